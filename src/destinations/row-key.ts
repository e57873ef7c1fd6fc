// The `_key` of a row: CONNECTION/ENTITY/ID for a record, and the id alone for a row that is worked out.
import { storableKey } from "../context/replica/storable.ts";
import type { Change } from "../records/changes.ts";
import { TABLES, type TableName } from "../records/tables.ts";
import type { Row } from "./destination.ts";

/** A row of `accounts` is a company, whose id already names its connection. */
function isOfRecords(table: TableName): boolean {
  return TABLES[table].kind !== null && table !== "accounts";
}

function recordKey(connection: string, entity: string, id: string): string {
  return `${connection}/${entity.includes("/") || entity.includes("%") ? encodeURIComponent(entity) : entity}/${id}`;
}

export function keyOfRow(table: TableName, { id, connection, entity }: Record<string, unknown>): string {
  const key = storableKey(id as string);
  return isOfRecords(table) ? recordKey(connection as string, entity as string, key) : key;
}

export function keyOfChange(table: TableName, { connection, entity, recordId }: Change): string {
  return isOfRecords(table) ? recordKey(connection, entity, recordId) : storableKey(`${connection}:${recordId}`);
}

/** The cells that a key gives, which is all that is left of a deleted record. */
export function cellsOfKey(table: TableName, key: string): Row {
  if (!isOfRecords(table)) return { id: key };
  const [connection, entity = "", ...id] = key.split("/");
  return { id: id.join("/"), connection, entity: decodeURIComponent(entity) };
}
