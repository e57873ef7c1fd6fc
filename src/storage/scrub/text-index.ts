// FTS5 deletes a passage by adding a marker for each of its words, so the words stay until their segments are merged.
// Its `secure-delete` option removes them at once, but makes a deletion about 40 times dearer, and still leaves those
// that begin a page.
import { sql } from "kysely";
import { giveWay } from "../../support/async.ts";
import type { Db } from "../tables.ts";

/** An index of up to this many passages is made anew in one statement. */
const MAX_REBUILT_PASSAGES = 2000;
const PAGES_PER_STEP = 50;

export const REBUILD_TEXT = "insert into context_text (context_text) values ('rebuild')";

/** Merges a few pages, and gives false if there were none. Negative `pages` begins a merge of every segment. */
function mergeStep(db: Db, pages: number): Promise<boolean> {
  return db.transaction().execute(async (tx) => {
    const changes = async (): Promise<number> =>
      Number((await sql<{ total: number }>`select total_changes() as total`.execute(tx)).rows[0]?.total);
    const before = await changes();
    await sql`insert into context_text (context_text, rank) values ('merge', ${sql.lit(pages)})`.execute(tx);
    return (await changes()) - before > 1;
  });
}

/** Adds a segment that holds no passage. No source has the id 0. */
function addSegment(db: Db): Promise<void> {
  return db.transaction().execute(async (tx) => {
    await sql`insert into context_text (rowid, words) values (0, 'a')`.execute(tx);
    await sql`insert into context_text (context_text, rowid, words) values ('delete', 0, 'a')`.execute(tx);
  });
}

/** Takes the words of deleted passages out of SQLite's text index. Gives false if `stopping` cut it short. */
export async function scrubTextIndex(db: Db, stopping: AbortSignal): Promise<boolean> {
  const beyond = db.selectFrom("context_passages").select("id").limit(1).offset(MAX_REBUILT_PASSAGES);
  if (!(await beyond.executeTakeFirst())) {
    await sql.raw(REBUILD_TEXT).execute(db);
    return true;
  }
  // FTS5 keeps the markers when all the segments that it merges are of one level. After one round, a new one is not.
  for (let round = 0; round < 2; round++) {
    if (stopping.aborted) return false;
    await addSegment(db);
    for (let pages = -PAGES_PER_STEP; await mergeStep(db, pages); pages = PAGES_PER_STEP) {
      if (stopping.aborted) return false;
      await giveWay();
    }
  }
  return true;
}
