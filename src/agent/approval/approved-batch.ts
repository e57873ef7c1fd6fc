import { randomUUID } from "node:crypto";
import type { Proposal } from "../../sandbox/program.ts";
import { isObject } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import type { RunApi } from "../../tasks/worker.ts";
import { escapeMarkdown, jsonBlock } from "../../text/markdown-text.ts";
import { count } from "../../text/wording.ts";
import type { ConnectGate } from "../connect/connect-gate.ts";
import {
  APPROVAL,
  approvalAnswerSchema,
  isApproval,
  nameOf,
  OPENING,
  sendOnce,
  type WriteOutcome,
} from "./approved-write.ts";
import type { PreparedWrite, WriteOperation, Writer } from "./writer.ts";

/** `status` is `done` only if every write was applied, and otherwise that of the write at which the batch stopped. */
export interface BatchOutcome {
  status: WriteOutcome["status"];
  detail: string;
  /** In order. Empty when the batch was refused. */
  writes: (WriteOperation & { status: WriteOutcome["status"] | "not_sent"; data?: unknown })[];
}

/** Asks once for all of the writes, then sends each at most once, in order. One that is refused stops all, unasked. */
export type WriteBatch = (proposals: Proposal[], caution: string) => Promise<BatchOutcome>;

type Entry = PreparedWrite & { key: string; purpose: string | undefined };

async function prepareAll(writer: Writer, gate: ConnectGate, proposals: Proposal[]): Promise<Entry[] | string> {
  const entries: Entry[] = [];
  for (const [at, { request, purpose }] of proposals.entries()) {
    if (isObject(request) && typeof request.connection === "string") await gate.needs(request.connection);
    try {
      entries.push({ ...(await writer.prepare(request)), key: randomUUID(), purpose });
    } catch (error) {
      if (!(error instanceof AttacheError)) throw error;
      return `Nothing was written, since proposed write ${at + 1} of ${proposals.length} was refused. ${error.message}`;
    }
  }
  return entries;
}

function question(entries: Entry[], caution: string): string {
  return [
    `${OPENING} batch of ${count(entries.length, "operation")}, which a program proposed? ${escapeMarkdown(caution)}`.trim(),
    ...entries.flatMap(({ operation, purpose }, at) => [
      escapeMarkdown(`Write ${at + 1}: ${nameOf(operation)}. ${purpose ? `The program says: ${purpose}` : ""}`),
      jsonBlock(operation),
    ]),
    'Answer "yes" or `{ "approve": true }` to send them all, exactly as shown. Any other answer sends nothing.',
  ].join("\n\n");
}

async function sendAll(task: RunApi, writer: Writer, entries: Entry[]): Promise<BatchOutcome> {
  const writes: BatchOutcome["writes"] = entries.map(({ operation }) => ({ ...operation, status: "not_sent" }));
  for (const [at, entry] of entries.entries()) {
    const outcome = await task.step("send", () => sendOnce(task, writer, entry, entry.key));
    writes[at] = {
      ...entry.operation,
      status: outcome.status,
      ...(outcome.status === "done" && { data: outcome.data }),
    };
    if (outcome.status === "done") continue;
    const tally = `Of ${count(entries.length, "write")}, ${at} applied, 1 ${outcome.status === "unknown" ? "unknown" : "failed"} and ${entries.length - at - 1} not sent.`;
    // "Nothing was written" is true of this write alone.
    const why = outcome.detail.replace(/^Nothing was written\. /, "");
    return { status: outcome.status, detail: `${tally} Write ${at + 1}: ${why}`, writes };
  }
  return {
    status: "done",
    detail: `${count(entries.length, "write")} ${entries.length === 1 ? "was" : "were"} applied.`,
    writes,
  };
}

export function batchWriteFor(task: RunApi, writerOf: () => Writer, gate: ConnectGate): WriteBatch {
  return (proposals, caution) =>
    task.step("writes", async (): Promise<BatchOutcome> => {
      const writer = writerOf();
      // What is shown and what is sent both come from this step.
      const { id, entries } = await task.step("operations", async () => ({
        id: randomUUID(),
        entries: await prepareAll(writer, gate, proposals),
      }));
      if (typeof entries === "string") return { status: "refused", detail: entries, writes: [] };
      if (!entries.some(({ needsApproval }) => needsApproval)) return sendAll(task, writer, entries);
      const writes = entries.map(({ operation }) => operation);
      const answer = await task.ask(question(entries, caution), {
        schema: APPROVAL,
        id,
        writes,
        answerSchema: approvalAnswerSchema(id),
      });
      const approved = isApproval(answer, id);
      await task.step("answer", () => Promise.all(writes.map((operation) => writer.recordAnswer(operation, approved))));
      if (approved)
        return sendAll(
          task,
          writer,
          entries.map((entry) => ({ ...entry, needsApproval: true })),
        );
      const detail = `Nothing was written: the batch of ${count(writes.length, "write")} was not approved.`;
      return { status: "declined", detail, writes: writes.map((operation) => ({ ...operation, status: "declined" })) };
    });
}
