import { afterEach, describe, expect, test } from "vitest";
import { accountKeys, openAgainst, startStandIn, syncPass } from "../../../fixtures/connector.ts";
import { Reply } from "../../../fixtures/stand-in.ts";
import { hasTestData } from "../../../fixtures/test-data.ts";
import { OpenApi } from "../../../fixtures/vendors/openapi.ts";
import { ZENDESK_AUTH, ZendeskStandIn } from "../../../fixtures/vendors/zendesk.ts";

const fast = { perMinute: 100_000 };
const quota = { ...fast, buckets: { exports: fast, searchExports: fast } };
/** The stand-ins of the current test, whose traffic is checked when it ends. */
const vendors: ZendeskStandIn[] = [];

async function setUp(auth: Record<string, string> = ZENDESK_AUTH) {
  const vendor = await startStandIn(new ZendeskStandIn());
  vendors.push(vendor);
  const acme = vendor.add("organizations", { name: "Acme Robotics", domain_names: ["eu.acme.com", "gmail.com"] });
  const dana = vendor.add("users", { name: "Dana Wu", email: "dana@acme.com", organization_id: acme.id });
  const agent = vendor.add("users", { name: "Sam Agent", role: "agent", organization_id: acme.id });
  const zendesk = openAgainst("zendesk", vendor, { auth, config: { quota, subdomain: "fictional" } });
  const read = async (kind: string, keys: object = { ids: [String(acme.id)] }): Promise<any[]> => {
    const { records, gaps } = await zendesk.accountRecords(accountKeys(keys));
    expect(gaps).toEqual([]);
    return records.filter((record) => record.kind === kind);
  };
  const find = async (query: object) => (await zendesk.findAccounts(query)).records.map(({ name }) => name);
  const ticket = (fields: object = {}) =>
    vendor.add("tickets", { subject: "Arm stalls", organization_id: acme.id, requester_id: dana.id, ...fields });
  return { vendor, zendesk, acme, dana, agent, read, find, ticket };
}

describe("auth", () => {
  test("an API token, good or bad", async () => {
    expect(await (await setUp()).zendesk.check()).toMatchObject({ status: "ok" });
    expect(await (await setUp({ ...ZENDESK_AUTH, apiToken: "wrong" })).zendesk.check()).toMatchObject({
      status: "failed",
    });
  });

  test("an access token", async () => {
    const { vendor, zendesk } = await setUp({ accessToken: "given-token" });
    vendor.accessTokens.add("given-token");
    expect(await zendesk.check()).toMatchObject({ status: "ok" });
  });

  test.each([
    [{ refreshToken: "refresh-0" }, { grant_type: "refresh_token", refresh_token: "refresh-0" }],
    [{}, { grant_type: "client_credentials", scope: "read" }],
  ])("OAuth with %o", async (fields, grant) => {
    const { vendor, zendesk } = await setUp({ clientId: "app", clientSecret: "app-secret", ...fields });
    expect(await zendesk.check()).toMatchObject({ status: "ok" });
    expect(vendor.seen("POST /oauth/tokens")).toMatchObject([{ body: { client_id: "app", ...grant } }]);
  });
});

describe("finding organizations", () => {
  test("by the start or a word of a name, by domain and by id", async () => {
    const { zendesk, acme, find } = await setUp();
    for (const query of [{ name: "Acm" }, { name: "robotics" }, { domain: "acme.com" }, { id: String(acme.id) }]) {
      expect(await find(query)).toEqual(["Acme Robotics"]);
    }
    expect(await zendesk.findAccounts({ id: "cus_1" })).toEqual({ records: [], gaps: [] });
    expect((await zendesk.findAccounts({ name: "A" })).records).toMatchObject([
      { domains: ["acme.com"], url: `https://fictional.zendesk.com/agent/organizations/${acme.id}` },
    ]);
  });

  test("a name stays a value in search syntax", async () => {
    const { vendor, find } = await setUp();
    expect(await find({ name: 'acme" "robotics" type:user "' })).toEqual([]);
    expect(vendor.seen("GET /api/v2/search")[0].query.query).toBe('type:organization "acme robotics type:user"');
    expect(await find({ name: '"' })).toEqual([]);
  });

  test("a search with too many results is cut short before its cap, and says so, with no repeats", async () => {
    const { vendor, zendesk } = await setUp();
    for (let count = 0; count < 1100; count++) vendor.add("organizations", { name: `The ${count} Group` });
    const { records, gaps } = await zendesk.findAccounts({ name: "group" });
    expect(new Set(records.map(({ id }) => id)).size).toBe(records.length);
    expect(gaps).toEqual([expect.stringContaining("Only the first 3 pages")]);
  });

  test("an account from another system gets its own tickets, and never a namesake's", async () => {
    const { read, ticket } = await setUp();
    ticket();
    expect(await read("ticket", { names: ["Acme Holdings"], domains: ["acme.com"] })).toHaveLength(1);
    expect(await read("ticket", { names: ["Acme Robotics"] })).toHaveLength(1);
    expect(await read("ticket", { names: ["Acme Robotics, Inc."] })).toHaveLength(1);
    expect(await read("ticket", { names: ["Acme Robotics"], domains: ["other.com"] })).toEqual([]);
  });
});

