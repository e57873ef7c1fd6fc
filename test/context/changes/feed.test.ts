import { sql } from "kysely";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import type { ContextReader } from "../../../src/context/context-reader.ts";
import type { ConfigInput } from "../../../src/support/config/config-schema.ts";
import { DIALECTS, testStorage } from "../../fixtures/storage.ts";
import { eventually } from "../../fixtures/wait.ts";
import { entryOf, gather, openStore } from "../harness.ts";
import { type Fields, MemoryConnection } from "../memory-connection.ts";

const [ANN, BOB] = ["ann@ours.example", "bob@ours.example"];
const usd = (amount: string) => ({ amount, currency: "USD" });
const deal = (id: string, fields: object = {}): Fields => ({
  kind: "deal",
  id,
  status: "open",
  stage: "Proposal",
  account: { ids: ["A"] },
  ...fields,
});
const ticket = (fields: object): Fields => ({ kind: "ticket", id: "T", account: { names: ["Maple"] }, ...fields });
const ACCOUNTS: Fields[] = [
  { kind: "account", id: "A", name: "Maple" },
  { kind: "account", id: "B", name: "Birch" },
];

const listed = async (reader: ContextReader) =>
  (await reader.changes()).changes.map(({ type, recordId }) => `${type} ${recordId}`);
const historyOf = async (reader: ContextReader, name: string) => (await gather(reader, name)).sources[0].history;

