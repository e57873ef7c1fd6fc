import { writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ErasureLists } from "../../../src/access/erasure/erasure-lists.ts";
import { eraseFromReplica } from "../../../src/context/erasure/erase-person.ts";
import { TABLE_NAMES } from "../../../src/records/tables.ts";
import { compileDossier } from "../../../src/research/dossier/dossier.ts";
import { withFindings } from "../../../src/research/dossier/findings.ts";
import type { ResearchTask } from "../../../src/research/dossier/sources.ts";
import { findSignals } from "../../../src/research/signals/signals.ts";
import { entryOf, openStore } from "../../context/harness.ts";
import { type Fields, MemoryConnection } from "../../context/memory-connection.ts";
import { openAgainst, startStandIn } from "../../fixtures/connector.ts";
import { SAMPLE, sampleConfig } from "../../fixtures/sample.ts";
import { testServer } from "../../fixtures/server.ts";
import { DIALECTS, testStorage } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { Salesforce } from "../../fixtures/vendors/salesforce.ts";
import { openCopies } from "./copies.ts";

const usd = (amount: string) => ({ amount, currency: "USD" });
const deal = (id: string, more: object = {}): Fields => ({
  kind: "deal",
  id,
  status: "open",
  account: { ids: ["a1"] },
  ...more,
});
const ALDER: Fields = { kind: "account", id: "a1", name: "Alder Works", domains: ["alder.example"] };
const LONG = { raw: { notes: "x".repeat(2000) } };

