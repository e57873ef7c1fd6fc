import { sql } from "kysely";
import { describe, expect, it } from "vitest";
import { openStorage } from "../../src/storage/open.ts";
import { DIALECTS, silentLog, testLocation, testStorage } from "../fixtures/storage.ts";

describe.each(DIALECTS)("storage on %s", (dialect) => {
  it("migrates once when opened several times at once", async () => {
    const location = await testLocation(dialect);
    const open = () => openStorage(location, silentLog);
    const [first, second] = dialect === "postgres" ? await Promise.all([open(), open()]) : [await open(), await open()];
    expect(await second.db.selectFrom("workspaces").select("name").execute()).toEqual([{ name: "default" }]);
    await Promise.all([first.close(), second.close()]);
  });

  it("refuses a schema newer than its own", async () => {
    const location = await testLocation(dialect);
    const storage = await openStorage(location, silentLog);
    await sql`insert into migrations values ('9999-later', 0)`.execute(storage.db);
    await storage.close();
    await expect(openStorage(location, silentLog)).rejects.toThrow(/newer Attaché.*9999-later/);
  });
});

it("admits one server to a SQLite folder", async () => {
  const location = await testLocation("sqlite");
  const [first, second] = [await openStorage(location, silentLog), await openStorage(location, silentLog)];
  await first.claimAsServer();
  await expect(second.claimAsServer()).rejects.toThrow(/Another Attaché server/);
  await first.close();
  await second.claimAsServer();
  await second.close();
});

it("syncs every SQLite commit to disk", async () => {
  const { rows } = await sql`select * from pragma_journal_mode, pragma_synchronous`.execute(
    (await testStorage("sqlite")).db,
  );
  expect(rows).toEqual([{ journal_mode: "wal", synchronous: 2 }]);
});
