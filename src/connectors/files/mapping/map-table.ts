import { eachPaced } from "../../../support/async.ts";
import { unique } from "../../../support/collections.ts";
import { mergeLabels } from "../../../support/config/label-setting.ts";
import { wordSet } from "../../../text/english-words.ts";
import type { Settings } from "../config.ts";
import type { Entity } from "../entities.ts";
import { ENTITY_SPECS } from "../entities.ts";
import type { HeadedTable } from "../formats/layout.ts";
import { type Cell, cellText, type Row } from "../formats/table.ts";
import { headerKey } from "../layouts/header-key.ts";
import type { RecordsLayout } from "../layouts/schema.ts";
import { LIMITS, megabytes } from "../limits.ts";
import { PackedMap } from "../spool/packed-maps.ts";
import type { Series } from "../spool/series.ts";
import type { Unclear } from "../unclear.ts";
import { fittingColumns } from "./column-evidence.ts";
import { FormatEvidence } from "./column-formats.ts";
import { type Columns, matchColumns } from "./columns.ts";
import { dealColumns } from "./deal-columns.ts";
import type { Draft, Origin } from "./draft.ts";
import { drafter } from "./drafter.ts";
import type { ReadRow } from "./grain/read-row.ts";
import { likelyColumns } from "./likely-columns.ts";
import { settleRows } from "./meaning/settle-rows.ts";
import { inCents } from "./minor-units.ts";
import { missingColumns } from "./missing-columns.ts";
import { withOwnColumns } from "./own-columns.ts";
import { RowReader, type TableContext } from "./row-reader.ts";

export interface MappedTable {
  drafts: Series<Draft>;
  /** Problems that belong to no single record. */
  problems: string[];
  unclear: Unclear[];
  /** For the ledger. A row that gave no draft and is not counted as `notRead` was skipped on purpose. */
  tally?: { rows: number; notRead: number };
  /** What is known of all the drafts of a large table, which spares reading them again to find out. */
  facts?: { hasDistinctIds: boolean; hasNames: boolean };
  /** Set when the file stops in the middle of its last row: the ids of the records that were read from that row. */
  tornIds?: string[];
  headers?: string[];
  /** The headers that feed each field. */
  fieldHeaders?: Record<string, string[]>;
  /** How the table was read, for `describe`. */
  details: Record<string, unknown>;
}

/** Fields that take each row's first value from several columns. Any other field reads one column only. */
const SEVERAL_COLUMNS = wordSet(
  "accountId accountName domain email phone externalIds dealId closeDate formerNames aliases",
);
/** Those of SEVERAL_COLUMNS for which two columns of one name must agree. */
const ONE_ANSWER = wordSet("accountId accountName closeDate");
/** Fields without which a row could be counted twice, wrongly or for another account. */
const DECIDING = wordSet("id deleted accountId accountName domain stage status isWon isLost isClosed");
const MAX_SKIPPED_SHOWN = 10;

export function tallyOf(
  { rows, skipped, unreadable }: Omit<HeadedTable, "rows"> & { rows: Series<Row> },
  refused: number,
): { rows: number; notRead: number } {
  return { rows: rows.length + skipped.length + unreadable.length, notRead: unreadable.length + refused };
}

export interface TableJob {
  entity: Entity;
  /** For a large table, this holds only a sample of `rows`. */
  table: HeadedTable;
  rows: Series<Row>;
  inputName: string;
  settings: Settings;
  origin: Origin;
  layout?: RecordsLayout | undefined;
  /** What `rows` show of their formats, if they have been looked at already. */
  formats?: FormatEvidence | undefined;
}

interface TableMapper {
  /** Null for a row that is no record. */
  read(cells: Row): ReadRow | null;
  finish(drafts: Series<Draft>): MappedTable;
}

