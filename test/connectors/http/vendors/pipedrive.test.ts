import { afterEach, describe, expect, test } from "vitest";
import { findDefinition } from "../../../../src/connections/catalog/built-in.ts";
import { operationsOf } from "../../../../src/connectors/http/definition/operations.ts";
import { accountKeys, openAgainst, startStandIn, syncPass } from "../../../fixtures/connector.ts";
import { hasTestData } from "../../../fixtures/test-data.ts";
import { OpenApi } from "../../../fixtures/vendors/openapi.ts";
import { PIPEDRIVE_AUTH, PipedriveStandIn, pipedriveError } from "../../../fixtures/vendors/pipedrive.ts";

const CUSTOM = "a1".repeat(20);
const quota = { perSecond: 5000, buckets: { search: { perSecond: 5000 } } };
/** The stand-ins of the current test, whose traffic is checked when it ends. */
const vendors: PipedriveStandIn[] = [];

async function setUp({ auth = PIPEDRIVE_AUTH as Record<string, string>, config = {} } = {}) {
  const vendor = await startStandIn(new PipedriveStandIn());
  vendors.push(vendor);
  vendor.add("users", { id: 1, name: "Olive Owner" });
  const stages = [
    [1, 1, "Qualified"],
    [2, 1, "Negotiation"],
    [3, 2, "Qualified"],
    [4, 2, "Negotiation"],
  ];
  for (const [id, pipeline_id, name] of stages) vendor.add("stages", { id, pipeline_id, name });
  const acme = vendor.add("organizations", { name: "Acme Robotics", website: "https://www.acme.com/", owner_id: 1 });
  const pipedrive = openAgainst("pipedrive", vendor, { auth, config: { quota, ...config } });
  const read = async (kind: string, keys: object = { ids: [String(acme.id)] }): Promise<any[]> => {
    const { records, gaps } = await pipedrive.accountRecords(accountKeys(keys));
    expect(gaps).toEqual([]);
    return records.filter((record) => record.kind === kind);
  };
  const find = async (query: object) => {
    const { records, gaps } = await pipedrive.findAccounts(query);
    expect(gaps).toEqual([]);
    return records.map(({ name }) => name);
  };
  const deal = (fields: object = {}) =>
    vendor.add("deals", { title: "Fleet", org_id: acme.id, owner_id: 1, pipeline_id: 2, stage_id: 3, ...fields });
  return { vendor, pipedrive, acme, read, find, deal };
}

test.each([
  [PIPEDRIVE_AUTH, "ok"],
  [{ accessToken: "access-1" }, "ok"],
  [{ apiToken: "wrong" }, "failed"],
])("a check with %o is %s", async (auth, status) => {
  expect(await (await setUp({ auth })).pipedrive.check()).toMatchObject({ status });
});

test("OAuth takes the company's host from the token response", async () => {
  const { vendor } = await setUp();
  const auth = {
    clientId: "app",
    clientSecret: "app-secret",
    refreshToken: "refresh-0",
    tokenUrl: `${vendor.url}/oauth/token`,
  };
  expect(await openAgainst("pipedrive", { url: undefined }, { auth }).check()).toMatchObject({ status: "ok" });
  expect(vendor.seen("POST /oauth/token")[0].headers.authorization).toBe(`Basic ${btoa("app:app-secret")}`);
});

