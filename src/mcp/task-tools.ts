import { randomUUID } from "node:crypto";
import { z } from "zod";
import { followTask, sendMessage } from "../api/delegate.ts";
import { idSchema } from "../api/operation.ts";
import { pageOfText } from "../connectors/result-size.ts";
import { AttacheError } from "../support/errors.ts";
import { Snapshot } from "../tasks/log/snapshot.ts";
import { jsonObjectSchema } from "../tasks/part-schema.ts";
import { ACTIVE_STATES, State } from "../tasks/states.ts";
import type { JsonObject, Part } from "../tasks/task-api.ts";
import type { Message } from "../tasks/wire.ts";
import { callApi } from "./call-api.ts";
import { type TaskResult, taskResult, taskResultSchema, taskResultText, textIn } from "./task-result.ts";
import { MAY_WRITE, READS_ONLY, type Tool, type ToolCall, tool } from "./tool.ts";

/** Hosts give up on a call after 60 s unless they are told otherwise. */
const USUAL_WAIT_SECONDS = 45;
const MAX_WAIT_SECONDS = 300;

const waitSeconds = z
  .number()
  .min(0)
  .max(MAX_WAIT_SECONDS)
  .default(USUAL_WAIT_SECONDS)
  .describe("How long to wait. Work that takes longer goes on, and you get its taskId.");
/** Command lines and models send the answer `1` as a number, and `true` as a boolean. */
const words = z.preprocess(
  (value) => (typeof value === "number" || typeof value === "boolean" ? String(value) : value),
  z.string(),
);
const givesTask = { output: taskResultSchema, toText: taskResultText };

function partsOf(text: string | undefined, data: JsonObject | undefined, fields: string): Part[] {
  const parts = [...(text?.trim() ? [{ text }] : []), ...(data ? [{ data }] : [])];
  if (parts.length === 0) throw new AttacheError("invalid_input", `Give ${fields}.`);
  return parts;
}

async function follow(snapshot: Snapshot, seconds: number, call: ToolCall): Promise<Snapshot> {
  // A host that gives up early still learns which task it started.
  if (ACTIVE_STATES.includes(snapshot.status.state)) await call.progress(`Working on task ${snapshot.id}`);
  return followTask(snapshot, call, {
    seconds,
    async onStatus({ state, message }) {
      const text = state === State.working && textIn(message?.parts);
      if (text) await call.progress(text);
    },
  });
}

async function send(message: Omit<Message, "role">, seconds: number, call: ToolCall): Promise<TaskResult> {
  const accepted = await sendMessage({ ...message, role: "ROLE_USER" }, call);
  if (accepted instanceof Snapshot) return taskResult(await follow(accepted, seconds, call));
  const { text, nextOffset } = pageOfText(textIn(accepted.parts));
  return { state: "completed", text: nextOffset ? `${text}\n\n(The rest of this reply was cut.)` : text };
}

// `delegate` takes no contextId: a message in a waiting task's context would answer it, and could approve its write.
const delegate = tool({
  name: "delegate",
  title: "Delegate work",
  description:
    "Hand over work on customer accounts in plain words: research, meeting prep, deal risk, call summaries, CRM " +
    'updates. The result cites a record for every claim. Request "what can you do?" for the skills and examples.',
  annotations: MAY_WRITE,
  scopes: ["tasks"],
  input: z.strictObject({
    request: words.optional().describe('Such as "Brief me on Acme before the renewal call".'),
    data: jsonObjectSchema.optional().describe('A skill\'s input as data, such as { "account": "Acme" }.'),
    skill: z.string().min(1).max(200).optional().describe("By default it is chosen from the request."),
    followsTask: idSchema.optional().describe("The taskId of earlier work that this request follows up."),
    idempotencyKey: idSchema.optional().describe("Repeating a call with the same key gives the same task."),
    waitSeconds,
  }),
  ...givesTask,
  run: ({ request, data, skill, followsTask, idempotencyKey = randomUUID(), waitSeconds: seconds }, call) =>
    send(
      {
        messageId: idempotencyKey,
        parts: partsOf(request, data, "request or data"),
        ...(skill && { metadata: { skill } }),
        ...(followsTask && { referenceTaskIds: [followsTask] }),
      },
      seconds,
      call,
    ),
});

const answer = tool({
  name: "answer",
  title: "Answer a task",
  description:
    "Answer a task that asked a question. To approve a write, give data { approve: true, id } with the question's " +
    'id, or text "yes". Any other answer declines it. Never send a key or a password.',
  annotations: MAY_WRITE,
  scopes: ["tasks"],
  input: z.strictObject({
    taskId: idSchema,
    text: words.optional(),
    data: jsonObjectSchema.optional(),
    waitSeconds,
  }),
  ...givesTask,
  run: ({ taskId, text, data, waitSeconds: seconds }, call) =>
    send({ messageId: randomUUID(), taskId, parts: partsOf(text, data, "text or data") }, seconds, call),
});

const getTask = tool({
  name: "get_task",
  title: "Get a task",
  description: "Wait for one of your tasks, or read its result again.",
  annotations: READS_ONLY,
  scopes: ["tasks"],
  input: z.strictObject({
    taskId: idSchema,
    format: z.enum(["text", "json"]).default("text").describe("json gives the artifacts with their data. It is long."),
    offset: z.int().min(0).default(0).describe("nextOffset from a result that was cut."),
    waitSeconds,
  }),
  ...givesTask,
  async run({ taskId, format, offset, waitSeconds: seconds }, call) {
    const snapshot = await call.tasks.snapshot(call.principal, taskId);
    // A standing task has no end to wait for.
    const isStanding = snapshot.toTask({ historyLength: 0 }).metadata.standing === true;
    return taskResult(isStanding ? snapshot : await follow(snapshot, seconds, call), format, offset);
  },
});

const cancelTask = tool({
  name: "cancel_task",
  title: "Cancel a task",
  description: 'Cancel one of your tasks, such as a watch. To list watches, delegate "what am I watching?".',
  annotations: { readOnlyHint: false, destructiveHint: true, openWorldHint: false },
  scopes: ["tasks"],
  input: z.strictObject({ taskId: idSchema }),
  ...givesTask,
  async run({ taskId }, call) {
    const { state } = await callApi<Pick<TaskResult, "state">>("tasks.cancel", { id: taskId }, call);
    return { taskId, state, text: "" };
  },
});

export const TASK_TOOLS: Tool[] = [delegate, answer, getTask, cancelTask];
