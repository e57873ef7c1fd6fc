// Finds the records behind rows that have an `id`, so that an alert can name and cite them.
import type { Query } from "../../query/result.ts";
import type { Member } from "../../records/record-set.ts";
import { TABLES, type TableName } from "../../records/tables.ts";

const TITLE_COLUMNS = ["name", "subject", "title", "number", "plan", "headline"];
/** The ids of one look-up, which must fit the limit on a statement's length. */
const MAX_ID_CHARACTERS = 8000;

export interface RowRecord extends Member {
  url: string | null;
  title: string | null;
  accountId: string | null;
}

function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

function* inBatches(ids: string[]): Generator<string> {
  let list = "";
  for (const id of ids.map(literal)) {
    list += (list && ",") + id;
    if (list.length < MAX_ID_CHARACTERS) continue;
    yield list;
    list = "";
  }
  if (list) yield list;
}

/** By the row's id, those that the caller may read. An id that several records have leads to none for sure, and gives null. */
export async function recordsOfRows(
  query: Query,
  tables: TableName[],
  ids: string[],
): Promise<Map<string, RowRecord | null>> {
  const found = new Map<string, RowRecord | null>();
  for (const { name, kind, columns } of tables.map((table) => TABLES[table])) {
    const title = TITLE_COLUMNS.find((wanted) => columns.some((column) => column.name === wanted)) ?? "NULL";
    // A row that is worked out leads to the record that it rests on.
    const recordId = kind === null || kind === "account" ? "record_id" : "id";
    const own = `${recordId}, connection, entity, ${kind ? "url" : "NULL"}, ${title}, account_id`;
    for (const list of inBatches(ids)) {
      const { rows } = await query(`SELECT id, ${own} FROM ${name} WHERE id IN (${list}) AND ${recordId} IS NOT NULL`);
      for (const row of rows) {
        const [key, id, connection, entity, url, words, accountId] = row as [
          string,
          string,
          string,
          string,
          string | null,
          string | null,
          string | null,
        ];
        found.set(key, found.has(key) ? null : { id, connection, entity, url, title: words, accountId });
      }
    }
  }
  return found;
}
