import { afterEach, describe, expect, test } from "vitest";
import { findDefinition } from "../../../../../src/connections/catalog/built-in.ts";
import { operationsOf } from "../../../../../src/connectors/http/definition/operations.ts";
import { accountKeys, openAgainst, startStandIn, syncPass } from "../../../../fixtures/connector.ts";
import { hasTestData } from "../../../../fixtures/test-data.ts";
import { OpenApi } from "../../../../fixtures/vendors/openapi.ts";
import { PIPEDRIVE_AUTH, PipedriveStandIn, pipedriveError } from "../../../../fixtures/vendors/pipedrive.ts";

const CUSTOM = "a1".repeat(20);
const quota = { perSecond: 5000, buckets: { search: { perSecond: 5000 } } };
/** The stand-ins of the current test, whose traffic is checked when it ends. */
const vendors: PipedriveStandIn[] = [];

async function setUp({
  auth = PIPEDRIVE_AUTH as Record<string, string>,
  config = {},
  fields = {},
  described = true,
} = {}) {
  const vendor = await startStandIn(new PipedriveStandIn());
  // Pipedrive's documents leave the paging of mail, and what `include_fields` adds, out of their replies.
  if (described) vendors.push(vendor);
  vendor.add("users", { id: 1, name: "Olive Owner" });
  const stages = [
    [1, 1, "Qualified"],
    [2, 1, "Negotiation"],
    [3, 2, "Qualified"],
    [4, 2, "Negotiation"],
  ];
  for (const [id, pipeline_id, name] of stages) vendor.add("stages", { id, pipeline_id, name });
  const acme = vendor.add("organizations", { name: "Acme Robotics", website: "https://www.acme.com/", owner_id: 1 });
  const pipedrive = openAgainst("pipedrive", vendor, { auth, fields, config: { quota, ...config } });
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
    expect(vendor.seen("GET /api/v2/organizations").every(({ query }) => query.ids || query.limit === "50")).toBe(true);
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
  test("deals have readable stages and owners, and archived ones count only if closed", async () => {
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
      { status: "unknown", stage: "Qualified (archived)" },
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

describe("an account's own habits", () => {
  const icons = { product_demo: "presentation", cold_call: "call" };

  test.each([
    [{ type: "product_demo", done: true }, "meeting"],
    [{ type: "cold_call", done: true }, "call"],
    [{ type: "unlisted", done: true }, "meeting"],
    [{ type: "call", done: false }, "call"],
    [{ type: "task", done: true }, "task"],
  ])("the activity %j is a %s", async (activity, type) => {
    const { vendor, acme, read } = await setUp();
    vendor.activityTypes.push(...Object.entries(icons).map(([key_string, icon_key]) => ({ key_string, icon_key })));
    vendor.add("activities", { ...activity, org_id: acme.id, due_date: "2025-05-02" });
    expect(await read("message")).toMatchObject([{ type, done: activity.done }]);
  });

  test("only shared mail is read, by a lookup, a sync or a call, and a thread that turns private is removed", async () => {
    const { vendor, pipedrive, acme, read, deal } = await setUp();
    const at = "2025-05-30T08:00:00.000Z";
    const from = [{ name: "Dana", latest_sent: true, linked_organization_id: acme.id }];
    const usual = { folders: ["inbox"], shared_flag: 1, last_message_timestamp: at, parties: { from, to: [] } };
    vendor.mailThreads.push(
      { ...usual, id: 1, subject: "Terms", snippet: "Agreed", last_message_received_timestamp: at },
      { ...usual, id: 2, subject: "Salary", shared_flag: 0 },
      { ...usual, id: 3, subject: "Unmarked", shared_flag: undefined },
      { ...usual, id: 4, folders: ["sent"], parties: {}, deal_id: deal().id, last_message_sent_timestamp: at },
    );
    const account = { ids: [String(acme.id)] };
    const shared = [
      { id: "1", type: "email", text: "Agreed", author: "Dana", side: "external", at, account },
      { id: "4", side: "internal", account },
    ];
    expect((await read("message")).toSorted((a, b) => a.id - b.id)).toMatchObject(shared);
    const { records, cursor } = await syncPass(pipedrive, "emails");
    expect(records).toMatchObject(shared);
    expect((await pipedrive.execute("emails", "list")).data).toMatchObject([{ id: 1 }]);
    vendor.mailThreads[0].shared_flag = 0;
    expect((await syncPass(pipedrive, "emails", cursor)).removed).toContain("1");
  });

  test("mail is paged only as far back as a pass needs", async () => {
    const { vendor, pipedrive } = await setUp({ described: false });
    vendor.maxPageSize = 1;
    for (const days of [1, 2, 3, 400, 401]) {
      const last_message_timestamp = new Date(Date.now() - days * 86_400_000).toISOString();
      vendor.mailThreads.push({ id: days, folders: ["inbox"], shared_flag: 1, last_message_timestamp });
    }
    const { records, cursor } = await syncPass(pipedrive, "emails");
    expect(records).toHaveLength(4);
    expect((await syncPass(pipedrive, "emails", cursor)).records).toHaveLength(2);
  });

  test("refused mail, types and relationships fail nothing", async () => {
    const { vendor, pipedrive, acme, read } = await setUp();
    for (const path of ["mailbox/mailThreads", "activityTypes", "organizationRelationships"]) {
      vendor.fail(`GET /v1/${path}`, pipedriveError(403, "Scope and URL mismatch"));
    }
    vendor.add("activities", { org_id: acme.id, type: "product_demo", done: true });
    expect(await read("message")).toMatchObject([{ type: "meeting" }]);
    expect(await read("account")).toMatchObject([{ emailsUnread: true, parentId: null }]);
    expect(await syncPass(pipedrive, "emails")).toMatchObject({ records: [], gaps: [] });
  });

  test("an organization's last email is its people's", async () => {
    const { vendor, acme, read } = await setUp({ described: false });
    vendor.change(acme, { email_messages_count: 3 });
    const times = { last_incoming_mail_time: "2025-05-01T08:00:00Z", last_outgoing_mail_time: "2025-05-20T08:00:00Z" };
    vendor.add("persons", { name: "Dana", org_id: acme.id, ...times });
    expect(await read("account")).toMatchObject([{ lastContactAt: "2025-05-20T08:00:00.000Z", emailsUnread: true }]);
  });

  test.each([
    [0, {}, 2],
    [50, {}, 0],
    [50, { details: true }, 52],
  ])("with %i more organizations and %j, two syncs read %i for their parents", async (more, config, reads) => {
    const { vendor, pipedrive, acme, read } = await setUp({ config });
    const group = vendor.add("organizations", { name: "Acme Group" });
    for (let count = 0; count < more; count++) vendor.add("organizations", { name: "Other" });
    const ends = { rel_owner_org_id: { value: group.id, name: group.name }, rel_linked_org_id: { value: acme.id } };
    vendor.relationships.push({ id: 1, type: "parent", ...ends });
    await syncPass(pipedrive, "organizations");
    const { records } = await syncPass(pipedrive, "organizations");
    expect(vendor.seen("GET /v1/organizationRelationships")).toHaveLength(reads);
    expect(records.slice(0, 2)).toMatchObject([{ parentId: reads > 0 ? String(group.id) : null }, { parentId: null }]);
    expect(await read("account")).toMatchObject([{ parentId: String(group.id), parentName: "Acme Group" }]);
  });

  test("an organization that was merged away is removed by the next pass", async () => {
    const { vendor, pipedrive } = await setUp();
    const twin = vendor.add("organizations", { name: "Acme Robotics Inc" });
    const { cursor } = await syncPass(pipedrive, "organizations");
    vendor.rows.organizations.pop();
    expect((await syncPass(pipedrive, "organizations", cursor)).removed).toEqual([String(twin.id)]);
  });

  test("`fields` names custom fields by key or label, with options and amounts decoded", async () => {
    const [renews, arr, health, markets] = ["b", "c", "d", "e"].map((digit) => digit.repeat(40));
    const fields = { account: { renewalDate: renews, arr: "ARR", health: "Health", Markets: "Markets" } };
    const { vendor, acme, read } = await setUp({ fields });
    const options = ["Red", "North", "South"].map((label, at) => ({ id: at + 1, label }));
    const described = [
      { field_code: renews, field_name: "Renews", field_type: "date" },
      { field_code: arr, field_name: "ARR", field_type: "monetary" },
      { field_code: health, field_name: "Health", field_type: "enum", options },
      { field_code: markets, field_name: "Markets", field_type: "set", options },
    ];
    const flags = { is_custom_field: true, is_optional_response_field: false };
    vendor.fields.organizationFields.push(...described.map((field) => ({ ...field, ...flags })));
    const custom_fields = {
      [renews]: "2025-07-01",
      [arr]: { value: 1200.5, currency: "EUR" },
      [health]: 1,
      [markets]: [2, 3],
    };
    vendor.change(acme, { custom_fields });
    expect(await read("account")).toMatchObject([
      {
        renewalDate: "2025-07-01",
        arr: { amount: "1200.5", currency: "EUR" },
        health: "Red",
        custom: { Markets: "North, South" },
      },
    ]);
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
