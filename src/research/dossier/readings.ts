import type { Reading } from "../../findings/reading.ts";
import type { Conversation } from "../../findings/utterances.ts";
import { count, joined } from "../../text/wording.ts";
import type { Reads } from "./sources.ts";

export interface Readings {
  /** One for each conversation that was asked for, in the same order. */
  readings: Reading[];
  /** What the report must say of how they were read, such as that the model did not get to some. */
  notes: string[];
}

/** `account` is a report on one account, which may have the model read on demand. A `survey` of many may not. */
export type ReadingUse = "account" | "survey";

/** The readings of conversations that the caller was given, which come newest first. */
export async function readingsOf(task: Reads, records: Conversation[], use: ReadingUse): Promise<Readings> {
  if (records.length === 0) return { readings: [], notes: [] };
  // This is no task step. Readings are kept in the database, so a replay pays for none again.
  const onProgress = (done: number, total: number): Promise<void> =>
    task.progress(
      done === 0 ? `The model is reading ${count(total, "conversation")}` : `The model has read ${done} of ${total}`,
    );
  const demand = use === "account" ? { signal: task.signal, onProgress } : undefined;
  const { readings, unread, causes, dropped } = await task.records.readings(records, demand);
  const byCode = `The model has not read ${unread} of ${count(records.length, "conversation")}. Code, which finds less, stood in.`;
  const unverified = `Left out: ${count(dropped, "finding")} by the model whose words are not in the conversation.`;
  const [foreign = 0, long = 0] = ["language", "length"].map(
    (why) => readings.filter((one) => one.unread === why).length,
  );
  const notes = [
    unread > 0 && joined([byCode, ...causes], " "),
    dropped > 0 && unverified,
    foreign > 0 && `Without a model only English is read, so findings leave out ${count(foreign, "conversation")}.`,
    long > 0 && `Findings cover only part of ${count(long, "very long conversation")}.`,
  ];
  return { readings, notes: notes.flatMap((note) => note || []) };
}
