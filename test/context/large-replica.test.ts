// On SQLite, a database of this size is written and searched in threads.
import { describe, expect, test, vi } from "vitest";
import { grow } from "../fixtures/bulk-writes.ts";
import { DIALECTS, testStorage } from "../fixtures/storage.ts";
import { gather, idsOf, openStore } from "./harness.ts";
import { type Fields, MemoryConnection } from "./memory-connection.ts";

const TICKETS = 600;
const ticket = (at: number, more = {}): Fields => ({
  kind: "ticket",
  id: `t${at}`,
  subject: at === 7 ? "Zeppelin is late" : "Login fails",
  open: true,
  account: { ids: ["a1"] },
  ...more,
});

async function synced(dialect: (typeof DIALECTS)[number]) {
  const storage = await testStorage(dialect);
  if (dialect === "sqlite") await grow(storage.db);
  const tickets = Array.from({ length: TICKETS }, (_, at) => ticket(at));
  const desk = new MemoryConnection("desk", [{ kind: "account", id: "a1", name: "Acme" }, ...tickets]);
  desk.pageSize = 500;
  return { storage, desk, ...(await openStore(storage, [desk]).start()) };
}

describe.each(DIALECTS)("a large replica on %s", (dialect) => {
  test("is written, changed, searched and removed whole, with its history", async () => {
    const { storage, desk, as, sync } = await synced(dialect);
    const inThread = storage.bulkWriter && vi.spyOn(storage.bulkWriter, "write");
    expect(new Set((await gather(as(), "Acme")).ids).size).toBe(TICKETS + 1);
    expect(idsOf({ records: (await as().searchText({ text: "zeppelin" })).hits.map(({ record }) => record) })).toEqual([
      "t7",
    ]);

    for (let at = 0; at < 100; at++) desk.remove("ticket", `t${at}`);
    for (let at = 100; at < 200; at++) desk.put(ticket(at, { open: false }));
    expect((await sync("desk")).state).toBe("succeeded");
    expect(inThread?.mock.calls.map(([{ name }]) => name)).toEqual(inThread && ["removeRecords", "storeRecords"]);
    expect((await as().aggregate({ kind: "ticket", groupBy: ["open"] })).groups).toMatchObject([
      { key: { open: true }, count: 400 },
      { key: { open: false }, count: 100 },
    ]);
    expect((await as().searchText({ text: "zeppelin" })).hits).toEqual([]);
    const entries = await storage.db.selectFrom("context_changes").select("type").orderBy("seq").execute();
    expect(entries.map(({ type }) => type)).toEqual([...Array(100).fill("deleted"), ...Array(100).fill("changed")]);
  });

  test("does not run a search whose caller has left", async () => {
    const { as } = await synced(dialect);
    const signal = AbortSignal.abort(new Error("Hung up."));
    await expect(as().search({ kind: "ticket" }, { signal })).rejects.toThrow("Hung up.");
  });
});
