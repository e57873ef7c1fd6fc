import { spawn } from "node:child_process";
import { once } from "node:events";
import path from "node:path";
import { sql } from "kysely";
import { expect, onTestFinished, test } from "vitest";
import { openStorage } from "../../../src/storage/open.ts";
import { grow } from "../../fixtures/bulk-writes.ts";
import { silentLog, testLocation } from "../../fixtures/storage.ts";
import { openStore } from "../harness.ts";
import { desk, PAGE, TICKETS } from "./desk.ts";

test("a sync that is killed within a page that the writer thread has loses and doubles nothing", async () => {
  const location = await testLocation("sqlite");
  const first = await openStorage(location, silentLog);
  await grow(first.db);
  await (await openStore(first, [desk("before")]).start()).store.close();
  await first.close();

  const child = spawn(process.execPath, [path.join(import.meta.dirname, "child.ts"), location.dataDir], {
    stdio: "inherit",
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  expect(await once(child, "exit")).toEqual([null, "SIGKILL"]);

  const storage = await openStorage(location, silentLog);
  onTestFinished(() => storage.close());
  const { db } = storage;
  const left = await db.updateTable("context_sources").set({ lease_until: 0 }).returningAll().executeTakeFirstOrThrow();
  expect(left.changes_to).toBeGreaterThan(PAGE);
  expect(left.changes_to).toBeLessThan(TICKETS);
  expect(await db.selectFrom("context_streams").select("cursor").execute()).toEqual([{ cursor: `${TICKETS + PAGE}` }]);

  const reader = (await openStore(storage, [desk("after")]).start()).as();
  const { changes } = await reader.changes({ limit: 1000 });
  const fields = [{ field: "open", old: true, new: false }];
  expect(changes).toMatchObject(
    Array.from({ length: TICKETS }, (_, at) => ({ seq: at + 1, recordId: `t${at}`, fields })),
  );
  const { groups } = await reader.aggregate({ kind: "ticket", groupBy: ["open"] });
  expect(groups).toMatchObject([{ key: { open: false }, count: TICKETS }]);
  await sql`insert into context_text (context_text, rank) values ('integrity-check', 1)`.execute(db);
  expect((await reader.searchText({ text: "login", limit: 1000 })).hits).toHaveLength(TICKETS);
});
