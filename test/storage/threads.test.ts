import { readFileSync, statSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import Database from "better-sqlite3";
import { sql } from "kysely";
import { describe, expect, it, onTestFinished } from "vitest";
import { DIALECT_SQL } from "../../src/storage/dialect-sql.ts";
import { openStorage } from "../../src/storage/open.ts";
import { addNumbers, grow } from "../fixtures/bulk-writes.ts";
import { silentLog, testLocation, testStorage } from "../fixtures/storage.ts";
import { eventually } from "../fixtures/wait.ts";

const ENDLESS = sql`with recursive r (id) as (select count(*) from numbers union all select id + 1 from r)
  select count(*) from r where ${DIALECT_SQL.sqlite.stoppable("r.id", sql`true`)}`;
const COUNT = sql`select count(*) as count from numbers`;
const numbers = (count: number) => Array.from({ length: count }, (_, number) => ({ number, weight: 200 }));
const allow = () => ({ sql: "select 1", parameters: [] });

async function largeStorage() {
  const location = await testLocation("sqlite");
  const storage = await openStorage(location, silentLog);
  onTestFinished(() => storage.close());
  await grow(storage.db);
  const count = async () => ((await COUNT.execute(storage.db)).rows[0] as { count: number }).count;
  return { storage, writer: storage.bulkWriter!, count, file: path.join(location.dataDir, "attache.db") };
}

describe("scans", () => {
  it("hold up neither writes nor another workspace, and stop when aborted", async () => {
    const { storage } = await largeStorage();
    const stop = new AbortController();
    const slow = Array.from({ length: 6 }, () => storage.scan(ENDLESS, { workspace: "north", signal: stop.signal }));
    await sql`insert into numbers values (1)`.execute(storage.db);
    expect(await storage.scan(COUNT, { workspace: "south" })).toEqual([{ count: 1 }]);
    stop.abort(new Error("Hung up."));
    await Promise.all(slow.map((scan) => expect(scan).rejects.toThrow("Hung up.")));
    // This one gets a place only when one of the workspace's own has really stopped.
    expect(await storage.scan(COUNT, { workspace: "north" })).toEqual([{ count: 1 }]);
  });

  it("report SQLite's errors, and cannot write", async () => {
    const { storage } = await largeStorage();
    await expect(
      storage.scan(sql`insert into numbers values (1) returning number`, { workspace: "north" }),
    ).rejects.toMatchObject({ name: "SqliteError", code: "SQLITE_READONLY" });
  });

  it("end when storage closes, which leaves no connection open", async () => {
    const { storage, writer, file } = await largeStorage();
    await writer.write(addNumbers, {}, numbers(1), allow);
    const ended = storage.scan(ENDLESS, { workspace: "north" }).catch((error: Error) => error.message);
    await storage.close();
    expect(await ended).toBe("The server is stopping.");
    expect(statSync(`${file}-wal`, { throwIfNoEntry: false })).toBeUndefined();
  });
});

describe("the writer thread", () => {
  it("is not used for a small database or a small batch", async () => {
    const { writer } = await largeStorage();
    expect(writer.takes(numbers(1))).toBe(true);
    expect(writer.takes([{ weight: 3 }])).toBe(false);
    expect((await testStorage("sqlite")).bulkWriter?.takes(numbers(10))).toBe(false);
  });

  it("commits early for a request's write, and then writes the rest once", async () => {
    const { storage, writer, count } = await largeStorage();
    const written = writer.write(addNumbers, { sleepMs: 20 }, numbers(30), allow);
    const seen = await eventually(async () => {
      await storage.db.transaction().execute((tx) => sql`update workspaces set name = name`.execute(tx));
      const now = await count();
      expect(now).toBeGreaterThan(0);
      return now;
    });
    expect(seen).toBeLessThan(30);
    expect(await written).toBe(30);
    expect(await count()).toBe(30);
  });

  it("waits for a request's open transaction", async () => {
    const { storage, writer, count } = await largeStorage();
    await writer.write(addNumbers, {}, numbers(1), allow);
    const { written } = await storage.db.transaction().execute(async (tx) => {
      const started = writer.write(addNumbers, {}, numbers(2), allow);
      await sleep(20);
      await sql`delete from numbers`.execute(tx);
      return { written: started };
    });
    expect([await written, await count()]).toEqual([2, 2]);
  });

  it("writes nothing when its guard finds no row", async () => {
    const { writer, count } = await largeStorage();
    const refuse = () => ({ sql: "select 1 where $1", parameters: [0] });
    expect(await writer.write(addNumbers, {}, numbers(3), refuse)).toBeNull();
    expect(await count()).toBe(0);
  });

  it("rolls back after an error or its own crash, says so, and starts again", async () => {
    const { storage, writer, count } = await largeStorage();
    await expect(writer.write(addNumbers, {}, [...numbers(2), ...numbers(1)], allow)).rejects.toMatchObject({
      code: "SQLITE_CONSTRAINT_PRIMARYKEY",
    });
    await expect(writer.write(addNumbers, { exitAt: 2 }, numbers(3), allow)).rejects.toThrow(/thread stopped/);
    await sql`insert into numbers values (100)`.execute(storage.db);
    expect(await count()).toBe(1);
    expect(await writer.write(addNumbers, {}, numbers(3), allow)).toBe(3);
  });
});

describe("emptying the log", () => {
  it("waits for a scan, and leaves no deleted word in either file", async () => {
    const { storage, file } = await largeStorage();
    await storage.scan(COUNT, { workspace: "north" });
    await sql`insert into ballast values ('zanzibar')`.execute(storage.db);
    const scan = storage.scan(ENDLESS, { workspace: "north", signal: AbortSignal.timeout(300) }).catch(() => "stopped");
    await sql`delete from ballast where bytes = 'zanzibar'`.execute(storage.db);
    expect(await storage.emptyLog({ wait: true })).toBe(true);
    expect(await scan).toBe("stopped");
    expect(statSync(`${file}-wal`).size).toBe(0);
    expect(readFileSync(file).includes("zanzibar")).toBe(false);
  });

  it("says when another reader is in the way", async () => {
    const { storage, file } = await largeStorage();
    const backup = new Database(file);
    backup.exec("begin; select count(*) from numbers");
    // So long a log is left to the writer thread.
    await sql`insert into ballast values (zeroblob(10000000))`.execute(storage.db);
    expect(await storage.emptyLog({ wait: false })).toBe(false);
    backup.close();
    expect(await storage.emptyLog({ wait: true })).toBe(true);
  });
});