describe("finding organizations", () => {
  test("by part of a name, a one-letter name, a domain and an id", async () => {
    const { vendor, pipedrive, acme, find } = await setUp();
    vendor.add("organizations", { name: "X" });
    vendor.add("organizations", { name: "R&D + Sons?" });
    for (const query of [{ name: "robot" }, { domain: "acme.com" }, { id: String(acme.id) }]) {
      expect(await find(query)).toEqual(["Acme Robotics"]);
    }
    expect(await find({ name: "Acme Robotics, Inc." })).toEqual(["Acme Robotics"]);
    expect(await find({ name: "x" })).toEqual(["X"]);
    expect(await find({ name: "R&D + Sons?" })).toEqual(["R&D + Sons?"]);
    expect(await find({ name: "Nobody" })).toEqual([]);
    expect(await find({ id: "cus_1" })).toEqual([]);
    expect(await find({ id: "9999" })).toEqual([]);
    expect((await pipedrive.findAccounts({ name: "Acme" })).records).toMatchObject([
      { domains: ["acme.com"], owner: "Olive Owner", url: `https://fictional.pipedrive.com/organization/${acme.id}` },
    ]);
  });

  test("by a domain that is unlike the name: through a person, a scan or a custom field", async () => {
    const { vendor, find } = await setUp({ config: { domainField: CUSTOM } });
    const { id } = vendor.add("organizations", { name: "Globex", website: "gx.io" });
    vendor.add("persons", { name: "Hank", org_id: id, emails: [{ value: "hank@gx.io" }] });
    vendor.add("organizations", { name: "Initech", custom_fields: { [CUSTOM]: "tps.dev" } });
    expect(await find({ domain: "gx.io" })).toEqual(["Globex"]);
    expect(vendor.seen("GET /api/v2/organizations").every(({ query }) => query.ids)).toBe(true);
    expect(await find({ domain: "tps.dev" })).toEqual(["Initech"]);
  });

  test("an account from another system gets its own deals, and never a namesake's", async () => {
    const { read, deal } = await setUp();
    deal();
    expect(await read("deal", { names: ["Acme Holdings"], domains: ["acme.com"] })).toHaveLength(1);
    expect(await read("deal", { names: ["Acme Robotics"], domains: ["other.com"] })).toEqual([]);
  });
});

describe("an organization's records", () => {
  test("deals have readable stages and owners, and archived ones count", async () => {
    const { read, deal } = await setUp();
    const open = deal({ value: 1200.5, currency: "EUR", expected_close_date: "2025-09-30" });
    deal({ status: "lost", lost_time: "2025-02-01T10:00:00Z", expected_close_date: "2025-09-30" });
    deal({ status: "won", is_archived: true, won_time: "2024-03-01T10:00:00Z" });
    deal({ is_archived: true });
    deal({ status: "deleted", is_deleted: true });
    expect(await read("deal")).toMatchObject([
      {
        stage: "Qualified",
        owner: "Olive Owner",
        amount: { amount: "1200.5", currency: "EUR" },
        closeDate: "2025-09-30",
        url: `https://fictional.pipedrive.com/deal/${open.id}`,
      },
      { status: "lost", stage: "Lost", closeDate: "2025-02-01T10:00:00.000Z" },
      { status: "won", stage: "Won", closeDate: "2024-03-01T10:00:00.000Z" },
      { status: "open", stage: "Qualified (archived)" },
    ]);
  });

  test("people, notes and activities page in both API versions, through a throttle", async () => {
    const { vendor, acme, read } = await setUp();
    vendor.maxPageSize = 2;
    const emails = [
      { value: "old@acme.com", primary: false },
      { value: "dana@acme.com", primary: true },
    ];
    for (let count = 0; count < 5; count++) {
      vendor.add("persons", { name: "Dana", org_id: acme.id, emails, phones: [{ value: "", primary: true }] });
      vendor.add("notes", { org_id: acme.id, user_id: 1, content: "<b>R&amp;D</b> agreed" });
    }
    vendor.add("activities", {
      org_id: acme.id,
      type: "call",
      subject: "Intro",
      done: true,
      due_date: "2025-05-02",
      due_time: "14:30",
    });
    vendor.add("activities", { org_id: acme.id, type: "deadline", done: false, due_date: "2025-07-01", due_time: "" });
    vendor.fail("GET /v1/notes", pipedriveError(429, "Request over limit", { "x-ratelimit-reset": "0" }), {
      after: 1,
      times: 1,
    });
    expect(await read("message")).toMatchObject([
      ...Array(5).fill({ type: "note", text: "R&D agreed", author: "Olive Owner", at: "2025-06-01T00:00:00.000Z" }),
      { type: "call", at: "2025-05-02T14:30:00.000Z", done: true },
      { type: "task", at: "2025-07-01", done: false },
    ]);
    expect(await read("contact")).toMatchObject(Array(5).fill({ email: "dana@acme.com", phone: null }));
  });

  test("labels that are refused are only missing, and a list that fails is a gap", async () => {
    const { vendor, pipedrive, acme, read, deal } = await setUp();
    const { id } = deal();
    for (const path of ["/v1/users", "/v1/users/me", "/api/v2/stages"])
      vendor.fail(`GET ${path}`, pipedriveError(403, "Scope and URL mismatch"));
    expect(await read("deal")).toMatchObject([
      { owner: null, stage: null, url: `https://app.pipedrive.com/deal/${id}` },
    ]);
    vendor.fail("GET /api/v2/deals/archived", pipedriveError(500, "Internal error"));
    const { gaps } = await pipedrive.accountRecords({ ids: [String(acme.id)], crmIds: [], domains: [], names: [] });
    expect(gaps).toEqual([expect.stringContaining("archivedDeals")]);
  });
});

