import { sql } from "kysely";
import type { CommonRecord } from "../../records/schemas.ts";
import type { Storage } from "../../storage/database.ts";
import { DIALECT_SQL } from "../../storage/dialect-sql.ts";
import { giveWay } from "../../support/async.ts";
import { idRange } from "../replica/record-rows.ts";
import type { SourceRow } from "../replica/sources.ts";
import { batchesOf } from "../sync/removal.ts";

const ROWS_PER_PAGE = 500;

export interface HeldRecord {
  id: number;
  stream: number;
  pass: number;
  recordId: string;
  record: CommonRecord;
}

/** A source's records as they were when `source` was read, in small batches and with no permission check. */
export async function* heldRecords(
  { db, dialect }: Pick<Storage, "db" | "dialect">,
  source: SourceRow,
  kinds?: string[],
): AsyncGenerator<HeldRecord[]> {
  const [first] = idRange(source.id);
  const page = db
    .selectFrom("context_records")
    .select(["id", "stream", "pass", "kind", "record_id", "fetched_at", "weight"])
    .where("id", "<", first + source.ids_used)
    .orderBy("id")
    .limit(ROWS_PER_PAGE);
  for (let after: number | undefined = first - 1; after !== undefined; await giveWay()) {
    const rows: Awaited<ReturnType<typeof page.execute>> = await page.where("id", ">", after).execute();
    for (const batch of batchesOf(rows.filter(({ kind }) => kinds?.includes(kind) ?? true))) {
      const wanted = DIALECT_SQL[dialect].oneOf(
        sql`record`,
        batch.map(({ id }) => id),
      );
      const query = sql<{ record: number; body: string }>`select record, body from context_bodies where ${wanted}`;
      const bodies = new Map((await query.execute(db)).rows.map(({ record, body }) => [record, body]));
      yield batch.flatMap(({ id, stream, pass, record_id, fetched_at }) => {
        const body = bodies.get(id);
        if (body === undefined) return [];
        const record = { ...(JSON.parse(body) as CommonRecord), fetchedAt: fetched_at };
        return [{ id, stream, pass, recordId: record_id, record }];
      });
      await giveWay();
    }
    after = rows.at(-1)?.id;
  }
}
