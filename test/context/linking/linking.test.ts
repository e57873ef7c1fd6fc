import { describe, expect, test } from "vitest";
import { DIALECTS, testStorage } from "../../fixtures/storage.ts";
import { gather, idsOf, openStore } from "../harness.ts";
import { type Fields, MemoryConnection } from "../memory-connection.ts";

const account = (id: string, name: string, domain?: string, more = {}): Fields => ({
  kind: "account",
  id,
  name,
  domains: domain ? [domain] : [],
  ...more,
});
const call = (id: string, link: object): Fields => ({ kind: "call", id, account: link });
const usd = (amount: string) => ({ amount, currency: "USD" });
const won = (id: string, owner: string, more: object): Fields => ({
  kind: "deal",
  id,
  status: "won",
  account: { ids: [owner] },
  ...more,
});

const MODES = [["live", "sqlite"], ...DIALECTS.map((dialect) => ["the replica", dialect] as const)] as const;

describe.each(MODES)("linking from %s on %s", (mode, dialect) => {
  async function workspace(connections: Record<string, Fields[]>) {
    const all = Object.entries(connections).map(([name, records]) => new MemoryConnection(name, records));
    const opened = openStore(await testStorage(dialect), all);
    return mode === "live" ? opened : opened.start();
  }

  test("links by CRM id, then domain, then name, and keeps the reason", async () => {
    const { as } = await workspace({
      crm: [account("001A0000006Vm9r", "Acme Corporation", "acme.example")],
      billing: [account("cus_1", "Acme Payables", "pay.example", { externalIds: ["001A0000006Vm9rIAC"] })],
      desk: [account("7", "Roadrunner Support", "acme.example")],
      mail: [account("7", "ACME, Corp.")],
    });
    const { account: found } = await gather(as(), "Acme Corporation");
    expect(found.sources.map(({ connection, reason }) => `${connection} ${reason}`)).toEqual([
      "crm source",
      "billing crm-id",
      "desk domain",
      "mail name",
    ]);
  });

  test("namesakes stay apart, and what names only them goes to neither", async () => {
    const { as } = await workspace({
      crm: [account("a", "Mercury", "mercury.example"), account("x", "Twin"), account("y", "Twin")],
      desk: [account("b", "Mercury Inc", "mercury-labs.example")],
      mail: [account("c", "MERCURY")],
      calls: [
        call("by-name", { names: ["Mercury"] }),
        call("by-domain", { names: ["Mercury"], domains: ["mercury-labs.example"] }),
      ],
    });
    expect((await as().findAccounts({ name: "Mercury" })).accounts).toHaveLength(3);
    expect((await as().findAccounts({ name: "Twin" })).accounts).toHaveLength(2);
    expect(await gather(as(), "Mercury")).toMatchObject({
      ids: ["a"],
      statuses: ["ok", "empty", "partial", "partial"],
    });
    expect((await gather(as(), "Mercury Inc")).ids).toEqual(["b", "by-domain"]);
  });

  test("small ids that two systems share by chance link nothing", async () => {
    const { as } = await workspace({
      crm: [account("7", "Acme", "acme.example")],
      desk: [account("7", "Globex")],
      billing: [
        account("cus_1", "Acme Inc", undefined, { externalIds: ["7"] }),
        account("8", "Initech", "initech.example"),
      ],
      calls: [call("elsewhere", { crmIds: ["8"], domains: ["umbrella.example"] })],
    });
    expect((await gather(as(), "Acme")).account.sources).toMatchObject([
      { connection: "crm" },
      { connection: "billing" },
    ]);
    expect((await gather(as(), "Initech")).ids).toEqual(["8"]);
  });

  test("a parent and its subsidiary share a domain and are only related", async () => {
    const { as } = await workspace({
      crm: [
        account("parent", "Globex", "globex.example"),
        account("child", "Globex Labs", "globex.example", { parentId: "parent" }),
        account("other", "Initech", "initech.example"),
        { kind: "contact", id: "own-id", account: { ids: ["child"], domains: ["globex.example"], names: ["Globex"] } },
      ],
      desk: [account("1", "Globex Labs Ltd", "globex.example"), account("2", "HQ", "globex.example")],
      calls: [
        call("child-call", { crmIds: ["child"], domains: ["globex.example"] }),
        call("group-call", { domains: ["globex.example"] }),
        call("guest-call", { crmIds: ["other"], domains: ["globex.example"] }),
      ],
    });
    const child = await gather(as(), "Globex Labs");
    expect(child.ids).toEqual(["child", "own-id", "1", "child-call"]);
    expect(child.account.related).toMatchObject([{ name: "Globex", relation: "parent" }]);
    expect((await gather(as(), "Globex")).ids).toEqual(["parent", "2", "group-call"]);
  });

  test("a deal seen through two connections counts once, and look-alikes count each", async () => {
    const renewal = { name: "Renewal", amount: usd("100"), closeDate: "2026-03-01" };
    const { as } = await workspace({
      crm: [account("a", "Acme", "acme.example"), won("1", "a", renewal), won("2", "a", { amount: usd("0.10") })],
      old: [
        account("b", "Acme", "acme.example"),
        won("same", "b", { ...renewal, amount: usd("100.00") }),
        won("second", "b", renewal),
        won("pointer", "b", { externalIds: ["2"], amount: usd("9") }),
        won("1", "b", { ...renewal, name: "Pilot", amount: usd("0.20") }),
      ],
    });
    expect((await gather(as(), "Acme")).ids).toEqual(["a", "1", "2", "b", "1", "second"]);
    if (mode === "live") return;
    expect((await as().aggregate({ kind: "deal" })).total).toMatchObject({ count: 4, sums: [usd("200.3")] });
    expect(idsOf(await as().search({ kind: "deal", connection: "old" }))).toHaveLength(4);
  });

  test("an operator's corrections hold, through syncs, until taken back", async () => {
    const { as, store, sync } = await workspace({
      crm: [account("a", "Acme", "acme.example"), account("g", "Globex", "globex.example")],
      desk: [account("1", "Acme"), account("2", "Coyote Holdings")],
      calls: [call("c", { domains: ["globex.example"] })],
    });
    const correct = (connection: string, entity: string, id: string, linked: boolean | null) =>
      store.correctLink("default", {
        record: { connection, entity, id },
        account: { connection: "crm", id: "a" },
        linked,
      });
    await correct("desk", "accounts", "1", false);
    await correct("desk", "accounts", "2", true);
    await correct("calls", "calls", "c", true);
    if (mode !== "live") await sync("desk", true);
    const reader = as();
    const [acme] = (await reader.findAccounts({ id: "a" })).accounts;
    expect(acme.sources).toMatchObject([{ id: "a" }, { id: "2", reason: "operator" }]);
    expect(idsOf(await reader.read(acme, "desk"))).toEqual(["2"]);
    expect(idsOf(await reader.read(acme, "calls"))).toEqual(["c"]);
    expect((await gather(as(), "Globex")).ids).toEqual(["g"]);
    await correct("calls", "calls", "c", null);
    expect((await gather(as(), "Globex")).ids).toEqual(["g", "c"]);
    await expect(correct("desk", "acounts", "1", true)).rejects.toThrow("must be one of accounts");
  });
});