describe.each(DIALECTS)("on %s", (dialect) => {
  test("values keep their types, and what is not understood is said only to a query that uses it", async () => {
    const crm = new MemoryConnection("crm", [
      { ...ALDER, employees: 12.5, custom: { Region: "EMEA" } },
      { kind: "account", id: "a2", name: "Birch Labs", parentId: "a1" },
      deal("d1", {
        amount: usd("9007199254740993.10"),
        closeDate: "2026-03-31T23:30:00Z",
        ...LONG,
        custom: { Seats: "12", Amount: 1.5, "Go-live": "2026-05-01", Zip: "01234", Mixed: 3, zip: true },
      }),
      deal("d2", {
        amount: usd("0.30000000000000004"),
        name: "a\0b\ud800",
        ...LONG,
        createdAt: "2026-01-02T03:04:00Z",
        custom: { Seats: 7, Mixed: "n/a" },
      }),
      deal("d3", { amount: usd("1".repeat(40)), status: "unknown", account: { ids: ["a1", "a2"] } }),
    ]);
    const live = entryOf(new MemoryConnection("live", [deal("x")]), { sync: false });
    const { store } = await openStore(await testStorage(dialect), [crm, live]).start();
    const { rows, tables } = await (await openCopies(store))(["accounts", "deals", "tickets"]);

    expect(await rows("select id, amount from deals where close_date between '2026-01-01' and '2026-03-31'")).toEqual([
      ["d1", "9007199254740993.100000"],
    ]);
    expect(await rows("select name, amount, created_at from deals where id = 'd2'")).toEqual([
      ["a\ufffdb\ufffd", "0.300000", "2026-01-02 03:04:00"],
    ]);
    expect(await rows("select amount, account_id, account_ids from deals where id = 'd3'")).toEqual([
      [null, "crm:a1", ["crm:a1", "crm:a2"]],
    ]);
    expect(await rows("select id, employees, region, parent_id, parent_name from accounts order by id")).toEqual([
      ["crm:a1", null, "EMEA", null, null],
      ["crm:a2", null, null, "crm:a1", "Alder Works"],
    ]);
    const custom = (await tables.describe("deals")).columns.filter(({ field }) => field?.startsWith("custom."));
    expect(Object.fromEntries(custom.map(({ name, type }) => [name, type]))).toEqual({
      custom_amount: "DECIMAL(38,6)",
      go_live: "DATE",
      mixed: "VARCHAR",
      seats: "BIGINT",
      zip: "VARCHAR",
      zip_2: "BOOLEAN",
    });

    const about = async (connection: string, columns?: string[]) =>
      (await tables.coverage(columns)).find((one) => one.connection === connection);
    expect(await about("crm", ["name"])).toEqual({
      connection: "crm",
      status: "ok",
      detail: expect.stringMatching(/^Read [^.]+\.$/),
    });
    expect(await about("crm", ["status"])).toMatchObject({
      status: "partial",
      detail: expect.stringContaining("status is not known: 1"),
    });
    for (const words of [
      "employees is null",
      "amount is null",
      "rounded to 6 places: 1",
      "several accounts: 1",
      "deals.mixed",
    ])
      expect((await about("crm"))?.detail).toContain(words);
    expect(await about("live")).toMatchObject({ status: "failed", detail: expect.stringContaining("sync: false") });
    expect(await about("(none)")).toMatchObject({
      status: "partial",
      detail: expect.stringContaining("No connection supplies tickets"),
    });
  });

  test("a change sends only its own rows, and an erasure ends the copy", async () => {
    const storage = await testStorage(dialect);
    const deals = Array.from({ length: 40 }, (_, at) => deal(`d${at}`, { amount: usd("10"), closeDate: "2031-01-10" }));
    const contact: Fields = { kind: "contact", id: "c1", name: "Tove Lindqvist", email: "tove@alder.example" };
    const crm = new MemoryConnection("crm", [
      ALDER,
      contact,
      ...deals,
      deal("loose", { account: { names: ["Birch Labs"] } }),
    ]);
    const { store, sync } = await openStore(storage, [crm]).start();
    const load = await openCopies(store);
    const after = async (change: () => void) => {
      change();
      await sync("crm");
      return load(["accounts", "deals", "contacts"]);
    };
    await load(["accounts", "deals", "contacts"]);
    const scans = vi.spyOn(storage, "scan");
    expect((await load(["accounts", "deals", "contacts"], "other@ours.example")).sent).toEqual({
      whole: [],
      added: 0,
      removed: 0,
    });
    expect(scans).not.toHaveBeenCalled();

    const one = { whole: [], added: 1, removed: 1 };
    expect((await after(() => crm.put(deal("d1", { amount: usd("4"), closeDate: "2031-06-10" })))).sent).toEqual(one);
    expect((await after(() => crm.put({ ...ALDER, owner: "Ines" }))).sent).toEqual(one);
    expect((await after(() => crm.remove("deal", "d2"))).sent).toEqual({ ...one, added: 0 });
    const linked = await after(() => crm.put({ kind: "account", id: "a2", name: "Birch Labs" }));
    expect(linked.sent).toEqual({ ...one, added: 2 });
    expect(await linked.rows("select account_name from deals where id = 'loose'")).toEqual([["Birch Labs"]]);

    const { rows } = await load(["changes", "signals"]);
    expect(
      await rows(
        "select record_id, type, field, old_value, new_value, new_currency, account_id from changes where kind = 'deal' order by all",
      ),
    ).toEqual([
      ["d1", "changed", "amount", "10", "4", "USD", "crm:a1"],
      ["d1", "changed", "close_date", "2031-01-10", "2031-06-10", null, "crm:a1"],
      ["d2", "deleted", null, null, null, null, "crm:a1"],
    ]);
    expect(await rows("select kind, record_id from signals order by all")).toEqual([
      ["amount-cut", "d1"],
      ["close-date-pushed", "d1"],
    ]);

    expect(await linked.tables.isErased()).toBe(false);
    const lists = new ErasureLists(storage);
    const entry = await lists.add("default", "tove@alder.example", ["Tove Lindqvist"]);
    const during = await load(["contacts"]);
    await eraseFromReplica(storage, "default", await lists.only(entry), new AbortController().signal);
    await lists.finish(entry);
    expect([await linked.tables.isErased(), await during.tables.isErased()]).toEqual([true, true]);
    expect(await (await load(["contacts"])).rows("select * from contacts")).toEqual([]);
  });
});

test("a record that a sync replaces while the table is read is there once", async () => {
  const storage = await testStorage("sqlite");
  const crm = new MemoryConnection("crm", [deal("d1"), deal("d2")]);
  const { store, sync } = await openStore(storage, [crm]).start();
  const scan = storage.scan.bind(storage);
  let edits = 0;
  vi.spyOn(storage, "scan").mockImplementation(async (query, options) => {
    if (query.compile(storage.db).sql.includes("context_bodies") && edits++ === 0) {
      crm.put(deal("d1", { owner: "Omar" }));
      await sync("crm");
    }
    return scan(query, options);
  });
  const { rows } = await (await openCopies(store))(["deals"]);
  expect(await rows("select id, owner from deals order by id")).toEqual([
    ["d1", "Omar"],
    ["d2", null],
  ]);
});