describe("an organization's records", () => {
  test("tickets have names, links and marked internal notes, and staff are not contacts", async () => {
    const { vendor, acme, dana, agent, read, ticket } = await setUp();
    const stalls = ticket({ priority: "urgent", status: "hold" });
    vendor.comment(stalls, { body: "It stalls.", plain_body: "It&nbsp;stalls.", author_id: dana.id });
    vendor.comment(stalls, { body: "Our firmware.", plain_body: " &nbsp;", author_id: agent.id, public: false });
    vendor.comment(ticket({ status: "solved" }), { body: "They may leave.", author_id: -1, public: false });
    expect(await read("ticket")).toMatchObject([
      { open: false, description: null, comments: [{ author: null, internal: true }] },
      {
        account: { ids: [String(acme.id)] },
        url: `https://fictional.zendesk.com/agent/tickets/${stalls.id}`,
        description: "It stalls.",
        status: "on hold",
        open: true,
        priority: "urgent",
        requester: "Dana Wu",
        comments: [
          { author: "Dana Wu", internal: false, text: "It stalls." },
          { author: "Sam Agent", internal: true, text: "Our firmware." },
        ],
      },
    ]);
    expect(await read("contact")).toMatchObject([{ name: "Dana Wu", email: "dana@acme.com" }]);
  });

  test("they page by cursor through a throttle, and include archived tickets once", async () => {
    const { vendor, read, ticket } = await setUp();
    for (let count = 0; count < 210; count++) ticket({ status: "closed" });
    vendor.archived.add(ticket({ status: "closed" }).id);
    const route = "GET /api/v2/organizations/:id/tickets";
    vendor.fail(route, new Reply(429, { error: "TooManyRequests" }, { "retry-after": "0" }), { after: 1, times: 1 });
    expect(await read("ticket")).toHaveLength(211);
    expect(vendor.seen(route).map(({ status, query }) => [status, query.page])).toEqual(
      [200, 429, 200, 200].map((status) => [status, undefined]),
    );
    expect(vendor.seen("GET /api/v2/tickets/:id/comments")).toEqual([]);
  });

  test("a lookup that is cut short keeps the newest tickets", async () => {
    const { zendesk, acme, ticket } = await setUp();
    for (let count = 0; count < 1000; count++) ticket({ status: "closed" });
    const newest = ticket();
    const { records, gaps } = await zendesk.accountRecords({ ids: [`${acme.id}`], crmIds: [], domains: [], names: [] });
    expect(records.map(({ id }) => id)).toContain(String(newest.id));
    expect(gaps).toEqual([expect.stringContaining("Only the first 10 pages")]);
  });

  test("ids of 16 digits keep every digit", async () => {
    const { vendor, read, ticket } = await setUp();
    const { id } = vendor.add("organizations", { id: 1_234_567_890_123_457, name: "Globex" });
    vendor.archived.add(ticket({ id: id + 2, organization_id: id, status: "closed" }).id);
    expect(await read("ticket", { names: ["Globex"] })).toMatchObject([
      { id: "1234567890123459", url: expect.stringMatching(/123459$/) },
    ]);
  });

  test("comments that fail are a gap, and names that are refused are only missing", async () => {
    const { vendor, zendesk, acme, ticket } = await setUp();
    ticket();
    vendor.fail("GET /api/v2/users/show_many", new Reply(403, { error: "Forbidden" }));
    vendor.fail("GET /api/v2/tickets/:id/comments", new Reply(503, "<html>Down</html>"));
    const { records, gaps } = await zendesk.accountRecords({
      ids: [String(acme.id)],
      crmIds: [],
      domains: [],
      names: [],
    });
    expect(records).toContainEqual(expect.objectContaining({ subject: "Arm stalls", requester: null }));
    expect(gaps).toEqual([expect.stringContaining("Not all comments")]);
  });
});

