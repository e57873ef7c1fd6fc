import { fstatSync, statSync } from "node:fs";
import path from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { beforeEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { openStorage } from "../../src/storage/open.ts";
import type { Db } from "../../src/storage/tables.ts";
import { silentLog, testLocation } from "../fixtures/storage.ts";

// A disk cannot be made slow or faulty on demand, so its one system call is held here.
const disk = vi.hoisted(() => ({
  inPlace: vi.fn<(descriptor: number) => void>(),
  syncs: [] as { descriptor: number; end(error: Error | null): void }[],
}));
vi.mock("node:fs", async (original) => ({
  ...(await original<object>()),
  fdatasyncSync: disk.inPlace,
  fdatasync: (descriptor: number, end: (error: Error | null) => void) => disk.syncs.push({ descriptor, end }),
}));

async function serverStorage() {
  const location = await testLocation("sqlite");
  const storage = await openStorage(location, silentLog);
  onTestFinished(() => storage.close());
  await storage.claimAsServer();
  return { db: storage.db, log: path.join(location.dataDir, "attache.db-wal") };
}

const insert = (db: Db, name: string) => db.insertInto("workspaces").values({ name, created_at: 0 }).execute();
const names = async (db: Db) =>
  (await db.selectFrom("workspaces").select("name").orderBy("name").execute()).map(({ name }) => name);

/** A server whose last sync was slow. */
async function slowStorage() {
  const storage = await serverStorage();
  disk.inPlace.mockImplementationOnce(() => vi.advanceTimersByTime(50));
  await storage.db.deleteFrom("workspaces").where("name", "=", "none").execute();
  return storage;
}

describe.runIf(process.platform === "linux")("a server's SQLite commit", () => {
  beforeEach(() => {
    disk.syncs.length = 0;
    disk.inPlace.mockReset();
    vi.useFakeTimers({ toFake: ["performance"] });
    return () => void vi.useRealTimers();
  });

  it("is synced in place while the disk is quick, and again once a slow spell is over", async () => {
    const { db, log } = await slowStorage();
    vi.advanceTimersByTime(6000);
    await insert(db, "east");
    await db.transaction().execute((tx) => insert(tx, "west"));
    expect(disk.inPlace.mock.calls.map(([descriptor]) => fstatSync(descriptor).ino)).toEqual(
      Array(3).fill(statSync(log).ino),
    );
    expect(disk.syncs).toEqual([]);
  });

  it.each([
    ["a lone statement", (db: Db) => insert(db, "east")],
    ["a transaction", (db: Db) => db.transaction().execute(async (tx) => [await names(tx), await insert(tx, "east")])],
  ])("of %s is neither confirmed nor read until a slow disk has the log", async (_name, write) => {
    const { db, log } = await slowStorage();
    const ended = vi.fn();
    const [writing, reading] = [write(db).finally(ended), names(db).finally(ended)];
    for (let turn = 0; turn < 5; turn++) await nextTurn();
    expect(ended).not.toHaveBeenCalled();
    expect(disk.syncs.map(({ descriptor }) => fstatSync(descriptor).ino)).toEqual([statSync(log).ino]);
    disk.syncs[0]?.end(null);
    await writing;
    expect(await reading).toEqual(["default", "east"]);
    expect(disk.syncs).toHaveLength(1);
  });

  it("that the disk does not confirm stops all use of the database", async () => {
    const { db } = await slowStorage();
    const writing = db.transaction().execute((tx) => insert(tx, "east"));
    while (disk.syncs.length === 0) await nextTurn();
    disk.syncs[0]?.end(new Error("EIO"));
    await expect(writing).rejects.toThrow(/disk did not confirm.*restart/);
    await expect(names(db)).rejects.toThrow(/disk did not confirm/);
  });
});
