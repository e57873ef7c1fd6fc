import { randomUUID } from "node:crypto";
import { isoTime } from "../../support/time.ts";
import { type TaskState, WAITING_STATES } from "../states.ts";
import type { JsonObject, Part } from "../task-api.ts";
import type { Artifact, Message, Status } from "../wire.ts";
import type { TaskRow } from "./task-row.ts";

interface EventBodies {
  /** A message from the caller. */
  message: Message;
  status: { status: Status; metadata?: JsonObject };
  artifact: { artifact: Artifact; append?: boolean; lastChunk?: boolean };
}

export type TaskEvent = {
  [Kind in keyof EventBodies]: {
    kind: Kind;
    /** The step that emitted the event, which lets a replay recognise it. Empty outside any step. */
    scope: string;
    body: EventBodies[Kind];
    /** `body` as it is stored. */
    json: string;
  };
}[keyof EventBodies];

type StatusEvent = Extract<TaskEvent, { kind: "status" }>;
export type LoggedEvent = TaskEvent & { seq: number };

export function messageEvent(task: Pick<TaskRow, "id" | "context_id">, message: Message): TaskEvent {
  const body = { ...message, taskId: task.id, contextId: task.context_id };
  return { kind: "message", scope: "", body, json: JSON.stringify(body) };
}

/** A question that gives no JSON Schema of its own takes text. */
function answerSchemaOf(parts: Part[]): unknown {
  const data = parts.find((part) => part.data != null)?.data as { answerSchema?: unknown } | undefined;
  return data?.answerSchema ?? { type: "string" };
}

export function statusEvent(
  task: TaskRow,
  state: TaskState,
  {
    parts,
    scope = "",
    metadata,
  }: { parts?: Part[] | undefined; scope?: string; metadata?: JsonObject | undefined } = {},
): StatusEvent {
  const status: Status = { state, timestamp: isoTime(Date.now()) };
  if (parts) {
    status.message = {
      messageId: randomUUID(),
      role: "ROLE_AGENT",
      parts,
      taskId: task.id,
      contextId: task.context_id,
      ...(WAITING_STATES.includes(state) && { metadata: { answerSchema: answerSchemaOf(parts) } }),
    };
  }
  const body = { status, metadata };
  return { kind: "status", scope, body, json: JSON.stringify(body) };
}

export function artifactEvent(chunk: EventBodies["artifact"], scope: string): TaskEvent {
  // Readers get a copy, since the skill may go on to change its objects.
  const json = JSON.stringify(chunk);
  return { kind: "artifact", scope, body: JSON.parse(json), json };
}
