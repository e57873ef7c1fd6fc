import type { CommonRecord } from "../../../records/schemas.ts";
import { listOf, unique } from "../../../support/collections.ts";
import { applyOwn } from "../../own-fields/apply.ts";
import { missingField } from "../../own-fields/doubts.ts";
import { type OwnField, pathOf, type SourceField } from "../../own-fields/setting.ts";
import type { Settings } from "../config.ts";
import { ENTITY_SPECS, type Entity } from "../entities.ts";
import { headerKey } from "../layouts/header-key.ts";
import type { Columns } from "./columns.ts";
import type { RowReader } from "./row-reader.ts";

/** Common fields that a column fills by its header, and that other sources give only through `fields`. */
const FILLED_BY_HEADER = ["renewalDate", "arr", "health"];

/** The header that an entry of `fields` names, as it is written or else but for its case and punctuation. */
function headerFor({ source }: OwnField, headers: string[]): string | undefined {
  const key = headerKey(source);
  return headers.includes(source) ? source : headers.find((header) => key !== "" && headerKey(header) === key);
}

/**
 * Applies `fields` to one table. A field that files already know becomes an entry of `columns`, unless the file has
 * its own, and the rest get columns of their own. A header that this table lacks may be in another.
 */
export function withOwnColumns(
  entity: Entity,
  headers: string[],
  given: Settings,
): { settings: Settings; ownFields: OwnField[]; ownColumns: Columns } {
  const { kind, fields: known } = ENTITY_SPECS[entity];
  const columns: Record<string, string> = {};
  const ownFields: OwnField[] = [];
  const ownColumns: Columns = new Map();
  for (const field of given.fields ?? []) {
    const header = field.kind === kind ? headerFor(field, headers) : undefined;
    if (header === undefined) continue;
    if (field.type !== "custom" && Object.hasOwn(known, field.name)) columns[field.name] = header;
    else {
      ownFields.push(field);
      ownColumns.set(pathOf(field), [headers.indexOf(header)]);
    }
  }
  return { settings: { ...given, columns: { ...columns, ...given.columns } }, ownFields, ownColumns };
}

/** Dates, amounts and counts are read in the table's own formats, which also reports those that are not. */
function valueIn(row: RowReader, field: OwnField): unknown {
  const path = pathOf(field);
  if (field.type === "date") return row.date(path);
  if (field.type === "money") return row.money(path);
  if (field.type === "number") return row.whole(path);
  const cell = row.cell(path);
  return typeof cell === "number" || Array.isArray(cell) ? cell : row.text(path);
}

export function readOwnColumns(record: CommonRecord, row: RowReader): void {
  const { ownFields = [] } = row.context;
  if (ownFields.length === 0) return;
  const values = ownFields.map((field) => ({ field, value: valueIn(row, field) }));
  for (const doubt of applyOwn(record, { values, labels: {} }, {}))
    if ("field" in doubt) row.complain(pathOf(doubt.field), doubt.why);
}

/** What is known of a table once it has been read. */
interface ReadTable {
  entity: Entity | null;
  headers?: string[];
  fieldHeaders?: Record<string, string[]>;
  details: Record<string, unknown>;
}

export function missingFields(entity: Entity, fields: OwnField[], tables: ReadTable[]): string[] {
  const headers = unique(tables.flatMap((table) => (table.entity === entity && table.headers) || []));
  return fields
    .filter((field) => field.kind === ENTITY_SPECS[entity].kind && headerFor(field, headers) === undefined)
    .map(missingField);
}

/** The columns of an entity's tables. Those that only `fields` could read count as the company's own. */
export function columnsAsFields(tables: ReadTable[], own: OwnField[]): SourceField[] {
  const ownPaths = own.map(pathOf);
  const fields = tables.flatMap(({ headers = [], fieldHeaders = {}, details }) =>
    headers.filter(Boolean).map((name) => ({
      name,
      custom:
        listOf(details.unusedColumns).includes(name) || ownPaths.some((path) => fieldHeaders[path]?.includes(name)),
      fills: [...FILLED_BY_HEADER, ...ownPaths].find((field) => fieldHeaders[field]?.includes(name)),
    })),
  );
  return [...new Map(fields.map((field) => [`${field.name} ${field.fills}`, field])).values()];
}
