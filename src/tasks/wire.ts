import { separateRequest } from "./request/separate.ts";
import type { TaskState } from "./states.ts";
import type { JsonObject, Part, SkillMessage } from "./task-api.ts";

// The log stores A2A 1.0 JSON, so reading a task translates nothing.

export interface Message {
  messageId: string;
  role: "ROLE_USER" | "ROLE_AGENT";
  parts: Part[];
  taskId?: string;
  contextId?: string;
  metadata?: JsonObject;
  referenceTaskIds?: string[];
}

export interface Status {
  state: TaskState;
  timestamp: string;
  message?: Message;
}

export interface Artifact {
  artifactId: string;
  name?: string;
  description?: string;
  parts: Part[];
  metadata?: JsonObject;
}

export interface Task {
  id: string;
  contextId: string;
  status: Status;
  history: Message[];
  artifacts: Artifact[];
  metadata: JsonObject;
}

export function toSkillMessage({ messageId, parts, metadata = {} }: Message): SkillMessage {
  return {
    id: messageId,
    text: parts.flatMap((part) => part.text ?? []).join("\n"),
    data: parts.find((part) => part.data !== undefined)?.data,
    files: parts.filter((part) => part.url !== undefined || part.raw !== undefined),
    parts,
    metadata,
    request: separateRequest(parts),
  };
}
