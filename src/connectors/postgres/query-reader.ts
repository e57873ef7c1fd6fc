import pg from "pg";
import type { Row } from "../../support/collections.ts";
import { type FieldColumns, fieldColumns, LINK_FIELDS } from "./field-columns.ts";
import { type Column, MAX_REPLY_BYTES, type Session } from "./session.ts";
import type { NamedQuery, PostgresSettings } from "./settings.ts";

const MAX_PAGE_ROWS = 500;
const ALIAS = "attache_row";

export interface SourceRow {
  id: string | null;
  /** Null for a row over `maxRowBytes`, which the database did not send. */
  row: Row | null;
}

/** Which rows to read. Its values are always bound, and never written into the SQL. */
export interface Selection {
  id?: string;
  offset?: number;
  /** Rows whose cursor column is at least this, or null. */
  since?: { mark: string; isTime: boolean };
  limit: number;
}

const column = (name: string): string => `${ALIAS}.${pg.escapeIdentifier(name)}`;

/** Reads one named query in one session. As a subquery, its SQL can be nothing but a SELECT. */
export class QueryReader {
  readonly session: Session;
  readonly columns: Column[];
  readonly fields: FieldColumns;
  readonly #query: NamedQuery;
  readonly #settings: PostgresSettings;

  private constructor(session: Session, query: NamedQuery, settings: PostgresSettings, columns: Column[]) {
    this.session = session;
    this.columns = columns;
    this.fields = fieldColumns(
      query,
      columns.map(({ name }) => name),
    );
    this.#query = query;
    this.#settings = settings;
  }

  /** Learns the query's columns, which also proves that it may be run, and reads no row. */
  static async prepare(session: Session, query: NamedQuery, settings: PostgresSettings): Promise<QueryReader> {
    const { columns } = await session.run(`select * from ${subquery(query)} limit 0`);
    return new QueryReader(session, query, settings, columns);
  }

  /** Pages in the order of the ids, so that rows which share one are neighbours. The last page may be empty. */
  async *pages(selection: Selection): AsyncGenerator<SourceRow[]> {
    const { text, values } = this.#statement(selection);
    await this.session.run(`declare attache_rows no scroll cursor for ${text}`, values);
    const size = Math.min(MAX_PAGE_ROWS, Math.floor(MAX_REPLY_BYTES / 2 / this.#settings.maxRowBytes));
    for (let isFull = true; isFull; ) {
      const { rows } = await this.session.run(`fetch ${size} from attache_rows`);
      isFull = rows.length === size;
      yield rows.map(([id, fits, ...cells]) => ({
        id: id as string | null,
        row: fits ? Object.fromEntries(this.columns.map(({ name }, at) => [name, cells[at]])) : null,
      }));
    }
  }

  #statement({ id, since, offset = 0, limit }: Selection): { text: string; values: unknown[] } {
    const values: unknown[] = [];
    const bound = (value: unknown): string => `$${values.push(value)}`;
    const conditions = ["true"];
    if (id !== undefined) conditions.push(`${this.#id()} = ${bound(id)}`);
    if (since && this.#query.cursor) {
      const cursor = column(this.#query.cursor);
      const start = since.isTime
        ? `${bound(since.mark)}::timestamptz - make_interval(secs => ${bound(this.#settings.lookbackSeconds)})`
        : bound(since.mark);
      conditions.push(`(${cursor} >= ${start} or ${cursor} is null)`);
    }
    const text = `select ${this.#id()}, fitting.* from ${subquery(this.#query)}
      left join lateral (select true as attache_fits, ${ALIAS}.*) fitting
        on octet_length(${ALIAS}::text) <= ${bound(this.#settings.maxRowBytes)}
      where ${conditions.join(" and ")} order by 1 limit ${bound(limit)} offset ${bound(offset)}`;
    return { text, values };
  }

  #id(): string {
    const { common } = this.fields;
    const own = common.get("id");
    if (own !== undefined) return `${column(own)}::text`;
    // Where an id tells the account, its name and domain are left out, so that renaming it makes no new records.
    const link = LINK_FIELDS.slice(0, common.has("accountId") ? 2 : undefined);
    const keys = [...link, "metric", "period", "grain"].flatMap((field) => common.get(field) ?? []).map(column);
    return `left(encode(sha256(convert_to(row(${keys.join(", ")})::text, 'UTF8')), 'hex'), 24)`;
  }
}

/** The SQL has lines of its own, so that a comment at its end cannot reach what follows. */
function subquery({ sql }: NamedQuery): string {
  return `(\n${sql.replace(/;\s*(--[^\n']*)?$/, "")}\n) ${ALIAS}`;
}
