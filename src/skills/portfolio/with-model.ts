// Answers a question with SQL that the model wrote.
import { z } from "zod";
import type { SqlQuestion, WriteSql } from "../../agent/model/sql/sql-question.ts";
import type { RunningTask } from "../../agent/skill-loading/running-task.ts";
import { traceResult } from "../../claims/sql/result.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { MAX_CSV_ROWS, MAX_ROWS } from "./compile.ts";
import { deliverTable, LAST_ANSWER } from "./table.ts";
import { tableEvidence } from "./table-evidence.ts";

const earlierSchema = z.object({ understood: z.string().nullable(), sql: z.string() }).nullish();
const CONSTANTS =
  "A cell marked † is a constant that the model wrote into the query, or was changed by one. It is not the records' own value.";
const LOOSE_ZERO = "The model's query matches text by a pattern, so a zero may only mean that it is spelt another way.";
const NO_ROWS = "The model's query found no rows, which does not show that there are none.";

/** Gives the task's closing words, or why the model gave no query. */
export async function answerWithModel(
  task: RunningTask,
  writeSql: WriteSql,
  question: Omit<SqlQuestion, "earlier">,
  asCsv: boolean,
): Promise<string | { failure: string }> {
  const earlier = earlierSchema.parse(await task.step("last-answer", () => task.recall(LAST_ANSWER))) ?? undefined;
  const written = await writeSql({ ...question, earlier }, task);
  if ("failure" in written) return written;
  if ("declined" in written)
    return task.reject(escapeMarkdown(`The model found no query that answers this. ${written.declined}`));
  const { sql, understood } = written;
  const { today, maxAgeSeconds } = question;
  const result = await task.query(sql, {
    asOf: today,
    maxAgeSeconds,
    parsed: true,
    maxRows: asCsv ? MAX_CSV_ROWS : MAX_ROWS,
  });
  const { columns, rows, coverage } = result;
  const traced = traceResult(sql, result, today);
  const constants = rows.flatMap((_, row) =>
    columns.flatMap((_column, at): [number, number][] => (traced.isSuppliedAt(row, at) ? [[row, at]] : [])),
  );
  const notes = [
    ...result.notes,
    ...(constants.length > 0 ? [CONSTANTS] : []),
    ...(rows.length === 0 ? [NO_ROWS] : []),
    ...(traced.matchesLoosely && rows.length === 1 && rows[0]?.includes(0) ? [LOOSE_ZERO] : []),
  ];
  const evidence = tableEvidence(traced, { columns, rows });
  const answer = { understood, writtenBy: "model" as const, columns, rows, coverage, sql, notes, evidence };
  return deliverTable(task, { ...answer, ...(constants.length > 0 && { constants }) }, asCsv);
}
