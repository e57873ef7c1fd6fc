// Reads a table that one of Attaché's destinations wrote. Its columns are declared, so nothing is guessed.
import { mappedRecordSchema } from "../../../records/schemas.ts";
import { type Column, TABLE_NAMES, TABLES, type TableName } from "../../../records/tables.ts";
import { eachPaced } from "../../../support/async.ts";
import { unique } from "../../../support/collections.ts";
import { withoutFormulaGuard } from "../../../text/csv.ts";
import { isCustomName } from "../../own-fields/setting.ts";
import { ENTITIES, ENTITY_SPECS, type Entity } from "../entities.ts";
import { HEADER_SEARCH_ROWS, type HeadedTable } from "../formats/layout.ts";
import { cellText, type Row } from "../formats/table.ts";
import { failed, type InputFile, inputName, type Job, setAside, type Version } from "../input-file.ts";
import type { Draft } from "../mapping/draft.ts";
import { tallyOf } from "../mapping/map-table.ts";
import type { Scratch } from "../spool/scratch.ts";
import type { GrowingSeries, Series } from "../spool/series.ts";
import { Spool } from "../spool/spool.ts";

export type ExportedTable = Omit<HeadedTable, "rows"> & { rows: Series<Row> };
type Cells = Record<string, string>;

const EMPTY_EXPORT = new RegExp(`(^|/)(${TABLE_NAMES.join("|")})/\\2(-\\d{10}-\\w+)?\\.jsonl$`);

/** JSON Lines has no header, so a table with no rows is a file with no bytes, known only by its name. */
export function isNamedAsExport(file: string): boolean {
  return EMPTY_EXPORT.test(file);
}

/** Counts a row's `_key`, by which the header is found under a title that someone has added. */
export function keysIn({ cells }: Row): number {
  return Number(cells.some((cell) => cellText(cell).toLowerCase() === "_key"));
}

export function ownHeadersIn(rows: Row[]): string[] {
  return rows.slice(0, HEADER_SEARCH_ROWS).find(keysIn)?.cells.map(cellText) ?? [];
}

/** A table is known by `_key` and all its columns, or most of them when it is in its own subfolder. */
export function ownTableOf(written: string[], file: string): TableName | undefined {
  // Some warehouses give names back in capitals.
  const headers = written.map((header) => header.toLowerCase());
  if (!headers.includes("_key")) return undefined;
  const share = (table: TableName): number =>
    TABLES[table].columns.filter(({ name }) => headers.includes(name)).length / TABLES[table].columns.length;
  const named = TABLE_NAMES.find((table) => table === file.split("/").at(-2) && share(table) > 0.5);
  return named ?? TABLE_NAMES.find((table) => share(table) === 1);
}

function listOf(text: string | undefined): unknown[] {
  const list: unknown = text ? JSON.parse(text) : [];
  if (!Array.isArray(list)) throw new SyntaxError("It is not a list.");
  return list;
}

/** Text that is not of the column's type stays text, which the record's schema then refuses. */
function valueOf({ type, part }: Column, text: string): unknown {
  if (type === "VARCHAR[]") return listOf(text).map((item) => (part ? { [part]: item } : item));
  if (type === "BOOLEAN") return text === "true" || text === "false" ? text === "true" : text;
  if (type === "BIGINT" || type === "DOUBLE") return Number(text);
  return type === "TIMESTAMP" ? text.replace(/\.000Z$/, "Z") : text;
}

function fieldsOf(table: TableName, cells: Cells): Record<string, unknown> {
  const fields: Record<string, unknown> = {};
  for (const column of TABLES[table].columns) {
    const { name, field, part } = column;
    const text = cells[name];
    if (!field || !text) continue;
    if (part === "amount") fields[field] = { amount: text.replace(/(\.\d*?[1-9])0+$|\.0+$/, "$1") };
    else if (part !== "currency") fields[field] = valueOf(column, text);
    else if (fields[field]) Object.assign(fields[field], { currency: text });
  }
  return fields;
}