export async function mapTable(job: TableJob): Promise<MappedTable> {
  const mapper = await tableMapper(job);
  const rows: ReadRow[] = [];
  await eachPaced(job.rows, (cells) => {
    const read = mapper.read(cells);
    if (read) rows.push(read);
  });
  return mapper.finish(await settleRows(rows, job.origin));
}

/** Decides a table's columns and formats, by which its rows can then be read one at a time. */
export async function tableMapper(job: TableJob): Promise<TableMapper> {
  const { entity, table, rows, inputName, settings: given, origin, layout } = job;
  const { settings, ownFields, ownColumns } = withOwnColumns(entity, table.headers, given);
  const problems = table.unreadable.map(
    ({ line, reason }) => `${inputName}, ${table.unit} ${line} was not read: it ${reason}.`,
  );
  const byHeader = fittingColumns(entity, matchColumns(entity, table.headers, settings, layout), table, settings);
  const { columns: matched, rivals } = likelyColumns(entity, byHeader, table, settings, layout);
  const columns = chooseColumns(matched, table, (problem) => problems.push(`${inputName}: ${problem}`));
  problems.push(...settingProblems(entity, matched, settings).map((problem) => `${inputName}: ${problem}`));
  const byState = entity === "deals" ? dealColumns(matched, table, settings, layout) : undefined;
  const cents = inCents(table, columns, settings, layout);
  const context: TableContext = {
    inputName,
    table,
    columns: new Map([...columns, ...(byState?.open ?? []), ...ownColumns]),
    ownFields,
    settings: {
      ...settings,
      labels: mergeLabels(layout?.labels, settings.labels),
      ...(cents === "yes" && { minorUnits: true }),
    },
    unclear: new Map(),
    ...(job.formats ?? (await FormatEvidence.of(table.headers, rows))).decide(settings),
  };
  const ask = (problem: string, unclear: Unclear): void => {
    problems.push(`${inputName}: ${problem}`);
    context.unclear.set(JSON.stringify(unclear.setting), unclear);
  };
  if (cents === "unclear")
    ask('its amounts may be in cents, and were read as whole units. Set "minorUnits" to true or false.', {
      setting: ["minorUnits"],
      question: "Are its amounts in cents?",
      options: [true, false],
      supported: false,
    });
  for (const { problem, unclear } of missingColumns(entity, matched, table, settings, rivals)) ask(problem, unclear);
  const draftOf = drafter(entity, context, origin, { byState, layout });
  const repeats = new PackedMap();
  let deletedRows = 0;
  const tornIds: string[] = [];
  const deciding = [...DECIDING, ...(entity === "accounts" ? ["name"] : [])].flatMap(
    (field) => matched.get(field) ?? [],
  );
  const used = unique(
    [columns, context.columns, byState?.won ?? columns].flatMap((found) => [...found.values()].flat()),
  );
  const problemsBeforeRows = problems.length;
  const read = (cells: Row): ReadRow | null => {
    const row = new RowReader(context, cells);
    const huge = used.find((at) => isHuge(cells.cells[at]));
    if (huge !== undefined)
      problems.push(`${row.place} was not read: its "${table.headers[huge]}" is over ${megabytes(LIMITS.cellBytes)}.`);
    else if (cells.unsure?.some((at) => deciding.includes(at)))
      problems.push(`${row.place} was not read: it ${cells.doubt}.`);
    else if (row.flag("deleted")) deletedRows++;
    else if (entity === "accounts" && row.text("name") === null)
      problems.push(`${row.place} was not read: the account has no name.`);
    else if (isStray(entity, row, columns)) problems.push(`${row.place} was not read: it has only one cell.`);
    else {
      const drafted = draftOf(row, cells);
      const draft = numbered(drafted.draft, repeats);
      if (cells.line === table.tornLine) tornIds.push(draft.record.id);
      return { row: drafted.row, draft };
    }
    return null;
  };
  const finish = (drafts: Series<Draft>): MappedTable => ({
    drafts,
    problems,
    ...(table.tornLine !== undefined && { tornIds }),
    headers: table.headers,
    fieldHeaders: Object.fromEntries(
      [...columns, ...ownColumns].map(([field, found]) => [field, found.map((at) => table.headers[at] ?? "")]),
    ),
    tally: tallyOf({ ...table, rows }, problems.length - problemsBeforeRows),
    unclear: [...context.unclear.values()],
    details: {
      ...(layout && { layout: layout.name }),
      ...(cents === "yes" && { minorUnits: true }),
      ...describeColumns({ ...context, columns: new Map([...columns, ...(byState?.won ?? []), ...ownColumns]) }),
      ...(deletedRows > 0 && { deletedRows }),
    },
  });
  return { read, finish };
}