test("a vendor that is asked about each record decides the rows, and its silence denies", async () => {
  const org = await startStandIn(new Salesforce());
  const AccountId = org.add("Account", { Name: "Secret Holdings" });
  const [open] = ["Open", "Secret"].map((Name) => org.add("Opportunity", { AccountId, Name, StageName: "S6" }));
  for (const Email of ["ann@ours.example", "bob@ours.example"])
    org.shares.set(org.add("User", { Email, Username: Email, IsActive: true, UserType: "Standard" }), new Set([open]));
  const config = { sharing: true, quota: { perSecond: 10_000 } };
  const crm = openAgainst("salesforce", org, { auth: { accessToken: org.accessToken }, config });
  const load = await openCopies((await openStore(await testStorage("sqlite"), [crm]).start()).store);
  const ann = await load(["deals", "accounts"], "ann@ours.example");
  expect(
    await ann.rows("select name, account_id, account_name, (from accounts select count(*)::int) from deals"),
  ).toEqual([["Open", null, null, 0]]);
  vi.spyOn(crm, "grantsAmong").mockRejectedValue(new Error("down"));
  const bob = await load(["deals"], "bob@ours.example");
  expect(await bob.rows("select name from deals")).toEqual([]);
  expect(await bob.tables.coverage()).toMatchObject([{ status: "denied" }]);
});

test("an edited file shows in the next read, a hidden column is said, and a missing file is no empty table", async () => {
  const csv = (amount: number) =>
    `Deal ID,Deal Name,Account,Stage,Amount,Margin\n1,Pilot,Alder Works,Closed Won,${amount},3\n`;
  const folder = tempFolder({ "deals.csv": csv(100) });
  const server = await testServer({
    connections: { crm: { connector: "files", config: { path: folder }, fields: { deal: { Margin: "Margin" } } } },
    policy: [{ for: { users: ["bob@ours.example"] }, hide: ["crm/deals/amount", "crm/deals/Margin"] }],
  });
  const load = await openCopies(server.core.context);
  const query = "select account_name, amount::int, margin::int from deals";
  expect(await (await load(["deals"])).rows(query)).toEqual([["Alder Works", 100, 3]]);
  writeFileSync(path.join(folder, "deals.csv"), csv(2500));
  const { rows, tables } = await load(["deals", "tickets"]);
  expect(await rows(query)).toEqual([["Alder Works", 2500, 3]]);
  expect(await tables.coverage()).toMatchObject([
    { connection: "crm", status: "ok" },
    { connection: "(none)", status: "partial" },
  ]);

  const bob = await load(["deals"], "bob@ours.example");
  expect(await bob.rows("select amount from deals")).toEqual([[null]]);
  expect((await bob.tables.describe("deals")).columns.map(({ name }) => name)).not.toContain("margin");
  expect(await bob.tables.coverage(["name"])).toMatchObject([{ status: "ok" }]);
  expect(await bob.tables.coverage(["amount"])).toMatchObject([{ status: "partial" }]);
});

test("each sample account has the records, signals and findings of its brief, also once time has moved", async () => {
  vi.useFakeTimers({ toFake: ["Date"], now: new Date("2026-12-18T12:00:00Z"), shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
  const server = await testServer(sampleConfig, { baseDir: SAMPLE });
  const load = await openCopies(server.core.context);
  const reader = server.core.context.readerFor({ workspace: "default", caller: "test", role: "agent", user: null });
  const seen = new Set<string>();
  for (const day of ["2026-12-18", "2027-03-01"]) {
    vi.setSystemTime(new Date(`${day}T12:00:00Z`));
    const { rows } = await load([...TABLE_NAMES]);
    for (const [id, name] of (await rows("select id, name from accounts")) as string[][]) {
      const { accounts } = await reader.findAccounts({ name });
      const [account] = accounts.filter(({ sources: [lead] }) => `${lead.connection}:${lead.id}` === id);
      const sources = await Promise.all(reader.sources.map((connection) => reader.read(account, connection)));
      const compiled = compileDossier(account, sources, { asOf: new Date().toISOString(), chosen: false });
      const dossier = await withFindings({ records: reader } as unknown as ResearchTask, compiled, "survey");
      const own = async (column: string, table: string) =>
        (await rows(`select ${column} from ${table} and account_id = '${id}'`)).flat() as string[];
      const signals = findSignals(dossier).map(({ text }) => text);
      expect((await own("text", "signals where true")).sort(), name).toEqual(signals.toSorted());
      expect((await own("id", "tickets where true")).sort(), name).toEqual(dossier.tickets.map((one) => one.id).sort());
      expect((await own("quote", "findings where times > 0")).sort(), name).toEqual(
        dossier.findings.map(({ quote }) => quote).sort(),
      );
      for (const text of signals) seen.add(text);
    }
    expect(await rows("select * from findings where asserted = (type is null)")).toEqual([]);
  }
  expect(seen.size).toBeGreaterThan(10);
});