test("the day's budget is spent in tokens, and Pipedrive's word that it is gone ends retries", async () => {
  const { vendor, pipedrive } = await setUp({ config: { quota: { ...quota, perDay: 35 } } });
  await pipedrive.execute("notes", "list");
  await pipedrive.execute("deals", "list");
  await expect(pipedrive.execute("persons", "list")).rejects.toMatchObject({ code: "quota_exhausted" });
  expect(vendor.requests).toHaveLength(2);
  const spent = await setUp();
  spent.vendor.fail("*", pipedriveError(429, "daily request budget exceeded"));
  await expect(spent.pipedrive.execute("deals", "list")).rejects.toMatchObject({ code: "quota_exhausted" });
  expect(spent.vendor.requests).toHaveLength(1);
});

test("the default rate stays under the smallest plan's burst limit", async () => {
  const { vendor, pipedrive } = await setUp({ config: { quota: {} } });
  vendor.throttle(10, pipedriveError(429, "Request over limit", { "x-ratelimit-reset": "1" }));
  await Promise.all(Array.from({ length: 13 }, (_, at) => pipedrive.execute("deals", "list", { org_id: at + 1 })));
  expect(vendor.requests.map(({ status }) => status)).toEqual(Array(13).fill(200));
});

describe("writes", () => {
  test("notes and tasks keep their text as text", async () => {
    const { vendor, pipedrive, acme, read, deal } = await setUp();
    const text = "Budget < 5k & <b>firm</b>\nCall back";
    const links = { accountId: String(acme.id), dealId: String(deal().id) };
    await pipedrive.execute("notes", "create", { ...links, text });
    await pipedrive.execute("tasks", "create", { ...links, subject: "Send quote", dueDate: "2025-07-01", text });
    expect(await read("message")).toMatchObject([
      { type: "note", text },
      { type: "task", subject: "Send quote", at: "2025-07-01", text },
    ]);
    expect(vendor.rows.notes[0].deal_id).toEqual(Number(links.dealId));
    expect(vendor.rows.activities[0].deal_id).toEqual(Number(links.dealId));
  });

  test.each([
    [{ stage: " negotiation" }, { stage_id: 4 }],
    [{ stage: "2" }, { stage_id: 2 }],
    [
      { stage: "Qualified", fields: { pipeline_id: 1 } },
      { stage_id: 1, pipeline_id: 1 },
    ],
    [{ stage: "Closed Won" }, { status: "won" }],
    [
      { amount: "1250.75", closeDate: "2025-10-01", name: "Fleet 2" },
      { value: 1250.75, expected_close_date: "2025-10-01", title: "Fleet 2" },
    ],
    [{ fields: { [CUSTOM]: "gold", probability: 80 } }, { custom_fields: { [CUSTOM]: "gold" }, probability: 80 }],
  ])("deals.update with %j", async (params, body) => {
    const { vendor, pipedrive, deal } = await setUp();
    const { id } = deal();
    expect((await pipedrive.execute("deals", "update", { id, ...params })).data).toMatchObject(body);
    expect(vendor.seen("PATCH /api/v2/deals/:id").map((request) => request.body)).toEqual([body]);
  });

  test.each([
    [{ stage: "Signed" }, "Stages: Qualified, Negotiation, Won, Lost."],
    [{ amount: "1,200" }, "amount"],
    [{ closeDate: "2025-02-30" }, "closeDate"],
    [{}, "at least one"],
  ])("deals.update refuses %j", async (params, words) => {
    const { vendor, pipedrive, deal } = await setUp();
    await expect(pipedrive.execute("deals", "update", { id: deal().id, ...params })).rejects.toMatchObject({
      code: "invalid_input",
      message: expect.stringContaining(words),
    });
    expect(vendor.seen("PATCH /api/v2/deals/:id")).toEqual([]);
  });
});

