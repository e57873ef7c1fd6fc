import { AssociationTypes, Client } from "@hubspot/api-client";
import { describe, expect, test } from "vitest";
import { allPages } from "../../../../../src/connectors/calls.ts";
import { accountKeys, openAgainst, startStandIn, syncPass } from "../../../../fixtures/connector.ts";
import { Reply, type SeenRequest } from "../../../../fixtures/stand-in.ts";
import { HubSpot, hubspotError, seedHubSpot } from "../../../../fixtures/vendors/hubspot.ts";

const FAST = { quota: { perSecond: 10_000, buckets: { search: { perSecond: 10_000 } } } };
const SEARCH = "POST /crm/v3/objects/:type/search";
const MINUTE = 60_000;

async function open(config: Record<string, unknown> = FAST) {
  const hub = await startStandIn(new HubSpot());
  const ids = seedHubSpot(hub);
  const crm = openAgainst("hubspot", hub, { auth: { accessToken: hub.accessToken }, config });
  const read = async (keys: object = { ids: [ids.account] }) => {
    const { records, gaps } = await crm.accountRecords(accountKeys(keys));
    return { gaps, records, of: (entity: string): any[] => records.filter((record) => record.entity === entity) };
  };
  return { hub, crm, read, ...ids };
}

describe("lookups", () => {
  test("find a company by part of its name, its name with a suffix, its domain or its id", async () => {
    const { crm, account } = await open();
    const names = [{ name: "harb" }, { name: "Harbour Freight Lines, Inc." }];
    for (const query of [...names, { domain: "harbour.example" }, { id: account }]) {
      expect(await crm.findAccounts(query)).toMatchObject({ gaps: [], records: [{ id: account }] });
    }
    for (const query of [{ name: '"}] *x' }, { domain: "gmail.com" }, { id: "9" }, { id: "../owners" }, {}]) {
      expect(await crm.findAccounts(query)).toEqual({ gaps: [], records: [] });
    }
  });

  test.each([
    [{ firstName: "Dana", lastName: null }, "Dana"],
    [{ firstName: null, lastName: null }, "sales@seller.example"],
  ])("an owner with %j is %s", async (names, owner) => {
    const { hub, crm, account } = await open();
    hub.on("GET /crm/v3/owners", () => ({ results: [{ id: "7", email: "sales@seller.example", ...names }] }));
    expect((await crm.findAccounts({ id: account })).records).toMatchObject([{ owner }]);
  });

  test("map every kind of record, with status from the pipeline and each deal's currency", async () => {
    const { hub, read, account, renewal } = await open();
    hub.pageSize = 2;
    const { of, gaps, records } = await read();
    const site = "https://app-eu1.hubspot.com/contacts/4242/record";
    expect(gaps).toEqual([]);
    expect(of("companies")).toMatchObject([
      {
        domains: ["harbour.example"],
        industry: "Computer software",
        employees: 120,
        annualRevenue: { amount: "5000000", currency: "EUR" },
        location: "Oslo, Norway",
        owner: "Dana Reyes",
        url: `${site}/0-2/${account}`,
      },
    ]);
    expect(of("deals").map(({ stage, status, amount, owner }) => [stage, status, amount, owner])).toEqual([
      ["Won over the champion", "open", { amount: "1200.5", currency: "EUR" }, "Dana Reyes"],
      ["Signed", "won", { amount: "0.1", currency: "EUR" }, "Omar Gone"],
      ["Signed", "won", { amount: "0.2", currency: "EUR" }, null],
      ["Signed", "won", { amount: "90000", currency: "JPY" }, null],
      ["Churned", "lost", null, null],
    ]);
    expect(of("deals")[0]).toMatchObject({ url: `${site}/0-3/${renewal}`, closeDate: "2024-06-30T12:00:00.000Z" });
    expect(of("contacts")).toMatchObject([{ name: "Ines Berg", title: "CFO" }]);
    expect(of("tickets")).toMatchObject([{ status: "Waiting on us", open: true, priority: "normal" }]);
    const url = `${site}/0-2/${account}?engagement=${of("notes")[0].id}`;
    expect(of("notes")).toMatchObject([{ text: "Wants SSO & audit", author: "Dana Reyes", url }]);
    expect(of("calls")).toMatchObject([{ type: "call", done: true, at: "2024-01-05T09:00:00.000Z" }]);
    expect(of("meetings")).toMatchObject([{ subject: "Review", text: "Agenda", done: null }]);
    expect(of("tasks")).toMatchObject([{ subject: "Send quote", done: false }]);
    for (const record of records) if (record.kind !== "account") expect(record.account.ids).toEqual([account]);
  });

  test("reach a company known only by its domain, and read nothing for an unknown one", async () => {
    const { read } = await open();
    expect((await read({ domains: ["harbour.example"] })).of("deals")).toHaveLength(5);
    expect(await read({ names: ["Nobody"], domains: ["nobody.example"] })).toMatchObject({ records: [], gaps: [] });
  });

  test("read more deals than one batch holds", async () => {
    const { hub, read, account } = await open();
    for (let n = 0; n < 230; n++) hub.add("deals", { pipeline: "77", dealstage: "702" }, account);
    expect((await read()).of("deals")).toHaveLength(235);
  });

  test("lose only labels and links when owners, pipelines, notes and the account's details fail", async () => {
    const { hub, read, account } = await open({ ...FAST, currency: "NOK" });
    hub.add("deals", { dealstage: "702", hs_is_closed: "true", hs_is_closed_won: "true", amount: 3 }, account);
    hub.add("deals", { dealstage: "703", hs_is_closed: "true", hs_is_closed_won: "false" }, account);
    const refused = hubspotError(403, "MISSING_SCOPES", "This app hasn't been granted all required scopes.");
    for (const path of ["crm/v3/owners", "crm/v3/pipelines/:type", "account-info/v3/details"]) {
      hub.fail(`GET /${path}`, refused);
    }
    hub.fail("GET /crm/v4/objects/companies/:id/associations/notes", refused);
    const { of, gaps } = await read();
    expect(of("deals").slice(-2)).toMatchObject([
      { status: "won", url: null, owner: null, amount: { currency: "NOK" } },
      { status: "lost" },
    ]);
    for (const word of ["stages", "notes"]) expect(gaps.join()).toContain(word);
  });

  test("still find the deals when the associations API fails", async () => {
    const { hub, read } = await open();
    hub.fail("GET /crm/v4/objects/companies/:id/associations/:type", new Reply(404));
    const { of, gaps } = await read();
    expect(of("deals")).toHaveLength(5);
    expect(gaps.join()).toContain("contacts");
  });

  test("keep what a 207 gave, and say that it was not all", async () => {
    const { hub, read, renewal } = await open();
    hub.on("GET /crm/v4/objects/companies/:id/associations/deals", () => ({
      results: [{ toObjectId: Number(renewal) }, { toObjectId: 9 }],
    }));
    const { of, gaps } = await read();
    expect(of("deals")).toHaveLength(1);
    expect(gaps).toEqual([expect.stringContaining("Could not get some objects")]);
  });
});

