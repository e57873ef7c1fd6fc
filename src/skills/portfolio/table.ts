// Gives a query's result to the caller: as a Markdown table, as data and, on request, as CSV.
import type { Coverage } from "../../records/coverage.ts";
import { DECIMAL } from "../../records/tables.ts";
import { incompleteWarning } from "../../research/report/markdown.ts";
import { formatMoney } from "../../research/report/money.ts";
import { partsOf } from "../../research/report/report-task.ts";
import type { Part, TaskApi } from "../../tasks/task-api.ts";
import { csvLines } from "../../text/csv.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { clip, count, groupDigits, joined } from "../../text/wording.ts";
import type { TableEvidence } from "./table-evidence.ts";

/** What a conversation remembers its last table under. */
export const LAST_ANSWER = "portfolio-answer";
const MAX_ROWS_SHOWN = 50;
const MAX_CELLS_SAID = 5;
const MAX_CELL_LENGTH = 200;
const FIGURE = /^(?:DECIMAL|DOUBLE|FLOAT|U?(?:TINY|SMALL|BIG|HUGE)?INT(?:EGER)?)(?:\(.*\))?$/;

export interface Result {
  columns: { name: string; type: string }[];
  rows: unknown[][];
  coverage: Coverage[];
}

export interface Answer extends Result {
  /** The question as it was understood. Null when the caller wrote the SQL. */
  understood: string | null;
  sql: string;
  notes: string[];
  evidence: TableEvidence[];
  writtenBy?: "model";
  /** The places of the cells that a model's query supplied itself. */
  constants?: [row: number, column: number][];
}

function textOf(value: unknown): string {
  return value === null || value === undefined ? "" : typeof value === "string" ? value : JSON.stringify(value);
}

function cellOf(value: unknown, { name, type }: Result["columns"][number]): string {
  if (value === null) return "—";
  const isQuantity = FIGURE.test(type) && !/(?:^|_)(?:year|founded|id)\b/.test(name);
  if (!isQuantity) return escapeMarkdown(clip(textOf(value), MAX_CELL_LENGTH));
  return type === DECIMAL ? formatMoney({ amount: textOf(value), currency: null }) : groupDigits(textOf(value));
}

function markOf({ constants = [] }: Answer, row: number, column: number): string {
  return constants.some(([place, at]) => place === row && at === column) ? " †" : "";
}

function markdownOf(answer: Answer): string {
  const { understood, writtenBy, sql, columns, rows, notes, coverage } = answer;
  const line = (cells: string[]): string => `| ${cells.join(" | ")} |`;
  const table = [
    line(columns.map(({ name }) => escapeMarkdown(name))),
    line(columns.map(({ type }) => (FIGURE.test(type) ? "--:" : "---"))),
    ...rows
      .slice(0, MAX_ROWS_SHOWN)
      .map((row, place) => line(columns.map((column, at) => cellOf(row[at], column) + markOf(answer, place, at)))),
  ];
  const list = (title: string, items: string[]): string | false =>
    items.length > 0 && `## ${title}\n\n${items.map((one) => `- ${escapeMarkdown(one)}`).join("\n")}`;
  // A longer fence than any in the query, so that no value in it can end the block.
  const fence = "`".repeat(Math.max(2, ...(sql.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  const parts = [
    "# Portfolio",
    understood !== null && `Understood${writtenBy ? " by the model" : ""} as: ${escapeMarkdown(understood)}`,
    rows.length > 0 ? table.join("\n") : "No record that could be read fits.",
    rows.length > MAX_ROWS_SHOWN &&
      `These are the first ${MAX_ROWS_SHOWN} of ${count(rows.length, "row")}. The data part and CSV hold them all.`,
    list("Notes", notes),
    `## SQL\n\n${fence}sql\n${sql}\n${fence}`,
    list(
      "Coverage",
      coverage.map(({ connection, status, detail }) => `${connection} (${status}): ${detail}`),
    ),
  ];
  return `${joined(parts, "\n\n")}\n`;
}

/** Whether the caller named CSV among the modes that it accepts. One that accepts anything has not asked for it. */
export function acceptsCsv(task: TaskApi): boolean {
  return task.accepts("text/csv") && !task.accepts("text/x-any");
}

/** Stores the answer as the task's artifact, and gives the task's closing words. */
export async function deliverTable(task: TaskApi, answer: Answer, asCsv: boolean): Promise<string> {
  const { understood, columns, rows, coverage, notes } = answer;
  const isCsvOnly = asCsv && !["text/markdown", "text/plain", "application/json"].some((type) => task.accepts(type));
  const parts: Part[] = isCsvOnly ? [] : partsOf(task, markdownOf(answer), { schema: "attache.table/1", ...answer });
  if (asCsv) {
    const text = csvLines([columns.map(({ name }) => name), ...rows.map((row) => row.map(textOf))]);
    parts.push({ text, mediaType: task.accepts("text/csv") ? "text/csv" : "text/plain", filename: "portfolio.csv" });
  }
  await task.artifact({ id: "table", name: clip(understood ?? "Query result"), parts, last: true });
  await task.remember(LAST_ANSWER, { understood, sql: answer.sql });
  const only = rows.length === 1 && columns.length <= MAX_CELLS_SAID ? rows[0] : undefined;
  const cells = only && columns.map((column, at) => `${escapeMarkdown(column.name)}: ${cellOf(only[at], column)}`);
  const opening = `${cells ? cells.join(", ") : count(rows.length, "row")}.`;
  return joined([opening, escapeMarkdown(joined([understood, incompleteWarning(coverage), ...notes], " "))], " ");
}