test.each([0, 60])("a ticket with no organization is its requester's, among %i more users", async (more) => {
  const { vendor, zendesk, acme, agent, read, ticket } = await setUp();
  for (let count = 0; count < more; count++) vendor.add("users", { name: "Colleague", organization_id: acme.id });
  const other = vendor.add("organizations", { name: "Birch Freight" });
  ticket({ subject: "Unfiled", organization_id: null });
  ticket({ subject: "By staff", organization_id: null, requester_id: agent.id });
  ticket({ subject: "Filed elsewhere", organization_id: other.id });
  expect(await read("ticket")).toMatchObject([{ subject: "Unfiled", account: { ids: [String(acme.id)] } }]);
  const { records } = await syncPass(zendesk, "tickets");
  expect(Object.fromEntries(records.map(({ subject, account }: any) => [subject, account.ids]))).toEqual({
    Unfiled: [String(acme.id)],
    "By staff": [],
    "Filed elsewhere": [String(other.id)],
  });
});

test("an export that stalls on one second gives way to a full pass", async () => {
  const { vendor, zendesk } = await setUp();
  const { cursor } = await syncPass(zendesk, "organizations");
  vendor.add("organizations", { name: "Birch Freight" });
  const stalled = new Reply(200, { organizations: [], end_time: vendor.now, end_of_stream: false });
  vendor.fail("GET /api/v2/incremental/organizations", stalled);
  const { pages, records, gaps } = await syncPass(zendesk, "organizations", cursor);
  expect(pages.at(-1)?.startsFullPass).toBe(true);
  expect(records.map(({ name }: any) => name)).toEqual(["Acme Robotics", "Birch Freight"]);
  expect(gaps).toEqual([]);
  // An earlier release stopped with the stall in its cursor.
  const resumed = await syncPass(zendesk, "organizations", pages.at(-2)?.cursor);
  expect(resumed.records).toHaveLength(2);
});

test("a ticket search goes on past 1,000 results", async () => {
  const { zendesk, ticket } = await setUp();
  for (let count = 0; count < 1050; count++) ticket();
  let page: any = await zendesk.execute("tickets", "search", { query: "status:open" });
  const ids = new Set(page.data.map(({ id }: any) => id));
  while (page.meta.cursor) {
    page = await zendesk.execute("tickets", "search", { cursor: page.meta.cursor });
    for (const { id } of page.data) ids.add(id);
  }
  expect(ids.size).toBe(1050);
});

test("a list that answers with offset paging is not taken for whole", async () => {
  const { vendor, zendesk } = await setUp();
  vendor.on("GET /api/v2/organizations", ({ url }) => ({ organizations: [], next_page: `${url.href}&page=2` }));
  expect((await zendesk.execute("organizations", "list")).meta.gaps).toEqual([expect.stringContaining("cursor")]);
});

describe("writes", () => {
  test("text is an internal note unless the caller says public", async () => {
    const { vendor, zendesk, acme } = await setUp();
    const { data }: any = await zendesk.execute("tickets", "create", {
      subject: "Follow up",
      text: "One",
      accountId: acme.id,
    });
    await zendesk.execute("notes", "create", { ticketId: data.id, text: "Two" });
    await zendesk.execute("notes", "create", { ticketId: data.id, text: "Three", public: true });
    expect(data).toMatchObject({ subject: "Follow up", organization_id: acme.id });
    expect(vendor.comments.get(data.id)?.map((comment) => [comment.body, comment.public])).toEqual([
      ["One", false],
      ["Two", false],
      ["Three", true],
    ]);
  });

  test("an update changes only what it names, and cannot carry a comment", async () => {
    const { vendor, zendesk, ticket } = await setUp();
    const { id } = ticket();
    await zendesk.execute("tickets", "update", { id, priority: "high", fields: { tags: ["renewal"] } });
    await expect(zendesk.execute("tickets", "update", { id, fields: { comment: { body: "Hello" } } })).rejects.toThrow(
      "notes.create",
    );
    await expect(zendesk.execute("tickets", "update", { id })).rejects.toThrow("at least one field");
    expect(vendor.seen("PUT /api/v2/tickets/:id").map(({ body }) => body)).toEqual([
      { ticket: { priority: "high", tags: ["renewal"] } },
    ]);
  });

  test("a note whose answer is lost is not written twice, and a refusal gives its cause", async () => {
    const { vendor, zendesk, ticket } = await setUp();
    const { id } = ticket();
    vendor.fail("PUT /api/v2/tickets/:id", "drop", { times: 1 });
    await expect(zendesk.execute("notes", "create", { ticketId: id, text: "Once" })).rejects.toThrow();
    expect(vendor.comments.get(id)).toHaveLength(1);
    const closed = { ticketId: ticket({ status: "closed" }).id, text: "Late" };
    await expect(zendesk.execute("notes", "create", closed)).rejects.toThrow("closed prevents ticket update");
  });
});

