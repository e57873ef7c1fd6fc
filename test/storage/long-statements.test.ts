import { sql } from "kysely";
import { expect, onTestFinished, test, vi } from "vitest";
import { MAY_RUN_LONG } from "../../src/storage/statement.ts";
import { testStorage } from "../fixtures/storage.ts";
import { eventually } from "../fixtures/wait.ts";

test.each([
  [MAY_RUN_LONG, "fulfilled"],
  ["", "rejected"],
])("on PostgreSQL, a statement that opens with %j and outlasts the usual limit is %s", async (mark, status) => {
  const { db } = await testStorage("postgres");
  await db.connection().execute(async (connection) => {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    onTestFinished(() => void vi.useRealTimers());
    const settled = Promise.allSettled([sql.raw(`${mark}select pg_sleep(0.3)`).execute(connection)]);
    await new Promise(setImmediate);
    vi.advanceTimersByTime(60_000);
    expect(await settled).toMatchObject([{ status }]);
    vi.useRealTimers();
  });
});

test("on PostgreSQL, a scan that nobody waits for is stopped in the database", async () => {
  const storage = await testStorage("postgres");
  const running = async () =>
    (
      await sql`select 1 from pg_stat_activity where state = 'active' and query like '%as abandoned'`.execute(
        storage.db,
      )
    ).rows;
  const caller = new AbortController();
  const scan = storage.scan(sql`select pg_sleep(600) as abandoned`, { workspace: "default", signal: caller.signal });
  await eventually(async () => expect(await running()).toHaveLength(1));
  caller.abort(new Error("gone"));
  await expect(scan).rejects.toThrow("gone");
  await eventually(async () => expect(await running()).toEqual([]));
  expect(await storage.scan(sql`select 1 as one`, { workspace: "default" })).toEqual([{ one: 1 }]);
});
