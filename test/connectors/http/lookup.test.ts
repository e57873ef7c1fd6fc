import { describe, expect, it, vi } from "vitest";
import { connectorFile, openAgainst, startStandIn, syncPass } from "../../fixtures/connector.ts";
import { openHelpdesk, ticket } from "../../fixtures/connectors/helpdesk.ts";
import { Reply } from "../../fixtures/stand-in.ts";

const ACME = { ids: [], crmIds: [], domains: ["acme.com"], names: [] };
const names = ({ records }: { records: { entity: string; id: string }[] }) => records.map((r) => `${r.entity} ${r.id}`);

describe("lookups", () => {
  it("finds an account once, however many steps match it", async () => {
    const { connection } = await openHelpdesk();
    expect(await connection.findAccounts({ name: "Acme", domain: "acme.com", id: "404" })).toMatchObject({
      records: [{ id: "1", domains: ["acme.com"], owner: "Dana", annualRevenue: { amount: "5000", currency: "JPY" } }],
      gaps: [],
    });
  });

  it("follows dependent steps, joins by many ids and reads a table once", async () => {
    const tickets = [ticket(1, 1), ticket(2, 2), ticket(3, 3, { confidential: true }), ticket(4, 4, { company_id: 2 })];
    const { vendor, connection } = await openHelpdesk(tickets);
    const found = await connection.accountRecords(ACME);
    expect(names(found)).toEqual(["companies 1", "tickets 1", "tickets 2"]);
    expect(found.gaps).toEqual([]);
    expect(found.records[1]).toMatchObject({
      account: { ids: ["1"] },
      comments: [{ author: "Dana", internal: true, text: "Down & out" }],
      readers: null,
      raw: tickets[0],
    });
    expect(vendor.seen("POST /comments/search").map(({ body }) => body)).toEqual([{ tickets: ["1", "2"] }]);
    expect(vendor.seen("GET /agents")).toHaveLength(1);
    await expect(connection.execute("tickets", "get", { id: 3 })).rejects.toMatchObject({ code: "not_found" });
  });

  it("reports a page cap", async () => {
    const { connection } = await openHelpdesk([1, 2, 3, 4, 5].map((id) => ticket(id, id)));
    expect((await connection.accountRecords(ACME)).gaps).toEqual(["Only the first 2 pages of tickets were read."]);
  });

  it.each([
    ["GET /tickets", 1, "tickets"],
    ["POST /comments/search", 2, "comments"],
    ["GET /agents", 2, "agents"],
  ])("turns a failure of %s into a gap", async (route, count, what) => {
    const { vendor, connection } = await openHelpdesk([ticket(1, 1)]);
    vendor.fail(route, new Reply(500));
    const { records, gaps } = await connection.accountRecords(ACME);
    expect(records.length).toEqual(count);
    expect(gaps).toEqual([expect.stringContaining(`Not all ${what}`)]);
  });

  it("throws when nothing could be read", async () => {
    const { vendor, connection } = await openHelpdesk();
    vendor.fail("*", new Reply(401));
    await expect(connection.accountRecords(ACME)).rejects.toMatchObject({ code: "bad_credentials" });
  });

  it("keeps what it has when the deadline passes", async () => {
    const { vendor, connection } = await openHelpdesk([1, 2, 3].map((id) => ticket(id, id)));
    vendor.fail("GET /tickets", "hang", { after: 1 });
    const deadline = new AbortController();
    const lookup = connection.accountRecords(ACME, { signal: deadline.signal });
    await vi.waitUntil(() => vendor.seen("GET /tickets").length === 2, 10_000);
    deadline.abort();
    expect(names(await lookup)).toEqual(["companies 1", "tickets 1", "tickets 2"]);
    expect((await lookup).gaps).toEqual(["Not all tickets could be read: time ran out."]);
  });
});

describe("mapping", () => {
  async function openNotes(entity: object, rows: object[], fields: object = {}) {
    const vendor = await startStandIn();
    vendor.on("GET /notes", () => rows);
    const notes = { kind: "message", actions: { list: { path: "/notes" } }, map: { type: "note" }, ...entity };
    const folders = { actions: { get: { path: "/folders/{id}" } } };
    return { vendor, connection: openAgainst(connectorFile({ entities: { notes, folders }, ...fields }), vendor) };
  }

  it("closes a record whose readers come out missing", async () => {
    const rows = [{ id: 1, team: "a" }, { id: 2 }, { id: 3, team: null }];
    const { connection } = await openNotes({ map: { type: "note", readers: "=team" } }, rows);
    expect((await syncPass(connection, "notes")).records.map(({ readers }) => readers)).toEqual([["a"], [], null]);
  });

  it("leaves out and names a record that does not fit", async () => {
    const { connection } = await openNotes({ map: { type: "=type" } }, [
      { id: 1, type: "note" },
      { id: 2, type: "fax" },
    ]);
    const pass = await syncPass(connection, "notes");
    expect(names(pass)).toEqual(["notes 1"]);
    expect(pass.gaps).toEqual([expect.stringMatching(/Record 2 of notes.*type/)]);
  });

  it("withholds a record when a required join fails or shows it private", async () => {
    const joins = { folder: { from: "folders.get", key: "=folder", params: { id: "=$key" }, required: true } };
    const rows = ["open", "open", "secret", "denied"].map((folder, id) => ({ id, folder }));
    const { vendor, connection } = await openNotes({ joins, private: "=$folder.secret" }, rows);
    vendor.on("GET /folders/:id", ({ params }) => ({ secret: params.id === "secret" }));
    vendor.fail("GET /folders/denied", new Reply(403), { times: 1 });
    const pass = await syncPass(connection, "notes");
    expect(names(pass)).toEqual(["notes 0", "notes 1"]);
    expect(pass.removed).toEqual(["2", "3"]);
    expect(pass.gaps).toHaveLength(1);
    expect(vendor.seen("GET /folders/open")).toHaveLength(1);
    expect((await connection.execute("notes", "list")).data).toEqual([rows[0], rows[1], rows[3]]);
  });

  it("filters rows, adds links, and skips a step whose input failed", async () => {
    const accountRecords = {
      folder: { from: "folders.get", params: { id: "=domains[0]" } },
      notes: { from: "notes.list", where: "=folder = $folder.id", link: { domains: "=$account.domains" } },
    };
    const { vendor, connection } = await openNotes(
      {},
      [
        { id: 1, folder: "f" },
        { id: 2, folder: "g" },
      ],
      { accountRecords },
    );
    vendor.on("GET /folders/:id", () => ({ id: "f" })).fail("GET /folders/:id", new Reply(403), { after: 1 });
    expect((await connection.accountRecords(ACME)).records).toMatchObject([
      { id: "1", account: { domains: ["acme.com"] } },
    ]);
    await expect(connection.accountRecords(ACME)).rejects.toMatchObject({ code: "forbidden" });
    expect(vendor.seen("GET /notes")).toHaveLength(1);
  });
});
