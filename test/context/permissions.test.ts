import { describe, expect, test } from "vitest";
import type { ContextReader } from "../../src/context/context-reader.ts";
import { DIALECTS, testStorage } from "../fixtures/storage.ts";
import { eventually } from "../fixtures/wait.ts";
import { entryOf, gather, idsOf, openStore } from "./harness.ts";
import { type Fields, MemoryConnection } from "./memory-connection.ts";

const [ANN, BOB] = ["ann@example.com", "bob@example.com"];
const acme: Fields = { kind: "account", id: "a1", name: "Acme", domains: ["acme.example"] };
const call = (id: string, readers: string[]): Fields => ({
  kind: "call",
  id,
  readers,
  raw: { id },
  account: { domains: ["acme.example"] },
  turns: [{ text: `We discussed pricing on ${id}.` }],
});
const secrets: Fields[] = [
  call("anns", ["ann"]),
  call("nobodys", []),
  { kind: "account", id: "s", name: "Acme Secret Merger", domains: ["acme.example"], readers: ["ann"] },
];

/** All that a caller can find out, apart from ages and the times of syncs. */
async function everything(reader: ContextReader) {
  const refused = (error: Error) => error.message;
  const answers = [
    await reader.findAccounts({ name: "Acme Secret" }),
    await gather(reader, "Acme"),
    await gather(reader, "Acme", { maxAgeSeconds: 0 }),
    await reader.search({ kind: "call", limit: 1 }),
    await reader.searchText({ text: "pricing" }),
    await reader.aggregate({ kind: "call", groupBy: ["account"] }),
    await reader.get({ connection: "calls", entity: "calls", id: "anns" }),
    await reader.execute("calls", "calls", "list").catch(refused),
    await reader.execute("calls", "calls", "search").catch(refused),
    await reader.execute("calls", "calls", "get", { id: "anns" }).catch(refused),
    await reader.execute("calls", "exports", "list").catch(refused),
  ];
  return JSON.stringify(answers).replace(
    /Read (just now|\d+ \w+ ago)|(?<="(checkedAt|accounts|calls)":")[\d-]+T[\d:.]+Z/g,
    "",
  );
}

describe.each(DIALECTS)("permissions on %s", (dialect) => {
  async function workspace(records: Fields[], settings = {}) {
    const people: Record<string, string[]> = { [ANN]: ["ann", "all"], [BOB]: ["all"] };
    const calls = new MemoryConnection("calls", [call("shared", ["all"]), ...records], ["account", "call"]).withPeople(
      people,
    );
    const entries = [new MemoryConnection("crm", [acme]), entryOf(calls, settings)];
    return { ...(await openStore(await testStorage(dialect), entries).start()), calls, people };
  }

  test("what a person may not read changes no answer that they get", async () => {
    const [withSecrets, without] = [await workspace(secrets), await workspace([])];
    for (const user of [BOB, "stranger@example.com", null]) {
      expect(await everything(withSecrets.as(user))).toBe(await everything(without.as(user)));
    }
    expect((await gather(withSecrets.as(ANN), "Acme")).ids).toEqual(["a1", "s", "anns", "shared"]);
    expect((await withSecrets.as(BOB).execute("calls", "calls", "list")).data).toEqual([{ id: "shared" }]);
    expect((await withSecrets.as(ANN).execute("calls", "calls", "get", { id: "anns" })).data).toEqual({ id: "anns" });
    await expect(withSecrets.as(ANN).execute("calls", "exports", "list")).rejects.toMatchObject({ code: "forbidden" });
    expect(withSecrets.calls.calls).not.toContain("execute");

    const nobody = (await gather(withSecrets.as(), "Acme")).sources[1];
    expect(nobody).toMatchObject({
      records: [],
      coverage: { status: "denied", detail: expect.stringContaining("--user") },
    });
  });

  test("access: workspace opens every record to every caller", async () => {
    const { as } = await workspace(secrets, { access: "workspace" });
    expect(idsOf(await as().search({ kind: "call" }))).toEqual(["anns", "nobodys", "shared"]);
    expect((await as().execute("calls", "exports", "list")).data).toHaveLength(4);
  });

  test("a revocation holds from the next permission sync, scheduled or by hand", async () => {
    const { as, people, sync } = await workspace(secrets, { permissions: { everySeconds: 0.01 } });
    people[ANN] = ["all"];
    await eventually(async () => expect(idsOf(await as(ANN).search({ kind: "call" }))).toEqual(["shared"]));
    delete people[ANN];
    await sync("calls");
    expect(await as(ANN).search({ kind: "call" })).toMatchObject({ records: [], coverage: [{ status: "denied" }] });
  });

  test("grants that are too old open nothing", async () => {
    const { as, calls } = await workspace([], { permissions: { everySeconds: 0.01, maxAgeSeconds: 0.05 } });
    calls.down = true;
    const denied = { records: [], coverage: [{ status: "denied", detail: expect.stringContaining("not up to date") }] };
    await eventually(async () => expect(await as(ANN).search({ kind: "call" })).toMatchObject(denied));
  });

  test("an operator restricts a connection or an entity to named people", async () => {
    const storage = await testStorage(dialect);
    const invoice: Fields = { kind: "invoice", id: "i1", account: { domains: ["acme.example"] } };
    const crm = new MemoryConnection("crm", [
      acme,
      { kind: "deal", id: "d1", status: "won", account: { ids: ["a1"] } },
    ]);
    const { as } = await openStore(storage, [
      entryOf(crm, { restrict: { entities: { deals: ["Ann@Example.com"] } } }),
      entryOf(new MemoryConnection("billing", [invoice]), { access: "workspace", restrict: { to: [ANN] } }),
    ]).start();
    for (const options of [{}, { maxAgeSeconds: 0 }]) {
      expect(await gather(as(ANN), "Acme", options)).toMatchObject({ ids: ["a1", "d1", "i1"], statuses: ["ok", "ok"] });
      expect(await gather(as(BOB), "Acme", options)).toMatchObject({ ids: ["a1"], statuses: ["partial", "denied"] });
    }
    expect(await as(BOB).aggregate({ kind: "deal" })).toMatchObject({
      total: { count: 0 },
      coverage: [{ status: "denied" }],
    });
    expect((await as(BOB).describe("crm")).entities.map(({ name }) => name)).not.toContain("deals");
    for (const [connection, entity] of [
      ["crm", "deals"],
      ["crm", "exports"],
      ["billing", "invoices"],
    ]) {
      await expect(as(BOB).execute(connection, entity, "list")).rejects.toMatchObject({ code: "forbidden" });
    }
    await expect(as(ANN).execute("crm", "deals", "delete")).rejects.toThrow("not a read");
    const misspelt = openStore(storage, [entryOf(crm, { restrict: { entities: { deal: [ANN] } } })]);
    await expect(misspelt.store.start()).rejects.toThrow('there is no entity "deal"');
  });

  test("workspaces see nothing of each other", async () => {
    const theirs = new MemoryConnection("crm", [acme, { kind: "message", id: "n", type: "note", text: "Pricing" }]);
    const ours = new MemoryConnection("crm", [], ["account", "message"]);
    const { as, store } = await openStore(await testStorage(dialect), [ours, entryOf(theirs, {}, "theirs")]).start();
    expect((await as(null, "theirs").searchText({ text: "pricing" })).hits).toHaveLength(1);
    expect((await as().searchText({ text: "pricing" })).hits).toEqual([]);
    expect((await as().findAccounts({ name: "Acme" })).accounts).toEqual([]);
    await expect(store.job("default", (await store.jobs("theirs"))[0].id)).rejects.toMatchObject({ code: "not_found" });
  });
});
