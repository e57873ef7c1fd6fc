import { sql } from "kysely";
import { expect, onTestFinished, test, vi } from "vitest";
import { MAY_RUN_LONG } from "../../src/storage/statement.ts";
import { testStorage } from "../fixtures/storage.ts";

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
