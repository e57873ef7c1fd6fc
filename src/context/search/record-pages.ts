import { sql } from "kysely";
import type { RecordKind } from "../../records/schemas.ts";
import type { Sql } from "../../storage/dialect-sql.ts";
import { INDEXED_FIELDS } from "../../storage/migrations/0004-context.ts";
import type { Replica } from "../replica/replica.ts";
import { compileFilter, joined, recordFields } from "./compile-filter.ts";
import { emailRange } from "./email-range.ts";
import type { Filter, SortKey } from "./grammar.ts";

/** Longer texts sort by this many characters, which keeps cursors short. The index of names holds as many. */
const MAX_SORTED_LENGTH = 200;

export interface PageQuery {
  kind: RecordKind;
  filter?: Filter | undefined;
  sort: SortKey[];
  /** When given, only the rows with these ids are read. */
  rows?: number[] | undefined;
}

/** The sort values of a row, then its record id and its origin. Only the first can be null. */
export type Position = (string | null)[];

interface OrderKey {
  value: Sql;
  descending: boolean;
}

function after(keys: OrderKey[], position: Position): Sql {
  const [key, ...rest] = keys;
  if (!key) return sql`false`;
  const [strictly, loosely] = key.descending ? [sql`<`, sql`<=`] : [sql`>`, sql`>=`];
  const beyond = sql`${key.value} ${strictly} ${position[0]}`;
  return sql`(${key.value} ${loosely} ${position[0]} and (${beyond} or ${after(rest, position.slice(1))}))`;
}

function indexedOrder([first]: SortKey[]): string | undefined {
  return [...INDEXED_FIELDS, "name"].find((field) => field === first?.field);
}

function orderKeys(replica: Replica, { kind, sort }: PageQuery): OrderKey[] {
  const sorted = sort.map(({ field, descending }, place) => {
    const { json, key } = recordFields(kind)(field);
    const indexed = place === 0 && field === indexedOrder(sort);
    const whole = replica.sql.textAt(json, key, indexed);
    const start = sql`substr(${whole}, 1, ${sql.lit(MAX_SORTED_LENGTH)})`;
    if (indexed) return { value: field === "name" ? start : whole, descending };
    const last = sql.lit(descending ? "" : "t");
    return { value: sql`coalesce(${start}, ${last})`, descending };
  });
  return [...sorted, { value: sql`r.record_id`, descending: false }, { value: replica.origin(), descending: false }];
}

/** Up to `limit` readable rows after `from`. Missing values sort last in either direction. */
export async function pageOfRows(
  replica: Replica,
  query: PageQuery,
  from: Position | null,
  limit: number,
): Promise<{ id: number; position: Position }[]> {
  const { kind, filter, rows } = query;
  const wanted = [
    rows ? replica.sql.oneOf(sql`r.id`, rows) : replica.ofKind(kind),
    ...(filter ? [compileFilter(replica.sql, filter, recordFields(kind, indexedOrder(query.sort)))] : []),
    ...(filter && !rows ? emailRange(replica.sql, kind, filter) : []),
  ];
  await replica.askAbout(joined(wanted, "and"));
  const conditions = wanted.toSpliced(1, 0, replica.readable());
  const select = async (
    keys: OrderKey[],
    only: Sql,
    start: Position | null,
    most: number,
    prefix: Position,
  ): ReturnType<typeof pageOfRows> => {
    const columns = keys.map(({ value }, place) => sql`${value} as ${sql.id(`key${place}`)}`);
    const order = keys.map(({ descending }, place) => sql.raw(`key${place} ${descending ? "desc" : "asc"}`));
    const where = joined([...conditions, only, ...(start ? [after(keys, start)] : [])], "and");
    const found = await replica.query<{ id: number } & Record<`key${number}`, string>>(
      sql`select r.id, ${sql.join(columns)} from context_records r where ${where} order by ${sql.join(order)} limit ${most}`,
    );
    return found.map((row) => ({ id: row.id, position: [...prefix, ...keys.map((_, at) => row[`key${at}`] ?? "")] }));
  };

  const keys = orderKeys(replica, query);
  const first = indexedOrder(query.sort) ? keys[0]?.value : undefined;
  if (!first) return select(keys, sql`true`, from, limit, []);
  // Rows with and without the first sort field are read apart, so that the former can come from an index.
  const pastValues = from?.[0] === null;
  const valued = pastValues ? [] : await select(keys, sql`${first} is not null`, from, limit, []);
  if (valued.length === limit) return valued;
  const start = pastValues ? from.slice(1) : null;
  return [...valued, ...(await select(keys.slice(1), sql`${first} is null`, start, limit - valued.length, [null]))];
}