describe("limits and credentials", () => {
  test("simultaneous searches stay under five a second", async () => {
    const { hub, crm } = await open({});
    hub.throttle(5, hubspotError(429, "RATE_LIMITS", "You have reached your secondly limit."), SEARCH);
    await Promise.all("abcdefg".split("").map((query) => crm.execute("companies", "search", { query })));
    expect(hub.seen(SEARCH).map(({ status }) => status)).toEqual(Array(7).fill(200));
  });

  test("a short limit is waited out, and a spent day is not", async () => {
    const { hub, crm } = await open();
    hub.fail("*", hubspotError(429, "RATE_LIMITS", "Slow down.", { policyName: "TEN_SECONDLY_ROLLING" }), { times: 1 });
    expect((await crm.execute("deals", "list")).data).toHaveLength(6);
    hub.fail("*", hubspotError(429, "RATE_LIMITS", "You have reached your daily limit.", { policyName: "DAILY" }));
    await expect(crm.execute("deals", "list")).rejects.toMatchObject({ code: "quota_exhausted" });
    expect(hub.requests).toHaveLength(3);
  });

  test("an account that is being moved is left alone for as long as HubSpot says", async () => {
    const { hub, crm } = await open();
    hub.fail("*", new Reply(477, { message: "Migration in progress" }, { "retry-after": "3600" }));
    for (const entity of ["deals", "notes"]) {
      await expect(crm.execute(entity, "list")).rejects.toMatchObject({ code: "rate_limited" });
    }
    expect(hub.requests).toHaveLength(1);
  });

  test("a search stops at 10,000 results and says so", async () => {
    const { hub, crm } = await open();
    for (let n = 0; n < 10_050; n++) hub.add("contacts", {});
    const pages = await Array.fromAsync(
      allPages(crm, { entity: "contacts", action: "search", params: { limit: 200 } }),
    );
    expect(pages).toHaveLength(50);
    expect(pages.at(-1)?.meta.gaps).toEqual([expect.stringContaining("at most 10000")]);
  });

  test("OAuth works, and a wrong token fails the check", async () => {
    const { hub } = await open();
    const auth = { clientId: "app", clientSecret: "secret-fictional", refreshToken: "refresh-fictional" };
    expect((await openAgainst("hubspot", hub, { auth }).check()).status).toBe("ok");
    expect((await openAgainst("hubspot", hub, { auth: { accessToken: "wrong" } }).check()).status).toBe("failed");
  });
});

