import { parseDate } from "../../../values/dates.ts";
import { labelWords } from "../../../values/labels.ts";
import { cellText } from "../../formats/table.ts";
import { possibleValues } from "../column-formats.ts";
import type { RowReader, TableContext } from "../row-reader.ts";
import type { ReadRow, Rows } from "./read-row.ts";

const SNAPSHOT =
  /snapshot|\bas ?(of|at)\b|\b(report|reporting|export|extract|run) (date|month|week)\b|stichtag|^stand$|基準日/;
const CHANGE = /chang|edit|modif|updat|enter|valid from|effective|comment|repl[yi]|message|timestamp|geandert/;
const UPDATE = /modif|updat|actualiz|atualiz|aggiorn|geandert|gewijzigd/;
const PERIOD = /^\d{4}[-/ ]?(\d\d|Q\d|W\d\d)$|^20\d\d$/i;
const YEAR_LAST = /^(Q\d|\d\d?)[-/. ](20\d\d)$/i;
const NAMED_MONTH = /^(\p{L}{3,10})\.?[-/ ](?:20)?(\d\d)$/u;

/** The columns that can put the rows of one record in order. */
export interface Clocks {
  /** The column that says when each copy of the whole list was taken. */
  snapshot: number | undefined;
  /** Whether the values of `snapshot` show a row for each record and period. */
  isPeriodic?: boolean;
  /** Columns that may say when a row was written, likeliest first. */
  changes: number[];
}

export function findClocks({ table, columns }: TableContext, rows: ReadRow[]): Clocks {
  const headed = (pattern: RegExp): number[] =>
    table.headers.flatMap((header, at) => (pattern.test(labelWords(header.slice(0, 200))) ? [at] : []));
  const snapshot = headed(SNAPSHOT).find((at) => rows.every(({ row }) => stampAt(row, at) !== undefined));
  const changes = [...headed(CHANGE), ...(columns.get("updatedAt") ?? [])];
  // Two invoices of different days under one number are two invoices.
  if (rows[0]?.draft.record.kind === "invoice") return { snapshot, changes };
  const mapped = new Set([...columns.values()].flat());
  const plain = headed(/^(date|time|day|week|month)$/).filter((at) => !mapped.has(at));
  return { snapshot, changes: [...new Set([...changes, ...(columns.get("createdAt") ?? []), ...plain])] };
}

/** Whether a column may date the snapshot or the last update of each row, which only all the rows can confirm. */
export function mayDateRows({ row }: ReadRow): boolean {
  const { table, columns } = row.context;
  const mapped = new Set([...columns.values()].flat());
  return table.headers.some((header, at) => {
    const words = labelWords(header.slice(0, 200));
    const mayBeUpdate = !columns.has("updatedAt") && !mapped.has(at) && UPDATE.test(words);
    return (mayBeUpdate || SNAPSHOT.test(words)) && stampAt(row, at) !== undefined;
  });
}

/** Takes each row's last update from a column that no layout knows, since it decides between two copies of a record. */
export function dateUpdates(rows: Rows): void {
  const { table, columns, settings } = rows[0].row.context;
  if (columns.has("updatedAt") || settings.columns?.updatedAt === null) return;
  const mapped = new Set([...columns.values()].flat());
  const isDay = (row: RowReader, at: number): boolean => /^\d{4}-\d\d-\d\d/.test(stampAt(row, at) ?? "");
  const [at, other] = table.headers.flatMap((header, at) => {
    const isNamed = !mapped.has(at) && UPDATE.test(labelWords(header.slice(0, 200)));
    return isNamed && rows.every(({ row }) => /\D/.test(row.textAt(at)) && isDay(row, at)) ? [at] : [];
  });
  if (at === undefined || other !== undefined) return;
  for (const { row, draft } of rows) draft.record.updatedAt ??= stampAt(row, at) ?? null;
}

export function stampAt(row: RowReader, at: number): string | undefined {
  const text = row.textAt(at);
  if (PERIOD.test(text)) return text;
  const [, part, year] = YEAR_LAST.exec(text) ?? [];
  if (part) return `${year}-${part.padStart(2, "0")}`;
  const [stamp, other] = possibleValues(
    parseDate(text.replace(NAMED_MONTH, "1 $1 20$2")),
    row.context.dateOrders.get(at)?.filter((order, _, all) => order !== "ymd" || all.length === 1),
  );
  if (other === undefined) return stamp;
  return startsMonths(row.context.table, at) ? [stamp, other].find((day) => day?.slice(8, 10) === "01") : undefined;
}

const MONTH_STARTS = new WeakMap<object, Map<number, boolean>>();

/** Dates such as 01/02/2026 and 01/03/2026 never show their order, but sort the same in either. */
function startsMonths(table: TableContext["table"], at: number): boolean {
  const known = MONTH_STARTS.get(table) ?? new Map<number, boolean>();
  const starts =
    known.get(at) ??
    [/^0?1\D/, /^\d\d?\D0?1\D/].some((first) => table.rows.every(({ cells }) => first.test(cellText(cells[at]))));
  MONTH_STARTS.set(table, known.set(at, starts));
  return starts;
}

/** The rows of each moment, oldest first. Undefined when the column does not date every row. */
export function inOrderOf(rows: ReadRow[], at: number): Rows[] | undefined {
  const moments = Map.groupBy(rows, ({ row }) => stampAt(row, at) ?? "");
  if (moments.has("")) return undefined;
  return [...moments].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, same]) => same as Rows);
}
