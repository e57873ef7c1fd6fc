import { hash } from "node:crypto";
import { sql } from "kysely";
import { expect, onTestFinished, test } from "vitest";
import { migrate } from "../../src/storage/migrate.ts";
import { openStorage } from "../../src/storage/open.ts";
import { Scrubber } from "../../src/storage/scrub/scrubber.ts";
import { silentLog, testLocation, testStorage } from "../fixtures/storage.ts";
import { tracesInFolder } from "../fixtures/traces.ts";
import { eventually } from "../fixtures/wait.ts";

const wordOf = (id: number) => `${hash("md5", String(id), "hex").slice(0, 15)}0`;
/** The index stores only what a word does not share with the one before it. */
const endsOf = (ids: number[]) => ids.map((id) => wordOf(id).slice(6));
const range = (from: number, to: number) => Array.from({ length: to - from }, (_, at) => from + at);

async function indexed(count: number, perSegment: number) {
  const location = await testLocation("sqlite");
  const storage = await openStorage(location, silentLog);
  onTestFinished(() => storage.close());
  const { db } = storage;
  await sql`pragma foreign_keys = off`.execute(db);
  for (let from = 1; from <= count; from += perSegment) {
    const rows = range(from, from + perSegment).map((id) => ({
      id,
      workspace: "default",
      record: id,
      side: null,
      words: `common ${wordOf(id)}`,
    }));
    await db.insertInto("context_passages").values(rows).execute();
  }
  const remove = (ids: number[]) => db.deleteFrom("context_passages").where("id", "in", ids).execute();
  const hits = async () =>
    (await sql`select rowid from context_text where context_text match 'common'`.execute(db)).rows.length;
  return { storage, remove, hits, left: (ids: number[]) => tracesInFolder(location.dataDir, endsOf(ids)) };
}

test.each([
  [500, 100],
  [3000, 100],
  [3000, 3000],
])("deleted words leave an index of %i passages, written %i at a time", async (count, perSegment) => {
  const { storage, remove, hits, left } = await indexed(count, perSegment);
  await sql`analyze`.execute(storage.db);
  const scrubber = new Scrubber(storage, silentLog);
  for (const ids of [range(1, 151), [200], range(300, 349)]) {
    await remove(ids);
    expect(left(ids)).not.toEqual([]);
    expect(await scrubber.now()).toBe(true);
    expect(left(ids)).toEqual([]);
  }
  expect(await hits()).toBe(count - 200);
});

test("a scrub that was cut short is finished by the next start", async () => {
  const { storage, remove, left } = await indexed(3000, 500);
  await remove([7]);
  const stopped = new Scrubber(storage, silentLog);
  await stopped.close();
  expect(await stopped.now()).toBe(false);
  expect(left([7])).not.toEqual([]);
  const next = new Scrubber(storage, silentLog);
  onTestFinished(() => next.close());
  next.start();
  await eventually(() => expect(left([7])).toEqual([]));
});

test("an upgrade clears the words that an earlier release left in the index", async () => {
  const { storage, remove, left } = await indexed(100, 100);
  const undo = [
    ...["scrub_text", "scrub_pages"].map((name) => `drop trigger ${name}`),
    ...["scrubs", "erasure_lists", "erased_people"].map((name) => `drop table ${name}`),
    "delete from migrations where name like '%-erasure'",
  ];
  for (const text of undo) await sql.raw(text).execute(storage.db);
  await remove([7]);
  await migrate(storage);
  expect(left([7])).not.toEqual([]);
  expect(await new Scrubber(storage, silentLog).now()).toBe(true);
  expect(left([7])).toEqual([]);
});

test("PostgreSQL's samples of deleted rows are replaced", async () => {
  const storage = await testStorage("postgres");
  const { db } = storage;
  const notes = ["quokka", "kept", "also kept"].map((value) => ({
    task_id: value,
    name: "note",
    workspace: "default",
    value,
  }));
  await db.insertInto("task_notes").values(notes).execute();
  await sql`analyze task_notes`.execute(db);
  await db.deleteFrom("task_notes").where("value", "=", "quokka").execute();
  const samples = async () =>
    JSON.stringify((await sql`select t::text from pg_stats t where schemaname = current_schema()`.execute(db)).rows);
  expect(await samples()).toContain("quokka");
  await new Scrubber(storage, silentLog).now();
  expect(await samples()).not.toContain("quokka");
});