describe("sync", () => {
  test("gives the records that a lookup gives", async () => {
    const { hub, crm, read } = await open();
    hub.add("deals", { dealname: "No company" });
    const live = await read();
    for (const entity of Object.keys(hub.objects)) {
      const { records, gaps } = await syncPass(crm, entity);
      expect(gaps).toEqual([]);
      const same = live.of(entity).map((record) => ({ ...record, fetchedAt: expect.any(String) }));
      expect(records.slice(0, same.length)).toEqual(same);
    }
  });

  test("passes the search cap when every record has one timestamp", async () => {
    const { hub, crm } = await open();
    for (let n = 0; n < 10_050; n++) hub.add("companies", { name: "Imported" });
    const { records, gaps } = await syncPass(crm, "companies");
    expect(new Set(records.map(({ id }) => id)).size).toBe(10_052);
    expect(records).toHaveLength(10_052);
    expect(gaps).toEqual([]);
  }, 60_000);

  test("skips nothing when a record is deleted between pages, or the pass is resumed", async () => {
    const { hub, crm, renewal } = await open();
    hub.pageSize = 2;
    const { value: first } = await crm.changes("deals", null).next();
    hub.change("deals", renewal, {}, { archived: true });
    const rest = await syncPass(crm, "deals", first.cursor);
    expect([...first.records, ...rest.records].map(({ id }) => id)).toEqual(hub.objects.deals.map(({ id }) => id));
  });

  test.each(["deals", "contacts"])("finds changed, late and deleted %s without reading the rest", async (type) => {
    const { hub, crm } = await open();
    const [changed, late, deleted] = [0, 1, 2].map(() => hub.add(type, {}));
    hub.now += 60 * MINUTE;
    const lagging = hub.change(type, late, {}, { indexed: false });
    hub.now += 8 * MINUTE;
    const newest = hub.add(type, {});
    const first = await syncPass(crm, type);
    lagging.indexed = true;
    hub.change(type, changed, {});
    hub.change(type, deleted, {}, { archived: true });
    const second = await syncPass(crm, type, first.cursor);
    expect(second.records.map(({ id }) => id)).toEqual([changed, late, newest]);
    expect(second.removed).toEqual([deleted]);
  });
});

