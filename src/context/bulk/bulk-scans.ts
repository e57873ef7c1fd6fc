// Reads of many rows at once. Each gives one text that the database has built, which the request thread only hands on.
import { sql } from "kysely";
import type { Sql } from "../../storage/dialect-sql.ts";
import type { ChangeRow } from "../changes/write-feed.ts";
import { idRange } from "../replica/record-rows.ts";
import type { OpenStream, Replica } from "../replica/replica.ts";

const SAMPLED_RECORDS = 500;

/** How many rows a stream had, readable or not, and the last of them. Rows are counted from their source's first. */
export interface Extent {
  total: number;
  top: number;
}

/**
 * How a stream differs from an earlier `Extent`, at one instant. A record that changes in any way, its readers
 * included, gets a new and higher row, so this is all that can happen to one.
 */
export interface Listing extends Extent {
  /** The rows that are left, with commas between them. Null when none has gone. */
  left: string | null;
  /** The row and the weight of each new record that the caller may read. */
  added: string;
}

export type FeedEntry = ChangeRow & { links: string };

function listOf(item: Sql): Sql {
  return sql`coalesce(string_agg(${item}, ','), '')`;
}

function isCustom(replica: Replica): Sql {
  return sql`${replica.sql.textAt(sql`r.fields`, "custom")} is not null`;
}

/** The scans of one caller's replica. Only `Listing.left` and the extents are not limited to what the caller may read. */
export class BulkScans {
  readonly #replica: Replica;

  /** @param replica One that has already been asked about every record that is to be read. */
  constructor(replica: Replica) {
    this.#replica = replica;
  }

  /** @param onlyCustom Adds only records that have custom fields. */
  listing(stream: number, since: Extent, onlyCustom: boolean): Promise<Listing> {
    const { one, first, last } = this.#open(stream);
    const row = sql`cast(r.id - ${sql.lit(first)} as text)`;
    const known = sql.lit(first + since.top);
    const custom = onlyCustom ? sql`and ${isCustom(one)}` : sql``;
    // At first the stream's own index is the short way to its rows, and later the range of new ones is.
    const place = since.total === 0 ? sql`r.stream = ${stream}` : sql`r.id > ${known} and r.id <= ${sql.lit(last)}`;
    return this.#one(sql`select total, top,
      case when kept = ${since.total} then null
        else (select ${listOf(row)} from context_records r where r.stream = ${stream}) end as "left",
      (select ${listOf(sql`${row} || ',' || cast(r.weight as text)`)} from context_records r
        where ${place} ${custom} and ${one.readable()}) as added
      from (select count(*) as total, coalesce(max(id) - ${sql.lit(first)}, -1) as top,
        count(*) filter (where id <= ${known}) as kept from context_records where stream = ${stream}) extent`);
  }

  /**
   * `[row, fetchedAt, record]` in JSON, with commas between them.
   * @param fields Where only these are needed, a record may be given as the list of their values.
   */
  async bodies(stream: number, rows: number[], fields: string[] | null): Promise<string> {
    const { one, first } = this.#open(stream);
    const body = fields ? one.sql.valuesAt(sql`b.body`, fields) : sql`b.body`;
    const item = sql`'[' || cast(r.id - ${sql.lit(first)} as text) || ',"' || r.fetched_at || '",' || ${body} || ']'`;
    const ids = rows.map((row) => first + row);
    return this.#text(sql`select ${listOf(item)} as text from context_records r cross join context_bodies b
      where ${one.sql.oneOf(sql`r.id`, ids)} and b.record = r.id and ${one.readable()}`);
  }

  /** Whether the caller may read any of the stream's records. */
  async hasAny(stream: number): Promise<boolean> {
    const { one } = this.#open(stream);
    const query = sql`select r.id from context_records r where r.stream = ${stream} and ${one.readable()} limit 1`;
    return (await one.query(query)).length > 0;
  }

  /** Whether any of a few readable records has custom fields, as those of a connector that maps its own would. */
  async hasCustom(stream: number): Promise<boolean> {
    const { one } = this.#open(stream);
    const sample = sql`select r.fields from context_records r where r.stream = ${stream} and ${one.readable()}
      limit ${SAMPLED_RECORDS}`;
    return (await one.query(sql`select 1 as found from (${sample}) r where ${isCustom(one)} limit 1`)).length > 0;
  }

  /**
   * The number of each of the stream's feed entries, and the row of its record. The row is -1 where the entry tells
   * that the record is gone: such an entry has yet to be judged by its own `readers`.
   */
  feedListing(stream: number): Promise<string> {
    const { one, open, first } = this.#open(stream);
    const row = sql`case when c.type in ('deleted', 'lost') then -1 else (select r.id - ${sql.lit(first)}
      from context_records r where ${one.ofKind(open.kind)} and r.record_id = c.record_id and ${one.readable()}) end`;
    return this.#text(sql`select ${listOf(sql`cast(c.seq as text) || ',' || cast(${row} as text)`)} as text
      from context_changes c where c.stream = ${stream}`);
  }

  /** Feed entries, each with the hashes that lead to the account which its record left. */
  feedEntries(stream: number, seqs: number[]): Promise<FeedEntry[]> {
    const { one, open } = this.#open(stream);
    return one.query(sql`select c.*,
      (select ${listOf(sql`l.link`)} from context_change_links l where l.source = c.source and l.seq = c.seq) as links
      from context_changes c where c.source = ${open.source} and ${one.sql.oneOf(sql`c.seq`, seqs)}
        and ${one.sql.unindexed("c.stream")} = ${stream}`);
  }

  /** The rows of the source's conversations that a model has read, and -1 for each reading that is tied to no row. */
  modelRead(source: number): Promise<string> {
    const row = sql`cast(coalesce(record - ${sql.lit(idRange(source)[0])}, -1) as text)`;
    return this.#text(
      sql`select ${listOf(row)} as text from context_readings where source = ${source} and state = 'read'`,
    );
  }

  /** Moves when `modelRead` may. A reading is otherwise undone only by a change to its record, or to the model. */
  async modelReadCount(source: number): Promise<number> {
    const query = sql`select count(*) as total from context_readings where source = ${source} and state = 'read'`;
    return (await this.#one<{ total: number }>(query)).total;
  }

  #open(stream: number): { one: Replica; open: OpenStream; first: number; last: number } {
    const one = this.#replica.only(({ id }) => id === stream);
    const [open] = one.streams;
    if (!open) throw new Error(`The stream ${stream} is not open to this caller.`);
    const [first, last] = idRange(open.source);
    return { one, open, first, last };
  }

  async #one<Row>(query: Sql): Promise<Row> {
    return (await this.#replica.query<Row>(query))[0] as Row;
  }

  async #text(query: Sql): Promise<string> {
    return (await this.#one<{ text: string }>(query)).text;
  }
}