/** Whether a cell is so long that regular expressions would run out of stack on it. */
function isHuge(cell: Cell | undefined): boolean {
  return (Array.isArray(cell) ? JSON.stringify(cell) : cellText(cell)).length > LIMITS.cellBytes;
}

/** A lone cell can name an account or a contact. Among deals it is a remark or a broken line. */
function isStray(entity: Entity, row: RowReader, columns: Columns): boolean {
  if (entity === "accounts" || entity === "contacts" || columns.size < 3) return false;
  return row.filledCells === 1;
}

/** Numbers equal rows that have no id, since within one table they are separate records. */
function numbered(draft: Draft, repeats: PackedMap): Draft {
  if (draft.hasId) return draft;
  const count = repeats.count(draft.record.id);
  if (count > 1) draft.record.id += `~${count}`;
  return draft;
}

function chooseColumns(matched: Columns, { headers, rows }: HeadedTable, report: (problem: string) => void): Columns {
  const columns: Columns = new Map();
  for (const [field, candidates] of matched) {
    const used = candidates.filter((at) => rows.some(({ cells }) => (cells[at] ?? "") !== ""));
    const [best = candidates[0] ?? 0, ...others] = used;
    const twins = others.filter((at) => headerKey(headers[at] ?? "") === headerKey(headers[best] ?? ""));
    const rival = twins.find((at) =>
      rows.some(({ cells }) => cells[at] && cells[best] && cellText(cells[at]) !== cellText(cells[best])),
    );
    if (SEVERAL_COLUMNS.has(field) && used.length > 0 && (rival === undefined || !ONE_ANSWER.has(field)))
      columns.set(field, used);
    else if (rival === undefined) columns.set(field, [best, ...twins]);
    else
      report(
        `columns "${headers[best]}" and "${headers[rival]}" both give the ${field} and differ, so it was left empty. Rename one, or set "columns.${field}".`,
      );
  }
  return columns;
}

function settingProblems(entity: Entity, columns: Columns, settings: Settings): string[] {
  const problems = Object.entries(settings.columns ?? {}).flatMap(([field, header]) => {
    if (!header || columns.has(field)) return [];
    return field in ENTITY_SPECS[entity].fields
      ? `there is no column "${header}", which "columns.${field}" names.`
      : `"columns.${field}" is not a field of ${entity}.`;
  });
  return problems;
}

function describeColumns({ table, columns, dateOrders, decimalMarks }: TableContext): Record<string, unknown> {
  const used = new Set([...columns.values()].flat());
  const decided = (formats: Map<number, string[]>): string[] => [
    ...new Set([...used].flatMap((at) => (formats.get(at)?.length === 1 ? (formats.get(at) ?? []) : []))),
  ];
  return {
    columns: Object.fromEntries(
      [...columns].map(([field, found]) => [field, found.map((at) => table.headers[at]).join(", ")]),
    ),
    unusedColumns: table.headers.filter((header, at) => header !== "" && !used.has(at)),
    dateOrder: decided(dateOrders).join(" and ") || null,
    decimalMark: decided(decimalMarks).join(" and ") || null,
    skippedRows: table.skipped.length,
    skipped: table.skipped.slice(0, MAX_SKIPPED_SHOWN),
  };
}
