// What the layers above see of another agent: A2A 1.0 JSON, whichever version it speaks.
import { z } from "zod";

export const MAX_ANSWER_BYTES = 8 * 1024 * 1024;
export const TASKS = "tasks";

const optionalText = z.string().optional();
const part = z.object({
  text: optionalText,
  data: z.unknown().optional(),
  url: optionalText,
  raw: optionalText,
  filename: optionalText,
  mediaType: optionalText,
});
const parts = z.array(part).default([]);
const message = z.object({ messageId: optionalText, parts });
const status = z.object({ state: z.string(), message: message.optional(), timestamp: optionalText });
const artifact = z.object({ artifactId: optionalText, name: optionalText, parts });
const id = z.string().min(1).max(1000);

export const taskSchema = z.object({
  id,
  contextId: id.optional(),
  status,
  artifacts: z.array(artifact).default([]),
  history: z.array(message).default([]),
});
export const eventSchema = z.object({
  task: taskSchema.optional(),
  message: message.optional(),
  statusUpdate: z.object({ taskId: id, contextId: id.optional(), status }).optional(),
  artifactUpdate: z
    .object({ taskId: id, contextId: id.optional(), artifact, append: z.boolean().optional() })
    .optional(),
});

export type RemotePart = z.output<typeof part>;
export type RemoteStatus = z.output<typeof status>;
export type RemoteArtifact = z.output<typeof artifact>;
export type RemoteTask = z.output<typeof taskSchema>;
export type RemoteEvent = z.output<typeof eventSchema>;

export interface Outgoing {
  messageId: string;
  parts: RemotePart[];
  metadata: Record<string, unknown>;
  taskId?: string | undefined;
  contextId?: string | undefined;
}

/** Each method throws an `AttacheError`, whose code is `unavailable` if trying again may help. */
export interface RemoteAgent {
  readonly maxOpen: number;
  /**
   * The reply, then whatever the agent streams after it. A task that a reply names too late is cancelled.
   * @param isUnwanted Asked about such a task when it was `signal` that ended the wait.
   */
  send(message: Outgoing, signal: AbortSignal, isUnwanted: () => Promise<boolean>): AsyncGenerator<RemoteEvent, void>;
  /** Gives nothing when the agent does not stream. */
  subscribe(id: string, signal: AbortSignal): AsyncGenerator<RemoteEvent, void>;
  get(id: string, signal: AbortSignal): Promise<RemoteTask>;
  cancel(id: string): Promise<void>;
  /** Takes the credential out of words that were put together from chunks. */
  scrub(text: string): string;
}
