import { randomUUID } from "node:crypto";
import { z } from "zod";
import { AttacheError } from "../../support/errors.ts";
import type { SkillMessage } from "../../tasks/task-api.ts";
import type { RunApi } from "../../tasks/worker.ts";
import { escapeMarkdown, jsonBlock } from "../../text/markdown-text.ts";
import type { ConnectGate } from "../connect/connect-gate.ts";
import type { PreparedWrite, WriteOperation, Writer } from "./writer.ts";

/** How long a write may be resent with its idempotency key. Vendors forget such a key after about a day. */
const KEY_LIFETIME_MS = 12 * 3_600_000;
const MAX_ANSWER_LENGTH = 4000;

const YES = "(?:yes|y|yep|ok|okay|(?:i )?approved?|(?:i )?confirm(?:ed)?|go ahead|do it|proceed)";
const PLAIN_YES = new RegExp(`^(?:please )?${YES}(?:[,.!]? (?:${YES}|please|thanks|thank you)){0,3}[.!]*$`);
export const OPENING = "Approve this write";
const approvalSchema = z.strictObject({ approve: z.literal(true), id: z.string().optional() });
export const APPROVAL = "attache.approval/1";

interface WriteRequest {
  connection: string;
  entity: string;
  action: string;
  params?: Record<string, unknown> | undefined;
}

/** How a write ended. Only `done` and `unknown` can have changed anything. `detail` is plain text for the caller. */
export type WriteOutcome =
  | { status: "done"; detail: string; operation: WriteOperation; data: unknown }
  | { status: "declined"; detail: string; operation: WriteOperation; answer: string }
  | { status: "failed" | "unknown"; detail: string; operation: WriteOperation }
  | { status: "refused"; detail: string };

/** Makes a write, asking for approval if need be. `purpose` is shown beside it, to say in words what it does. */
export type Write = (request: WriteRequest, purpose?: string) => Promise<WriteOutcome>;

export function isPlainYes(text: string): boolean {
  return PLAIN_YES.test(text.trim().toLowerCase().replace(/\s+/g, " "));
}

/** Whether a message approves the write `id`. Only a plain yes does, with no condition, question or file. */
export function isApproval({ request, files }: Pick<SkillMessage, "request" | "files">, id: string): boolean {
  const { text, data, background, inferred } = request;
  // A yes that stands before the question was said to something else.
  const isOlder = background.some((turn) => turn.later && turn.text.includes(OPENING));
  if (inferred || isOlder || files.length > 0 || (text === "" ? data === undefined : !isPlainYes(text))) return false;
  const answer = approvalSchema.safeParse(data);
  return data === undefined || (answer.success && (answer.data.id ?? id) === id);
}

export function approvalAnswerSchema(id: string): object {
  const properties = { approve: { type: "boolean" }, id: { type: "string", const: id } };
  return { type: "object", properties, required: ["approve"], additionalProperties: false };
}

function approvalQuestion(operation: WriteOperation, purpose: string | undefined): string {
  return [
    escapeMarkdown(`${OPENING}, ${nameOf(operation)}? ${purpose ?? ""}`),
    jsonBlock(operation),
    'Answer "yes" or `{ "approve": true }` to send it exactly as shown. Any other answer sends nothing.',
  ].join("\n\n");
}

export function nameOf({ connection, entity, action }: WriteOperation): string {
  return `${entity}.${action} in ${connection}`;
}

function interrupted(operation: WriteOperation): WriteOutcome {
  const detail = `The outcome of ${nameOf(operation)} is unknown: the server stopped while sending it. It may have been applied, so look before repeating it.`;
  return { status: "unknown", operation, detail };
}

export async function sendOnce(
  task: RunApi,
  writer: Writer,
  prepared: PreparedWrite,
  id: string,
): Promise<WriteOutcome> {
  const { operation, idempotent, needsApproval } = prepared;
  let first = false;
  task.beginWrite();
  // The intent is stored before the request leaves, so a run that finds it knows that another may have sent the write.
  const intendedAt = await task.step("intent", () => {
    first = true;
    return Date.now();
  });
  if (!first && !(idempotent && Date.now() - intendedAt < KEY_LIFETIME_MS)) return interrupted(operation);
  try {
    if (!first && !(await writer.prepare(operation)).idempotent) return interrupted(operation);
    const data = await writer.send(operation, { signal: task.signal, idempotencyKey: id, approved: needsApproval });
    return { status: "done", operation, data, detail: `${nameOf(operation)} was applied.` };
  } catch (error) {
    task.signal.throwIfAborted();
    if (!first) return interrupted(operation);
    if (error instanceof AttacheError && error.code !== "outcome_unknown") {
      return { status: "failed", operation, detail: `Nothing was written. ${error.message}` };
    }
    const cause = error instanceof AttacheError ? error.message : "It may have been applied: look before repeating it.";
    return { status: "unknown", operation, detail: `The outcome of ${nameOf(operation)} is unknown. ${cause}` };
  }
}

async function approvedWrite(
  task: RunApi,
  writer: Writer,
  gate: ConnectGate,
  ...[request, purpose]: Parameters<Write>
): Promise<WriteOutcome> {
  // What is shown and what is sent both come from this step, whatever a replay would ask for now.
  const stored = await task.step("operation", async () => {
    if (typeof request?.connection === "string") await gate.needs(request.connection);
    try {
      return { id: randomUUID(), purpose, prepared: await writer.prepare(request) };
    } catch (error) {
      if (error instanceof AttacheError) return { refusal: error.message };
      throw error;
    }
  });
  if (stored.refusal !== undefined) return { status: "refused", detail: stored.refusal };
  const { id, prepared } = stored;
  const { operation } = prepared;
  if (!prepared.needsApproval) return sendOnce(task, writer, prepared, id);
  const answer = await task.ask(approvalQuestion(operation, stored.purpose), {
    schema: APPROVAL,
    id,
    ...operation,
    answerSchema: approvalAnswerSchema(id),
  });
  const approved = isApproval(answer, id);
  await task.step("answer", () => writer.recordAnswer(operation, approved));
  if (approved) return sendOnce(task, writer, prepared, id);
  const detail = `Nothing was written: ${nameOf(operation)} was not approved. To change it, ask again with the new values.`;
  return { status: "declined", operation, detail, answer: answer.request.text.slice(0, MAX_ANSWER_LENGTH) };
}

/** A task's `write`. Writes take turns, because pausing for one approval would cut off another write in flight. */
export function writeFor(task: RunApi, writer: () => Writer, gate: ConnectGate): Write {
  let turn: Promise<unknown> = Promise.resolve();
  return (request, purpose) => {
    const outcome = turn.then(() => task.step("write", () => approvedWrite(task, writer(), gate, request, purpose)));
    turn = outcome.catch(() => {});
    return outcome;
  };
}
