import { rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import { describe, expect, test } from "vitest";
import { FilesConnection } from "../../src/connectors/files/files-connection.ts";
import type { Storage } from "../../src/storage/database.ts";
import { AttacheError } from "../../src/support/errors.ts";
import { DIALECTS, testStorage } from "../fixtures/storage.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { eventually } from "../fixtures/wait.ts";
import { entryOf, gather, idsOf, openStore } from "./harness.ts";
import { type Fields, MemoryConnection } from "./memory-connection.ts";

const acme: Fields = { kind: "account", id: "a1", name: "Acme" };
const deal = (id: string, more = {}): Fields => ({
  kind: "deal",
  id,
  status: "open",
  account: { ids: ["a1"] },
  ...more,
});
const deals = (count: number) => Array.from({ length: count }, (_, at) => deal(`d${at}`));
const note: Fields = { kind: "message", id: "n1", type: "note", text: "Pricing", readers: ["team"] };

async function rowsLeft({ db }: Storage) {
  const tables = ["records", "bodies", "terms", "readers", "passages", "streams"];
  const all = tables.map((table) => sql`select workspace from ${sql.id(`context_${table}`)}`);
  return (await sql`${sql.join(all, sql` union all `)}`.execute(db)).rows.length;
}

describe.each(DIALECTS)("sync on %s", (dialect) => {
  test("starts by itself, and then a brief asks the vendor nothing", async () => {
    const crm = new MemoryConnection("crm", [acme, ...deals(3)]);
    const { store, as } = openStore(await testStorage(dialect), [crm]);
    const live = await gather(as(), "Acme");
    await store.start();
    await eventually(async () =>
      expect(await store.jobs("default")).toMatchObject([{ reason: "first", state: "succeeded" }]),
    );
    crm.calls = [];
    const copied = await gather(as(), "Acme");
    expect(crm.calls).toEqual([]);
    expect(copied.account).toEqual(live.account);
    expect(copied.sources[0].records).toEqual(live.sources[0].records);
    expect(copied.statuses).toEqual(["ok"]);
    expect((await store.status("default"))[0].entities).toMatchObject([{ records: 1 }, { records: 3 }]);
  });

  test("takes only changes, and a full pass finds silent deletions, though one with a broken list spares them once", async () => {
    const crm = new MemoryConnection("crm", [acme, ...deals(4)]);
    const { sync, as } = await openStore(await testStorage(dialect), [crm]).start();
    crm.put(deal("d0", { raw: { brandNew: 1 } }));
    crm.remove("deal", "d1");
    crm.remove("deal", "d2", { silent: true });
    expect((await sync("crm")).progress).toMatchObject({ read: 1, written: 1, removed: 1, entitiesDone: 2 });
    expect(idsOf(await as().search({ kind: "deal", query: { filter: { eq: { brandNew: 1 } } } }))).toEqual(["d0"]);

    crm.gaps = ["One page was unreadable."];
    await sync("crm", true);
    const partial = await gather(as(), "Acme");
    expect(partial.ids).toEqual(["a1", "d0", "d2", "d3"]);
    expect(partial.sources[0].coverage).toMatchObject({
      status: "partial",
      detail: expect.stringContaining("unreadable"),
    });

    expect((await sync("crm", true)).progress).toMatchObject({ written: 0, removed: 1 });
    crm.gaps = [];
    await sync("crm", true);
    expect(await gather(as(), "Acme")).toMatchObject({ ids: ["a1", "d0", "d3"], statuses: ["ok"] });
  });

  test("repeats full passes on a schedule", async () => {
    const crm = new MemoryConnection("crm", deals(2));
    const sync = { everySeconds: 0.01, fullEverySeconds: 0.01 };
    const { as } = await openStore(await testStorage(dialect), [entryOf(crm, { sync })]).start();
    crm.remove("deal", "d0", { silent: true });
    await eventually(async () => expect(idsOf(await as().search({ kind: "deal" }))).toEqual(["d1"]));
  });

  test("a full pass that fails part way resumes from its cursor, and loses nothing", async () => {
    const crm = Object.assign(new MemoryConnection("crm", deals(10)), { pageSize: 3 });
    const { sync, as } = await openStore(await testStorage(dialect), [crm]).start();
    crm.remove("deal", "d9", { silent: true });
    let pages = 0;
    crm.beforePage = () => {
      if (++pages === 3) throw new AttacheError("unavailable", "The vendor fell over.");
    };
    expect(await sync("crm", true)).toMatchObject({
      state: "failed",
      error: "The vendor fell over.",
      progress: { read: 6 },
    });
    expect(await as().aggregate({ kind: "deal" })).toMatchObject({
      total: { count: 10 },
      coverage: [{ status: "stale" }],
    });
    expect((await sync("crm")).progress).toMatchObject({ read: 3, removed: 1 });
    expect(await as().aggregate({ kind: "deal" })).toMatchObject({ total: { count: 9 }, coverage: [{ status: "ok" }] });
  });

  test("another node takes over from one that froze, which then cannot write", async () => {
    const storage = await testStorage(dialect);
    const frozen = Object.assign(new MemoryConnection("crm", deals(6)), { pageSize: 2 });
    const [reached, thaw] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
    frozen.beforePage = (served) => served === 1 && (reached.resolve(), thaw.promise);
    const first = openStore(storage, [frozen]);
    await first.store.start();
    await reached.promise;

    const healthy = Object.assign(new MemoryConnection("crm", deals(6)), { pageSize: 2 });
    const second = openStore(storage, [healthy]);
    await second.store.start();
    await sleep(50);
    expect(healthy.calls).toEqual([]);
    await storage.db.updateTable("context_sources").set({ lease_owner: "gone", lease_until: 0 }).execute();
    frozen.beforePage = () => {};
    const [{ id }] = await second.store.jobs("default");
    const stopped = first.store.close();
    const job = await second.ended(id);
    expect(job.attempts).toMatchObject([
      { error: "The server stopped part way.", progress: { read: 2 } },
      { error: null, progress: { read: 4 } },
    ]);
    thaw.resolve();
    await stopped;
    expect(idsOf(await second.as().search({ kind: "deal" }))).toEqual(idsOf({ records: deals(6) }));
  });

  test("a page that arrives after the lease was lost is not written", async () => {
    const storage = await testStorage(dialect);
    const crm = Object.assign(new MemoryConnection("crm", deals(4)), { pageSize: 2 });
    const taken = storage.db.updateTable("context_sources").set({ lease_owner: "other", lease_until: 2 ** 50 });
    crm.beforePage = (served) => served === 1 && taken.execute();
    const { store } = openStore(storage, [crm]);
    await store.start();
    await eventually(() => expect(crm.calls).toHaveLength(2));
    await sleep(100);
    expect((await store.status("default"))[0].entities).toMatchObject([{ records: 2, syncedAt: null }]);
  });

  test("goes live for a missing account, a missing record and a caller's maxAge", async () => {
    const crm = new MemoryConnection("crm", [acme, deal("d0")]);
    const { as } = await openStore(await testStorage(dialect), [crm]).start();
    crm.put({ kind: "account", id: "a2", name: "Globex" });
    crm.put(deal("g1", { account: { ids: ["a2"] } }));
    crm.put(deal("d1"));
    expect((await gather(as(), "Globex")).ids).toEqual(["a2", "g1"]);
    expect((await gather(as(), "Acme")).ids).toEqual(["a1", "d0"]);
    expect((await gather(as(), "Acme", { maxAgeSeconds: 0 })).ids).toEqual(["a1", "d0", "d1"]);
    const got = await as().get({ connection: "crm", entity: "deals", id: "d1" });
    expect(got.record).toMatchObject({ id: "d1", accounts: [{ name: "Acme" }] });
    expect(idsOf(await as().search({ kind: "deal" }, { maxAgeSeconds: 0 }))).toEqual(["d0", "d1", "g1"]);
  });

  test("a vendor that is down is stale with a replica and failed without, never empty", async () => {
    const [crm, desk] = [new MemoryConnection("crm", [acme, deal("d0")]), new MemoryConnection("desk", [], ["ticket"])];
    desk.down = true;
    const { as, sync } = await openStore(await testStorage(dialect), [crm, desk]).start();
    crm.down = true;
    expect(await gather(as(), "Acme", { maxAgeSeconds: 0 })).toMatchObject({
      ids: ["a1", "d0"],
      statuses: ["stale", "failed"],
    });
    await sync("crm");
    expect((await gather(as(), "Acme")).statuses).toEqual(["stale", "failed"]);
    expect((await as().findAccounts({ name: "Nobody" })).gaps).toMatchObject([{ connection: "crm", status: "stale" }]);
    expect((await as().search({ kind: "ticket" })).coverage).toMatchObject([{ status: "failed" }]);
    expect((await as().get({ connection: "crm", entity: "deals", id: "x" })).coverage.status).toBe("failed");
  });

  test("a vendor that hangs runs out of time without holding up the others", async () => {
    const [crm, desk] = [new MemoryConnection("crm", [acme]), new MemoryConnection("desk", [], ["ticket"])];
    desk.accountRecords = () => new Promise(() => {});
    const reader = openStore(await testStorage(dialect), [crm, desk]).as();
    const [account] = (await reader.findAccounts({ name: "Acme" })).accounts;
    const stop = new AbortController();
    const hanging = reader.read(account, "desk", { signal: stop.signal });
    expect((await reader.read(account, "crm", { signal: stop.signal })).coverage.status).toBe("ok");
    stop.abort();
    expect((await hanging).coverage).toMatchObject({ status: "failed", detail: "It did not answer in time." });
  });

  test("deletes the replica when sync is turned off, the name points elsewhere or the connection goes", async () => {
    const storage = await testStorage(dialect);
    const crm = new MemoryConnection("crm", [acme, deal("d0"), note]);
    const { entries, as, sync, store } = await openStore(storage, [crm]).start();
    entries[0] = entryOf(new MemoryConnection("crm", [deal("other")]), { baseUrl: "https://other.example" });
    expect(idsOf(await as().search({ kind: "deal" }))).toEqual(["other"]);

    entries[0] = entryOf(crm, { sync: false });
    expect((await gather(as(), "Acme")).ids).toEqual(["a1", "d0"]);
    expect((await as().search({ kind: "deal" })).coverage[0].detail).toContain("sync: false");
    await expect(sync("crm")).rejects.toThrow("nothing to sync");
    entries[0] = entryOf(crm);
    await sync("crm");
    expect(
      await storage.db.selectFrom("context_sources").selectAll().where("identity", "is not", null).execute(),
    ).toHaveLength(1);

    await store.close();
    await openStore(storage, []).start();
    await eventually(async () => expect(await rowsLeft(storage)).toBe(0));
  });

  test("keeps the replica for new limits or a new client secret, but not for another token", async () => {
    const auth = { clientId: "app", clientSecret: "one", refreshToken: "ann's" };
    const first = entryOf(new MemoryConnection("crm", deals(1)), { auth });
    const { entries, store } = await openStore(await testStorage(dialect), [first]).start();
    const unreachable = Object.assign(new MemoryConnection("crm", deals(1)), { down: true });
    const copied = async (settings: object) => {
      entries[0] = entryOf(unreachable, settings);
      return (await store.status("default"))[0].entities[0]?.records ?? 0;
    };
    const config = { quota: { perDay: 5 }, http: { retries: 1 } };
    expect(await copied({ auth: { ...auth, clientSecret: "two" }, config })).toBe(1);
    expect(await copied({ auth: { ...auth, refreshToken: "bo's" } })).toBe(0);
  });

  test("files show a change in the very next brief and search, with their gaps", async () => {
    const header = "Deal ID,Account Name,Stage,Amount\n";
    const folder = tempFolder({
      "accounts.csv": "Account ID,Account Name\na1,Acme\n",
      "deals.csv": `${header}d1,Acme,Won,5\n`,
    });
    const files = new FilesConnection("crm", { path: folder }, ".");
    const { as } = await openStore(await testStorage(dialect), [files]).start();
    writeFileSync(path.join(folder, "deals.csv"), `${header}d2,Acme,Won,70\n`);
    writeFileSync(path.join(folder, "more-deals.json"), "{ broken");
    expect(await gather(as(), "Acme")).toMatchObject({ ids: ["a1", "d2"], statuses: ["partial"] });
    expect(await as().search({ kind: "deal" })).toMatchObject({
      records: [{ id: "d2" }],
      coverage: [{ status: "partial" }],
    });
    rmSync(folder, { recursive: true });
    expect(await gather(as(), "Acme")).toMatchObject({ ids: ["a1", "d2"], statuses: ["stale"] });
  });
});