test.each(DIALECTS)("the replica suggests names for typos, parts and phrases on %s", async (dialect) => {
  const filler = Array.from({ length: 60 }, (_, at) => account(`f${at}`, `Blue ${at} Logistics`));
  const crm = new MemoryConnection("crm", [
    ...filler,
    account("a", "Blue Harbor Logistics"),
    account("m", "Müller GmbH"),
  ]);
  const { as } = await openStore(await testStorage(dialect), [crm]).start();
  crm.down = true;
  const suggested = async (name: string) =>
    (await as().findAccounts({ name })).accounts.map(({ sources }) => sources[0].id);
  for (const name of [
    "Bleu Harbor Logistics",
    "blue harb",
    "Harbour",
    "BHL",
    "renewal with Blue Harbor Logistics next week",
  ]) {
    expect(await suggested(name), name).toContain("a");
  }
  expect(await suggested("Muler")).toEqual(["m"]);
  expect(await suggested("\0 ?")).toEqual([]);
});

test("a vendor is not asked for a name that two companies share, even once their source is down", async () => {
  const crm = new MemoryConnection("crm", [
    { kind: "account", id: "a1", name: "Acme", domains: ["acme.example"] },
    { kind: "account", id: "a2", name: "Acme", domains: ["other.example"] },
  ]);
  const desk = new MemoryConnection("desk", [{ kind: "ticket", id: "t1", account: { names: ["Acme"] } }]);
  const everything = desk.accountRecords.bind(desk);
  // As a connector does whose step searches by name and has a `link`.
  desk.accountRecords = (async ({ names, domains }) => {
    const { records } = await everything();
    const labelled = records.map((record) => ({ ...record, account: { ids: [], crmIds: [], names: [], domains } }));
    return { records: names.length > 0 ? labelled : [], gaps: [] };
  }) as typeof everything;
  const { as } = openStore(await testStorage("sqlite"), [crm, desk]);
  const [account] = (await as().findAccounts({ name: "Acme" })).accounts;
  for (const down of [false, true]) {
    crm.down = down;
    expect(await as().read(account, "desk")).toMatchObject({
      records: [],
      coverage: { status: "partial", detail: expect.stringContaining("same name") },
    });
  }
});