describe("sync", () => {
  test("tickets: one second across pages, then late, system and deleted changes", async () => {
    const { vendor, zendesk, ticket } = await setUp();
    vendor.exportPageSize = 2;
    const [late, touched, deleted, closed] = [ticket(), ticket(), ticket(), ticket({ status: "closed" }), ticket()];
    vendor.comment(closed, { body: "Fixed." });
    vendor.archived.add(closed.id);
    vendor.now += 3600;
    const newest = ticket();
    const first = await syncPass(zendesk, "tickets");
    expect(first.records).toHaveLength(6);
    expect(first.records[3]).toMatchObject({ comments: [{ text: "Fixed." }] });
    vendor.change(late, { status: "solved", generated_timestamp: vendor.now - 100 });
    vendor.change(touched, { updated_at: touched.updated_at });
    vendor.change(deleted, { status: "deleted" });
    const second = await syncPass(zendesk, "tickets", first.cursor);
    expect(second.records.map(({ id }) => Number(id))).toEqual([late.id, touched.id, newest.id]);
    expect(second.removed).toEqual([String(deleted.id)]);
  });

  test.each([
    ["organizations", { deleted_at: "2025-06-02T00:00:00Z" }],
    ["users", { active: false }],
  ] as const)("%s: changes and deletions come from the export, or from a full pass without it", async (kind, gone) => {
    const { vendor, zendesk } = await setUp();
    vendor.exportPageSize = 2;
    const [renamed, deleted] = [vendor.add(kind, { name: "Old" }), vendor.add(kind, { name: "Gone" })];
    vendor.now += 3600;
    vendor.add(kind, { name: "Newest" });
    const { cursor } = await syncPass(zendesk, kind);
    vendor.now += 10;
    vendor.change(renamed, { name: "New" });
    vendor.now += 10;
    vendor.change(deleted, gone);
    const pass = await syncPass(zendesk, kind, cursor);
    expect([...new Set(pass.records.map(({ name }: any) => name))]).toEqual(["Newest", "New"]);
    expect(pass.removed).toEqual([String(deleted.id)]);
    vendor.guard(({ path }) => (path.includes("incremental") ? new Reply(403, { error: "Forbidden" }) : undefined));
    const full = await syncPass(zendesk, kind, pass.cursor);
    expect(full.pages[0].startsFullPass).toBe(true);
    expect(full.records).toHaveLength(3);
  });
});

const spec = hasTestData ? new OpenApi("specs/zendesk/support-openapi.json", addWhatOnlyItsProseSays) : undefined;

afterEach(() => {
  const requests = vendors
    .splice(0)
    .flatMap((vendor) => vendor.requests)
    .filter(({ path }) => path.startsWith("/api/"));
  if (spec) expect(spec.faults(requests), "departures from Zendesk's description").toEqual([]);
});

function addWhatOnlyItsProseSays({ paths, components: { schemas } }: any) {
  const query = (name: string) => ({ name, in: "query", schema: { type: "string" } });
  for (const kind of ["users", "tickets"]) {
    paths[`/api/v2/organizations/{id}/${kind}`] = { get: paths[`/api/v2/${kind}`].get };
  }
  paths["/api/v2/users/{id}/tickets/requested"] = { get: paths["/api/v2/tickets"].get };
  for (const kind of ["Organization", "User", "Ticket"]) {
    (paths[`/api/v2/${kind.toLowerCase()}_fields`].get.parameters ??= []).push(
      query("page[size]"),
      query("page[after]"),
    );
    schemas[`${kind}FieldsResponse`].properties.meta = {};
  }
  for (const path of ["organizations", "users", "tickets", "tickets/{ticket_id}/comments", "search/export"]) {
    (paths[`/api/v2/${path}`].get.parameters ??= []).push(query("page[size]"), query("page[after]"));
  }
  paths["/api/v2/tickets"].get.parameters.push(query("sort"));
  paths["/api/v2/search"].get.parameters.push(query("page"));
  for (const name of ["Organizations", "Users", "Tickets", "TicketComments"])
    schemas[`${name}Response`].properties.meta = {};
  // A search result is a whole ticket, user or organization, and an export marks deleted organizations.
  schemas.SearchResultObject.additionalProperties = true;
  schemas.OrganizationObject.properties.deleted_at = { type: "string" };
  schemas.TicketObject.properties.status.enum.push("deleted");
}