describe("writes", () => {
  test("a stage's label is found in the deal's own pipeline", async () => {
    const { hub, crm, renewal: id } = await open();
    const change = { amount: "10.10", closeDate: "2024-07-01", nextStep: "", name: "New", fields: { risk: "low" } };
    await crm.execute("deals", "update", { id, stage: "signed", ...change });
    expect(hub.find("deals", id)?.properties).toMatchObject({
      dealstage: "702",
      amount: "10.10",
      closedate: "2024-07-01T12:00:00.000Z",
      hs_next_step: "",
      dealname: "New",
      risk: "low",
    });
    await crm.execute("deals", "update", { id, stage: "703" });
    expect(hub.find("deals", id)?.properties.dealstage).toBe("703");
    await crm.execute("deals", "update", { id, stage: "Signed", fields: { pipeline: "default" } });
    expect(hub.find("deals", id)?.properties.dealstage).toBe("closedwon");
  });

  test.each([
    [{ stage: "Contract sent" }, "Won over the champion (701)"],
    [{ amount: "1,200" }, "amount"],
    [{ closeDate: "2024-02-30" }, "closeDate"],
    [{}, "at least one field"],
  ])("%j is refused before anything is written", async (change, words) => {
    const { hub, crm, renewal: id } = await open();
    await expect(crm.execute("deals", "update", { id, ...change })).rejects.toThrow(words);
    expect(hub.seen("PATCH /crm/v3/objects/deals/:id")).toEqual([]);
  });

  test("notes and tasks land on the company, and their text stays text", async () => {
    const { crm, read, account: accountId, renewal: dealId } = await open();
    const text = "a <b> & c\nnext line";
    await crm.execute("notes", "create", { accountId, text });
    await crm.execute("tasks", "create", { accountId, dealId, text, subject: "Call", dueDate: "2024-02-01" });
    const { of } = await read();
    expect(of("notes").at(-1).text).toBe(text);
    expect(of("tasks").at(-1)).toMatchObject({ subject: "Call", text, at: "2024-02-01T12:00:00.000Z", done: false });
  });

  test("a note that may have been made is not made again", async () => {
    const { hub, crm, account: accountId } = await open();
    hub.fail("POST /crm/v3/objects/notes", "drop").fail("POST /crm/v3/objects/tasks", new Reply(502));
    const unknown = { code: "outcome_unknown" };
    await expect(crm.execute("notes", "create", { accountId, text: "Once" })).rejects.toMatchObject(unknown);
    await expect(crm.execute("tasks", "create", { accountId, subject: "Once" })).rejects.toMatchObject(unknown);
    expect(hub.requests).toHaveLength(2);
  });
});

test("HubSpot's own client makes the same requests, and understands the stand-in", async () => {
  const { hub, crm, read, account, renewal } = await open();
  await read();
  await syncPass(crm, "deals");
  await crm.execute("deals", "update", { id: renewal, amount: "5" });
  await crm.execute("notes", "create", { accountId: account, dealId: renewal, text: "Hi" });
  const ours = hub.requests.splice(0);
  const sent = (path: string) => ours.find((request) => request.path.endsWith(path))?.body;
  const theirs = new Client({ accessToken: hub.accessToken, basePath: hub.url }).crm;

  // The client sends only the fields that its models know, so a body of ours that passes unchanged has no others.
  const search = sent("deals/search");
  expect((await theirs.deals.searchApi.doSearch(search)).total).toBe(6);
  expect((await theirs.deals.batchApi.read(sent("deals/batch/read"))).results).toHaveLength(5);
  const links = await theirs.associations.v4.batchApi.getPage("deals", "companies", sent("companies/batch/read"));
  expect(String(links.results[0].to[0].toObjectId)).toBe(account);
  const page = await theirs.associations.v4.basicApi.getPage("companies", account, "deals", undefined, 500);
  expect(page.results).toHaveLength(5);
  expect((await theirs.pipelines.pipelinesApi.getAll("deals")).results[0].stages[1].metadata?.isClosed).toBe("true");
  expect((await theirs.owners.ownersApi.getPage(undefined, undefined, 100)).results[0].firstName).toBe("Dana");
  const properties = ours.find(({ path }) => path.endsWith(`companies/${account}`))?.query.properties.split(",");
  expect((await theirs.companies.basicApi.getById(account, properties)).properties.numberofemployees).toBe("120");
  await theirs.deals.basicApi.update(renewal, { properties: { amount: "5" } });
  const link = (id: string, associationTypeId: number): any => ({
    to: { id },
    types: [{ associationCategory: "HUBSPOT_DEFINED", associationTypeId }],
  });
  await theirs.objects.notes.basicApi.create({
    properties: sent("objects/notes").properties,
    associations: [link(account, AssociationTypes.noteToCompany), link(renewal, AssociationTypes.noteToDeal)],
  });

  const shape = ({ method, path, url, body, headers }: SeenRequest) => ({
    request: `${method} ${path.replace(/\/$/, "")}`,
    query: Object.fromEntries([...url.searchParams.keys()].map((key) => [key, url.searchParams.getAll(key).join()])),
    body,
    authorization: headers.authorization,
  });
  expect(hub.requests).toHaveLength(9);
  for (const request of hub.requests) expect(ours.map(shape)).toContainEqual(shape(request));
}, 60_000);
