import { readWithCode } from "../../findings/code/read-with-code.ts";
import type { Reading } from "../../findings/reading.ts";
import type { Conversation } from "../../findings/utterances.ts";
import type { ResearchTask } from "./sources.ts";

export interface Readings {
  /** One for each conversation that was asked for, in the same order. */
  readings: Reading[];
  /** What the report must say of how they were read, such as that the model did not get to some. */
  notes: string[];
}

/** `account` is a report on one account, which may have the model read on demand. A `survey` of many may not. */
export type ReadingUse = "account" | "survey";

/** The readings of conversations that the caller was given, which come newest first. */
export async function readingsOf(task: ResearchTask, records: Conversation[], _use: ReadingUse): Promise<Readings> {
  return { readings: records.map((record) => readWithCode(record, task.settings.competitors)), notes: [] };
}
