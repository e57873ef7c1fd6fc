// The records that described an erased person or held their words, which a task may quote without naming them.
import { hash } from "node:crypto";
import type { Db } from "../../storage/tables.ts";
import { giveWay } from "../../support/async.ts";
import type { RecordRef } from "../linking/company.ts";

const CITATION = /"connection":"[^"]*","entity":"[^"]*","recordId":"(?:[^"\\]|\\.)*"/g;
const ROWS_PER_READ = 2000;

/** A record's id can hold a name, so only its hash is kept. */
const digestOf = (citation: string): string => hash("sha256", citation, "hex").slice(0, 32);

export async function noteCitations(tx: Db, workspace: string, records: RecordRef[]): Promise<void> {
  if (records.length === 0) return;
  const rows = records.map(({ connection, entity, id }) => ({
    workspace,
    digest: digestOf(JSON.stringify({ connection, entity, recordId: id }).slice(1, -1)),
  }));
  await tx
    .insertInto("erased_citations")
    .values(rows)
    .onConflict((on) => on.doNothing())
    .execute();
}

/** A test of whether JSON text cites a record that was noted, also by an erasure that was cut short. */
export async function citationTest(db: Db, workspace: string): Promise<(json: string) => boolean> {
  const noted = new Set<string>();
  const page = db.selectFrom("erased_citations").select("digest").where("workspace", "=", workspace);
  for (let after: string | undefined = ""; after !== undefined; await giveWay()) {
    const rows: { digest: string }[] = await page
      .where("digest", ">", after)
      .orderBy("digest")
      .limit(ROWS_PER_READ)
      .execute();
    for (const { digest } of rows) noted.add(digest);
    after = rows[ROWS_PER_READ - 1]?.digest;
  }
  return (json) => noted.size > 0 && (json.match(CITATION) ?? []).some((citation) => noted.has(digestOf(citation)));
}

export async function forgetCitations(db: Db, workspace: string): Promise<void> {
  await db.deleteFrom("erased_citations").where("workspace", "=", workspace).execute();
}