/** A cell's text is kept as it is, since SQL tells a custom column's type from its values. */
function customOf(names: string[], cells: Cells): { custom?: Record<string, string | boolean> } {
  const entries = names.flatMap((name): [string, string | boolean][] => {
    const text = cells[name];
    return text ? [[name, text === "true" || text === "false" ? text === "true" : text]] : [];
  });
  return entries.length > 0 ? { custom: Object.fromEntries(entries) } : {};
}

/** @returns The draft, or why the row gives none. */
function draftOf(table: TableName, entity: Entity, cells: Cells, job: Job, place: string): Draft | string {
  try {
    const parsed = mappedRecordSchema.safeParse({ ...fieldsOf(table, cells), kind: TABLES[table].kind, id: cells.id });
    if (!parsed.success) return `its ${String(parsed.error.issues[0]?.path[0])} is not as Attaché writes it`;
    const ids = entity === "accounts" ? [] : [cells.account_id, ...listOf(cells.account_ids)];
    const known = unique(ids.filter((id) => typeof id === "string" && id !== "")) as string[];
    const names = known.length === 1 && cells.account_name ? [cells.account_name] : [];
    return {
      record: Object.assign(parsed.data, job.origin, { entity, raw: cells }),
      hasId: true,
      inputName: inputName(job),
      place,
      clues: { ids: known, names, domains: [], emails: [], dealIds: [] },
      problems: [],
    };
  } catch (error) {
    if (error instanceof SyntaxError) return "one of its lists is not a JSON array";
    throw error;
  }
}

/** The outcome for a table whose rows need not or must not be read. */
export function unreadExport(name: TableName, job: Job): InputFile | undefined {
  if (TABLES[name].kind === null)
    return setAside(job, `it holds the ${name} that Attaché worked out, which are not records`);
  if (!job.file.includes(`${name}/data/`)) return undefined;
  return failed(job, "it is part of an Iceberg table, and may hold deleted rows. Use a parquet destination");
}

/** Gives every version of each record. With `scratch`, they are kept on disk. */
export async function readOwnExport(
  name: TableName,
  table: ExportedTable,
  job: Job,
  details: object,
  scratch?: Scratch,
): Promise<InputFile> {
  const unread = unreadExport(name, job);
  if (unread) return unread;
  const entity = ENTITIES.find((one) => ENTITY_SPECS[one].kind === TABLES[name].kind) as Entity;
  const headers = table.headers.map((header) => header.toLowerCase());
  const custom = headers.filter(
    (header) => isCustomName(header) && TABLES[name].columns.every((column) => column.name !== header),
  );
  const placeOf = (line: number): string => `${inputName(job)}, ${table.unit} ${line}`;
  const problems = table.unreadable.map(({ line, reason }) => `${placeOf(line)} was not read: it ${reason}.`);
  const drafts: GrowingSeries<Draft> = scratch ? new Spool(scratch) : [];
  const versions: GrowingSeries<Version> = scratch ? new Spool(scratch) : [];
  await eachPaced(table.rows, ({ line, cells: found, doubt }) => {
    const texts = found.map((cell) => (table.separator ? withoutFormulaGuard(cellText(cell)) : cellText(cell)));
    const cells: Cells = Object.fromEntries(headers.flatMap((header, at) => (texts[at] ? [[header, texts[at]]] : [])));
    const { _key: key, _operation: operation } = cells;
    const flaw = doubt ? `it ${doubt}` : line === table.tornLine ? "it is cut off" : key ? null : "it has no _key";
    const draft = flaw ?? (operation === "delete" ? null : draftOf(name, entity, cells, job, placeOf(line)));
    if (typeof draft === "string") problems.push(`${placeOf(line)} was not read: ${draft}.`);
    else if (draft) drafts.push({ ...draft, record: Object.assign(draft.record, customOf(custom, cells)) });
    if (key) versions.push([key, typeof draft === "string" || !draft ? null : draft.record.id]);
  });
  return {
    file: job.file,
    sheet: job.sheet,
    status: "read",
    entity,
    drafts,
    versions,
    problems,
    unclear: [],
    headers: table.headers,
    tally: tallyOf(table, problems.length - table.unreadable.length),
    details: { ...details, layout: `Attaché ${name}` },
  };
}
