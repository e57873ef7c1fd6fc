import { dueDate } from "../findings/due-date.ts";
import { sentencesOf } from "../findings/utterances.ts";
import { type Row, textOf } from "../support/collections.ts";

export interface SpokenDate {
  words: string;
  /** As `YYYY-MM-DD`. */
  day: string;
}

/** The fields that hold what someone said or wrote. */
export const SPOKEN_FIELD = /^(?:text|description|summary|quote)$/;
const CLAUSE_BREAK = /;|,? (?:and|but|then) /;

/** When the words in `row` were said. A call's turns have its date, but a ticket's comments do not have the ticket's. */
export function saidAt(row: Row, parent: Row | undefined): string | undefined {
  if (row.kind === "document") return undefined;
  if (row.kind === "call") return textOf(row.startedAt ?? row.createdAt);
  const own = textOf((row.type === "task" ? undefined : row.at) ?? row.createdAt);
  return own ?? (parent?.kind === "call" || parent?.kind === "message" ? saidAt(parent, undefined) : undefined);
}

/** The days that words such as "by Friday the eleventh" meant when they were said. */
export function spokenDatesIn(text: string, at: string): SpokenDate[] {
  return sentencesOf(text).flatMap((sentence) => {
    const clauses = sentence.split(CLAUSE_BREAK);
    return clauses.flatMap((words) => {
      const day = dueDate(words, at);
      return day === null ? [] : [{ words, day }];
    });
  });
}