describe("sync", () => {
  test("a deal that is changed late, deleted, archived or restored ends up in one place", async () => {
    const { vendor, pipedrive, deal } = await setUp();
    const [late, deleted, shelved, restored] = [deal(), deal(), deal(), deal({ is_archived: true }), deal()];
    vendor.now += 3600;
    const newest = deal();
    const cursors = [(await syncPass(pipedrive, "deals")).cursor, (await syncPass(pipedrive, "archivedDeals")).cursor];
    vendor.change(late, { value: 7, update_time: "2025-06-01T00:58:00Z" });
    vendor.change(deleted, { status: "deleted", is_deleted: true });
    vendor.change(shelved, { is_archived: true });
    vendor.change(restored, { is_archived: false });
    const current = await syncPass(pipedrive, "deals", cursors[0]);
    const archived = await syncPass(pipedrive, "archivedDeals", cursors[1]);
    expect(current.records.map(({ id }) => Number(id))).toEqual([late.id, restored.id, newest.id]);
    expect(current.removed.map(Number)).toEqual([deleted.id, shelved.id]);
    expect(archived.records.map(({ id }) => Number(id))).toEqual([shelved.id]);
    expect(archived.removed).toContain(String(restored.id));
  });

  test("an archive that has long been quiet does not make each pass read every later deal", async () => {
    const { vendor, pipedrive, deal } = await setUp();
    deal({ is_archived: true });
    for (let day = 0; day < 5; day++) {
      vendor.now += 86_400;
      deal();
    }
    const full = await syncPass(pipedrive, "archivedDeals");
    const { cursor } = await syncPass(pipedrive, "archivedDeals", full.cursor);
    expect((await syncPass(pipedrive, "archivedDeals", cursor)).removed).toHaveLength(1);
  });

  test("notes: none is skipped when many share a second, or when one is deleted during the pass", async () => {
    const { vendor, pipedrive, acme } = await setUp();
    vendor.maxPageSize = 3;
    const notes = [0, 10, 10, 10, 0, 0, 0, 0, 0, 10].map((later) => {
      vendor.now += later;
      return vendor.add("notes", { org_id: acme.id, content: "Hello" });
    });
    const seen = new Set<number>();
    for await (const { records } of pipedrive.changes("notes", null)) {
      for (const { id } of records) seen.add(Number(id));
      notes[0].active_flag = false;
    }
    expect([...seen]).toEqual(notes.map(({ id }) => id));
  });

  test.each(["organizations", "persons", "activities"] as const)("%s: only changes are read again", async (kind) => {
    const { vendor, pipedrive } = await setUp();
    const fields = kind === "activities" ? {} : { name: "Fictional" };
    const [changed] = [vendor.add(kind, fields), vendor.add(kind, fields)];
    vendor.now += 3600;
    const newest = vendor.add(kind, fields);
    const { cursor } = await syncPass(pipedrive, kind);
    vendor.change(changed, {});
    expect((await syncPass(pipedrive, kind, cursor)).records.map(({ id }) => Number(id))).toEqual([
      changed.id,
      newest.id,
    ]);
  });
});

const costs = new Map<string, number>();
const spec = hasTestData ? new OpenApi(["specs/pipedrive/v1.yaml", "specs/pipedrive/v2.yaml"], noteCosts) : undefined;

function noteCosts({ servers, paths }: any) {
  for (const [path, item] of Object.entries<any>(paths)) {
    for (const method of Object.keys(item)) {
      costs.set(`${method.toUpperCase()} ${new URL(servers[0].url).pathname}${path}`, item[method]["x-token-cost"]);
    }
  }
}

test.skipIf(!hasTestData)("every token cost is the one in Pipedrive's descriptions", () => {
  for (const { id, method, path, cost } of operationsOf(findDefinition("pipedrive")).values()) {
    expect(cost, id).toBe(costs.get(`${method} ${path}`));
  }
});

afterEach(() => {
  const requests = vendors
    .splice(0)
    .flatMap((vendor) => vendor.requests)
    .filter(({ path }) => path !== "/oauth/token");
  if (spec) expect(spec.faults(requests), "departures from Pipedrive's descriptions").toEqual([]);
});