describe.each(DIALECTS)("the change feed on %s", (dialect) => {
  async function start(records: Fields[], config: ConfigInput = {}, people?: Record<string, string[]>) {
    const storage = await testStorage(dialect);
    const crm = new MemoryConnection("crm", [...ACCOUNTS, ...records]);
    const store = await openStore(storage, [people ? crm.withPeople(people) : crm], config).start();
    const dump = async () =>
      JSON.stringify([
        (await sql`select * from context_changes`.execute(storage.db)).rows,
        (await sql`select * from context_change_links`.execute(storage.db)).rows,
      ]);
    return { ...store, crm, storage, dump };
  }

  test("a baseline writes nothing; then values are kept, long text is not, and a deletion leaves no words", async () => {
    const comment = { internal: false, text: "Quokka trouble" };
    const { crm, sync, as, dump } = await start([deal("D", { amount: usd("10.0") }), ticket({ subject: "Wombat" })]);
    expect(await dump()).toBe("[[],[]]");
    const updatedAt = new Date().toISOString();
    crm.put(deal("D", { amount: usd("10"), stage: "Closing", custom: { Region: "EMEA" }, updatedAt }));
    crm.put(deal("E"));
    crm.put(ticket({ subject: "Numbat", description: "Quokka", comments: [comment, comment] }));
    await sync("crm");
    const { changes } = await as().changes();
    expect(changes.find(({ recordId }) => recordId === "D")).toMatchObject({
      at: updatedAt,
      fields: [
        { field: "stage", old: "Proposal", new: "Closing" },
        { field: "custom.Region", old: null, new: "EMEA" },
      ],
    });
    expect(changes.find(({ recordId }) => recordId === "E")).toMatchObject({ type: "created", at: null });
    expect(changes.find(({ recordId }) => recordId === "T")?.fields).toEqual([
      { field: "subject", old: "Wombat", new: "Numbat" },
      { field: "description", added: 6 },
      { field: "comments", added: 2 },
    ]);
    expect(await dump()).not.toContain("Quokka");

    crm.remove("ticket", "T");
    crm.remove("deal", "D", { silent: true });
    await sync("crm", true);
    expect(await listed(as())).toEqual(["created E", "deleted D", "deleted T"]);
    expect(await dump()).not.toMatch(/wombat|numbat|maple|EMEA/i);
    expect((await historyOf(as(), "Maple"))?.changes).toHaveLength(3);
    expect((await historyOf(as(), "Birch"))?.changes).toEqual([]);
  });

  test("changes are read under the record's readers and hidden fields as they are now", async () => {
    const policy = [{ for: { users: [BOB] }, hide: ["crm/deals/amount"] }];
    const records = [deal("D", { readers: ["ann"] }), deal("E", { readers: ["ann"] }), deal("F")];
    const { crm, sync, as, dump } = await start(records, { policy }, { [ANN]: ["ann"], [BOB]: ["bob"] });
    crm.put(deal("D", { readers: ["ann"], stage: "Closing", amount: usd("5") }));
    crm.put(deal("F", { amount: usd("7") }));
    crm.remove("deal", "E");
    await sync("crm");
    expect(await listed(as(ANN))).toEqual(["deleted E", "changed D", "changed F"]);
    expect(await listed(as(BOB))).toEqual([]);
    expect((await historyOf(as(BOB), "Maple"))?.changes).toEqual([]);
    expect(await as().changes()).toMatchObject({ changes: [], coverage: [{ status: "denied" }] });

    crm.put(deal("D", { readers: ["bob"], stage: "Closing", amount: usd("5"), account: { ids: ["B"] } }));
    await sync("crm");
    expect(await listed(as(ANN))).toEqual(["deleted E", "changed F"]);
    expect((await historyOf(as(ANN), "Maple"))?.changes.map(({ recordId }) => recordId)).toEqual(["E", "F"]);
    expect((await historyOf(as(BOB), "Birch"))?.changes.map(({ fields }) => fields)).toEqual([
      [{ field: "stage", old: "Proposal", new: "Closing" }],
      [{ field: "account" }],
    ]);
    expect((await historyOf(as(BOB), "Maple"))?.changes).toMatchObject([{ recordId: "D", departed: true, fields: [] }]);
    expect(await dump()).not.toContain("bob");
  });

  test("a record that a faulty list leaves out is lost, and deleted only once a whole list lacks it", async () => {
    const { crm, sync, as } = await start([deal("D"), deal("E")]);
    crm.gaps = ["A page failed."];
    for (const id of ["D", "E"]) crm.remove("deal", id, { silent: true });
    await sync("crm", true);
    await sync("crm", true);
    expect(await listed(as())).toEqual(["lost D", "lost E"]);
    crm.gaps = [];
    crm.put(deal("D"));
    await sync("crm", true);
    expect(await listed(as())).toEqual(["found D", "deleted E"]);
    expect((await historyOf(as(), "Maple"))?.changes).toHaveLength(2);
  });

  test("a lost record keeps only hashes of its long text, and returns with what differs", async () => {
    const comment = { internal: false, text: "Quokka trouble" };
    const { crm, sync, as, dump } = await start([ticket({ description: "Quokka", comments: [comment] })]);
    crm.gaps = ["A page failed."];
    crm.remove("ticket", "T", { silent: true });
    await sync("crm", true);
    await sync("crm", true);
    expect(await listed(as())).toEqual(["lost T"]);
    expect(await dump()).not.toMatch(/quokka|maple/i);
    crm.gaps = [];
    crm.put(ticket({ description: "Wombats", comments: [comment, comment], account: { names: ["Birch"] } }));
    await sync("crm", true);
    expect((await as().changes()).changes.map(({ fields }) => fields)).toEqual([
      [],
      [{ field: "description" }, { field: "comments", added: 1 }, { field: "account" }],
    ]);
  });

  test("a pass that is cut off and resumed records each change once, and a cut-off baseline none", async () => {
    const storage = await testStorage(dialect);
    const ids = ["D", "E", "F"];
    const crm = new MemoryConnection(
      "crm",
      ids.map((id) => deal(id)),
    );
    crm.pageSize = 1;
    const failing = new Set([1, 6]);
    crm.beforePage = (served) => {
      if (failing.delete(served)) throw new Error("Cut off.");
    };
    const { sync, as } = await openStore(storage, [crm]).start();
    await sync("crm");
    expect(await listed(as())).toEqual([]);
    for (const id of ids) crm.put(deal(id, { stage: "Closing" }));
    await sync("crm", true);
    await sync("crm");
    expect(failing.size).toBe(0);
    expect(await listed(as())).toEqual(["changed D", "changed E", "changed F"]);
  });

  test("fields that a new mapping or release adds are no news", async () => {
    const raw = { Id: "D" };
    const { crm, sync, as, storage } = await start([deal("D", { raw }), deal("E", { raw })]);
    crm.put(deal("D", { raw, owner: "Ann" }));
    await sync("crm");
    await storage.db.updateTable("context_streams").set({ mapped_from: Number.MAX_SAFE_INTEGER }).execute();
    crm.put(deal("E", { raw: { Id: "E", Owner: "Ann" }, owner: "Ann", stage: "Closing" }));
    await sync("crm");
    expect((await as().changes()).changes).toMatchObject([{ recordId: "E", fields: [{ field: "stage" }] }]);
  });

  test("a cursor misses nothing, and tells when the retention or a new replica has overtaken it", async () => {
    const { crm, sync, as, entries, dump } = await start([deal("D")], { history: { retentionSeconds: 3600 } });
    const { cursor: first } = await as().changes();
    for (const id of ["E", "F", "G"]) crm.put(deal(id));
    await sync("crm");
    const one = await as().changes({ cursor: first, limit: 2 });
    const two = await as().changes({ cursor: one.cursor, limit: 2 });
    expect(one).toMatchObject({ more: true, behind: [], changes: [{ recordId: "E" }, { recordId: "F" }] });
    expect(two).toMatchObject({ more: false, behind: [], changes: [{ recordId: "G" }] });
    expect((await as().changes({ since: new Date(Date.now() + 1).toISOString() })).changes).toEqual([]);
    await expect(as().changes({ cursor: "nonsense" })).rejects.toMatchObject({ code: "invalid_input" });

    const now = Date.now.bind(Date);
    const clock = vi.spyOn(Date, "now").mockImplementation(() => now() + 7_200_000);
    onTestFinished(() => clock.mockRestore());
    await sync("crm");
    await eventually(async () => expect(await dump()).toBe("[[],[]]"));
    const overtaken = await as().changes({ cursor: one.cursor });
    expect(overtaken).toMatchObject({ behind: ["crm"], begins: { crm: { deals: two.changes[0].seenAt } } });
    expect((await as().changes({ cursor: overtaken.cursor })).behind).toEqual([]);
    expect((await as().changes({ cursor: two.cursor })).behind).toEqual([]);

    entries[0] = entryOf(new MemoryConnection("crm", [deal("Z")]), { auth: { token: "another" } });
    await sync("crm");
    expect(await as().changes({ cursor: two.cursor })).toMatchObject({ behind: ["crm"], changes: [] });
  });
});
