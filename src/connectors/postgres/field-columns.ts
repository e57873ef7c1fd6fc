import type { z } from "zod";
import { RECORD_SCHEMAS } from "../../records/kinds.ts";
import type { RecordKind } from "../../records/schemas.ts";
import { AttacheError } from "../../support/errors.ts";
import type { NamedQuery } from "./settings.ts";

/** The column of each common field, and of each custom one. */
export interface FieldColumns {
  common: Map<string, string>;
  custom: Map<string, string>;
  /** The entries of `fields` whose column the query lacks. */
  warnings: string[];
}

export const LINK_FIELDS = ["accountId", "accountCrmId", "accountDomain", "accountName"];
const UNMAPPED = ["kind", "account", "readers", "custom"];
const OTHER_NAMES: Record<string, string[]> = {
  accountCrmId: ["crmid"],
  accountDomain: ["domain"],
  accountName: ["account"],
  domains: ["domain", "website"],
  externalIds: ["externalid"],
  entitlement: ["limit"],
};

export function shapeOf(kind: RecordKind): Record<string, z.ZodType> {
  const fields = Object.entries<z.ZodType>(RECORD_SCHEMAS.get(kind)?.shape ?? {});
  return Object.fromEntries(fields.filter(([field]) => !UNMAPPED.includes(field)));
}

export function mappableFields(kind: RecordKind): string[] {
  return [...Object.keys(shapeOf(kind)), "currency", ...(kind === "account" ? ["accountCrmId"] : LINK_FIELDS)];
}

/** The fields without which a row is no record. Usage needs no id, since its account, metric and period are one. */
function neededFields(kind: RecordKind): string[] {
  if (kind === "usage") return ["metric", "period", "value"];
  return Object.entries(shapeOf(kind)).flatMap(([field, schema]) => (schema.safeParse(undefined).success ? [] : field));
}

const plain = (name: string): string => name.toLowerCase().replace(/[\s_]/g, "");

function fieldCalled(kind: RecordKind, name: string): string | undefined {
  return mappableFields(kind).find((one) => [plain(one), ...(OTHER_NAMES[one] ?? [])].includes(plain(name)));
}

/** The column that a query's `columns` gives each field. */
export function configuredColumns({ kind, columns }: NamedQuery): { path: string; source: string }[] {
  return Object.entries(columns).map(([name, source]) => ({
    path: fieldCalled(kind, name) ?? `custom.${name}`,
    source,
  }));
}

/** Matches a query's columns to fields, and throws if one that is needed or configured is missing. */
export function fieldColumns(query: NamedQuery, names: string[]): FieldColumns {
  const { kind, columns, cursor } = query;
  const invalid = (fault: string): AttacheError => new AttacheError("invalid_config", fault);
  const twice = names.find((name, at) => names.indexOf(name) !== at);
  if (twice !== undefined) throw invalid(`it gives two columns named "${twice}"`);
  const absent = [...Object.values(columns), cursor].find((name) => name !== undefined && !names.includes(name));
  if (absent !== undefined) throw invalid(`it gives no column "${absent}". Its columns: ${names.join(", ")}`);
  const fields = mappableFields(kind);
  const found: FieldColumns = { common: new Map(), custom: new Map(), warnings: [] };
  for (const [name, given] of Object.entries({ ...query.fields, ...columns })) {
    const column = String(given);
    if (!names.includes(column)) {
      found.warnings.push(`Query "${query.name}" gives no column "${column}", which fields.${kind}.${name} names.`);
      continue;
    }
    const field = fieldCalled(kind, name);
    (field ? found.common : found.custom).set(field ?? name, column);
  }
  const free = names.filter((name) => ![...found.common.values()].includes(name));
  for (const field of fields.filter((one) => !found.common.has(one))) {
    const spellings = [plain(field), ...(OTHER_NAMES[field] ?? [])];
    const [column] = spellings.flatMap((spelling) => free.filter((name) => plain(name) === spelling));
    if (column !== undefined) found.common.set(field, column);
  }
  const lacking = neededFields(kind).filter((field) => !found.common.has(field));
  if (kind !== "account" && !LINK_FIELDS.some((field) => found.common.has(field)))
    lacking.push("the account (account_id, account_crm_id, account_domain or account_name)");
  if (lacking.length > 0)
    throw invalid(`it gives no column for ${lacking.join(", ")}. Name one so in the SQL, or set "columns"`);
  return found;
}
