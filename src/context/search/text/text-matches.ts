// One connection's passages that hold some words. Each database has a text index of its own, and its own ranking.
import { sql } from "kysely";
import type { Sql } from "../../../storage/dialect-sql.ts";
import { idRange } from "../../replica/record-rows.ts";
import type { Replica } from "../../replica/replica.ts";

/** How many of the newest ids PostgreSQL tries first. They hold enough matches of a common word. */
const FIRST_STRETCH = 8000;
/** Reading this many ids in order costs less than the text index does for a common word, which PostgreSQL misjudges. */
const MAX_UNINDEXED_STRETCH = 25_000;
/** The next stretch is this much longer than the matches so far suggest, so that it is usually the last. */
const STRETCH_MARGIN = 1.25;
/** Fewer matches than this say little of how many there are, and the text index finds so rare a word quickly. */
const MIN_SAMPLE = 10;

export interface Ranked {
  id: number;
  record: number;
  score: number;
}

/** A condition on `context_records r`, `context_passages p` and the passage id that leads the query. */
export type Narrowing = (passageId: Sql) => Sql;

export interface TextQuery {
  source: number;
  terms: string[];
  all: boolean;
  where: Narrowing;
  /** A condition on `context_records r`. */
  check: Sql;
}

/** SQL for the `most` newest matches among some ids. */
export function newestMatches(
  replica: Replica,
  { source, terms, all, where, check }: TextQuery,
  most: number,
  among: [first: number, last: number] = idRange(source),
): Sql {
  const [first, last] = among.map((id) => sql.lit(id));
  if (replica.dialect === "sqlite") {
    const query = terms.map((term) => `"${term}"`).join(all ? " AND " : " OR ");
    return sql`select p.id, p.record, -bm25(context_text) as score
      from context_text cross join context_passages p on p.id = context_text.rowid
        cross join context_records r on r.id = p.record
      where context_text match ${query} and context_text.rowid between ${first} and ${last}
        and ${where(replica.sql.unindexed("context_text.rowid"))} and ${check}
      order by context_text.rowid desc limit ${most}`;
  }
  const phrases = terms.map((term) => sql`phraseto_tsquery('english', ${term})`);
  const query = sql`(${sql.join(phrases, all ? sql` && ` : sql` || `)})`;
  const holds = sql`p.lexemes @@ ${query}`;
  const isShort = among[1] - among[0] < MAX_UNINDEXED_STRETCH;
  // The permission check is a subquery: in the join, it makes the planner expect few matches and sort them all.
  const readable = sql`(select ${check} from context_records r where r.id = p.record)`;
  return sql`select id, record, ts_rank(lexemes, ${query}, 1) as score from (
      select p.id, p.record, p.lexemes from context_passages p left join context_records r on r.id = p.record
      where ${isShort ? replica.sql.rowByRow(holds) : holds} and p.id between ${first} and ${last}
        and ${where(sql`p.id`)} and ${readable}
      order by p.id desc limit ${most}
    ) recent`;
}

/**
 * The best `limit` of the `most` newest matches, and perhaps others of them, in no order. PostgreSQL's text index gives
 * matches unordered, and each would be fetched and checked, so there the ids are searched in stretches, newest first.
 */
export async function bestMatches(replica: Replica, query: TextQuery, most: number, limit: number): Promise<Ranked[]> {
  const byScore = sql`order by score desc, id desc limit ${limit}`;
  if (replica.dialect === "sqlite")
    return replica.query<Ranked>(sql`select * from (${newestMatches(replica, query, most)}) found ${byScore}`);

  const [first, last] = idRange(query.source);
  const [ends] = await replica.query<{ oldest: number; newest: number | null }>(
    sql`select min(id) as oldest, max(id) as newest from context_passages where id between ${first} and ${last}`,
  );
  if (!ends || ends.newest === null) return [];
  const { oldest, newest } = ends;
  const ranked: Ranked[] = [];
  let [to, length, found] = [newest, FIRST_STRETCH, 0];
  while (to >= oldest && found < most) {
    const from = Math.max(oldest, to - length + 1);
    const rows = await replica.query<Ranked & { total: number }>(
      sql`select *, count(*) over () as total from (${newestMatches(replica, query, most - found, [from, to])}) found
        ${byScore}`,
    );
    ranked.push(...rows.map(({ id, record, score }) => ({ id, record, score })));
    found += rows[0]?.total ?? 0;
    to = from - 1;
    const expected = found < MIN_SAMPLE ? Infinity : ((newest - to) * (most - found)) / found;
    // Each stretch is at least half as long as all before it, so there are few even when older matches are scarce.
    length = Math.ceil(Math.max(expected * STRETCH_MARGIN, (newest - to) / 2));
  }
  return ranked;
}
