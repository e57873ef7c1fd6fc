import { describe, expect, test } from "vitest";
import { accountKeys, openAgainst, startStandIn, syncPass } from "../../../../fixtures/connector.ts";
import { Reply } from "../../../../fixtures/stand-in.ts";
import { DATED_PATHS, HubSpot, hubspotError, seedHubSpot } from "../../../../fixtures/vendors/hubspot.ts";

const config = { quota: { perSecond: 10_000, buckets: { search: { perSecond: 10_000 } } } };
const OAUTH = { clientId: "app", clientSecret: "secret-fictional", refreshToken: "refresh-fictional" };
const HOUR = 3_600_000;

async function open(settings: object = {}) {
  const hub = await startStandIn(new HubSpot());
  const ids = seedHubSpot(hub);
  const crm = openAgainst("hubspot", hub, { auth: { accessToken: hub.accessToken }, config, ...settings });
  /** An entity's records of one company, which a live lookup and a sync must agree on. */
  const both = async (entity: string, company = ids.account): Promise<any[]> => {
    const live = await crm.accountRecords(accountKeys({ ids: [company] }));
    const synced = await syncPass(crm, entity);
    expect([...live.gaps, ...synced.gaps]).toEqual([]);
    const own = synced.records.filter((record) =>
      ("account" in record ? record.account.ids : [record.id]).includes(company),
    );
    const same = own.map((record) => ({ ...record, fetchedAt: expect.any(String) }));
    expect(live.records.filter((record) => record.entity === entity)).toEqual(same);
    return own;
  };
  return { hub, crm, both, ...ids };
}

describe("addresses", () => {
  const isDated = ({ url }: { url: URL }) => DATED_PATHS.some(([dated]) => url.pathname.startsWith(dated));

  test.each(["dated", "numbered"] as const)("a server with only the %s paths is read and written", async (versions) => {
    const { hub, crm, both, account } = await open({ auth: OAUTH });
    hub.versions = versions;
    expect(await both("deals")).toHaveLength(5);
    await crm.execute("notes", "create", { accountId: account, text: "Once" });
    expect(await both("notes")).toHaveLength(2);
    expect(await crm.findAccounts({ id: "9" })).toEqual({ records: [], gaps: [] });
    hub.requests.length = 0;
    await both("deals");
    expect(new Set(hub.requests.map(isDated))).toEqual(new Set([versions === "dated"]));
  });

  test("a record that is missing does not turn the connection to the numbered paths", async () => {
    const { hub, crm, account } = await open();
    await expect(crm.execute("companies", "get", { id: "9" })).rejects.toMatchObject({ code: "not_found" });
    await crm.execute("companies", "get", { id: account });
    await expect(crm.execute("companies", "get", { id: "9" })).rejects.toMatchObject({ code: "not_found" });
    expect(hub.requests.map(isDated)).toEqual([true, false, true, true]);
  });

  test("a connection goes back to the dated paths when the numbered ones are retired", async () => {
    const { hub, both } = await open();
    hub.versions = "numbered";
    await both("deals");
    hub.versions = "dated";
    expect(await both("deals")).toHaveLength(5);
  });

  test("a configured token address that was retired gives way to the dated one", async () => {
    const { hub } = await open();
    hub.versions = "dated";
    const auth = { ...OAUTH, tokenUrl: `${hub.url}/oauth/v1/token` };
    expect((await openAgainst("hubspot", hub, { auth }).check()).status).toBe("ok");
  });

  test.each([OAUTH, { accessToken: "pat-fictional" }])("a 410 is a retired address, with %j", async (auth) => {
    const { hub, crm, account } = await open({ auth });
    hub.fail("*", new Reply(410, { message: "Gone" }));
    const { status, detail } = await crm.check();
    expect(status).toBe("failed");
    expect(detail).toContain("address was retired");
    expect(detail).not.toContain("Try again");
    await expect(crm.findAccounts({ id: account })).rejects.toThrow("address was retired");
  });
});

describe("contact", () => {
  test.each([
    [
      "emails",
      { hs_email_direction: "INCOMING_EMAIL", hs_email_from_email: "ines@harbour.example" },
      { side: "external", author: "ines@harbour.example" },
    ],
    [
      "emails",
      { hs_email_direction: "EMAIL", hs_email_status: "SENT", hs_email_html: "<p>Hi</p>" },
      { side: "internal", author: "Dana Reyes", done: true, text: "Hi" },
    ],
    ["emails", { hs_email_direction: "FORWARDED_EMAIL" }, { side: undefined, author: null, done: null }],
    ["emails", { hs_email_status: "BOUNCED" }, { outcome: "not_reached" }],
    ["emails", { hs_email_status: "FAILED" }, { outcome: "not_reached" }],
    ["emails", { hs_email_status: "SCHEDULED" }, { done: false }],
    ["meetings", { hs_meeting_outcome: "NO_SHOW" }, { outcome: "no_show" }],
    ["meetings", { hs_meeting_outcome: "CANCELED" }, { outcome: "canceled" }],
    ["meetings", { hs_meeting_outcome: "RESCHEDULED" }, { outcome: "rescheduled" }],
    ["meetings", { hs_meeting_outcome: "COMPLETED" }, { done: true }],
    ["meetings", { hs_meeting_outcome: "Qualified" }, { done: null }],
    ["calls", { hs_call_status: "NO_ANSWER" }, { outcome: "not_reached" }],
    ["calls", { hs_call_status: "CANCELED" }, { outcome: "canceled" }],
    ["calls", { hs_call_status: "QUEUED" }, { done: false }],
    [
      "calls",
      { hs_call_status: "COMPLETED", hs_call_disposition: "73a0d17f-1163-4015-bdd5-ec830791da20" },
      { outcome: "not_reached" },
    ],
    [
      "calls",
      { hs_call_status: "COMPLETED", hs_call_disposition: "f240bbac-87c9-4f6e-bf70-924b57d47db7" },
      { done: true },
    ],
  ])("%s with %j are %j", async (type, properties, expected) => {
    const { hub, both, account } = await open();
    const id = hub.add(type, { ...properties, hubspot_owner_id: 7 }, account);
    const record = (await both(type)).find((one) => one.id === id);
    for (const [field, value] of Object.entries({ outcome: undefined, ...expected })) {
      expect(record[field], field).toBe(value);
    }
  });

  test.each([
    [hubspotError(403, "MISSING_SCOPES", "It needs sales-email-read."), true],
    [hubspotError(400, "VALIDATION_ERROR", "Unable to infer object type."), undefined],
    [new Reply(404), undefined],
  ])("emails refused with %j fail nothing", async (refusal, emailsUnread) => {
    const { hub, crm, both } = await open();
    hub.guard(({ path }) => (path.includes("/emails") ? refusal : undefined));
    expect((await crm.check("emails")).status).toBe("unknown");
    expect(await both("emails")).toEqual([]);
    expect((await both("companies"))[0].emailsUnread).toBe(emailsUnread);
  });

  test("emails that fail for now are a gap", async () => {
    const { hub, crm, account } = await open();
    hub.guard(({ path }) => (path.includes("/emails") ? new Reply(500) : undefined));
    expect((await crm.accountRecords(accountKeys({ ids: [account] }))).gaps.join()).toContain("emails");
  });
});

describe("companies and their deals", () => {
  test("a company has its parent, its last contact and its further domains, and is found by them", async () => {
    const { hub, crm, both, account, other } = await open();
    const more = { hs_additional_domains: "quay.example;dock.example", notes_last_contacted: "2024-01-08T10:00:00Z" };
    hub.change("companies", account, { ...more, hs_parent_company_id: other });
    expect(await both("companies")).toMatchObject([
      {
        domains: ["harbour.example", "quay.example", "dock.example"],
        lastContactAt: "2024-01-08T10:00:00.000Z",
        parentId: other,
        parentName: "Safe Haven",
      },
    ]);
    expect((await crm.findAccounts({ domain: "dock.example" })).records).toMatchObject([{ id: account }]);
    const { records } = await crm.accountRecords(accountKeys({ domains: ["dock.example"] }));
    expect(records.filter(({ kind }) => kind === "deal")).toHaveLength(5);
  });

  test("a deal counts for its primary company alone, or for each when it has none", async () => {
    const { hub, both, account, other } = await open();
    hub.change("deals", hub.add("deals", { dealname: "Resold" }, other, account), {}, { primary: account });
    hub.change("deals", hub.add("deals", { dealname: "Joint" }, other), {}, { primary: "none" });
    expect((await both("deals")).map(({ name }) => name)).toContain("Resold");
    expect((await both("deals", other)).map(({ name }) => name)).toEqual(["Not theirs", "Joint"]);
  });

  test("a deal's labelled contacts are its roles", async () => {
    const { hub, both, account, renewal } = await open();
    const [buyer, plain] = ["Vera", "Paul"].map((firstname) => hub.add("contacts", { firstname }, account));
    hub.change("deals", renewal, {}, { contacts: { [buyer]: "Decision maker", [plain]: null } });
    expect((await both("deals")).flatMap(({ contactRoles = [] }) => contactRoles)).toEqual([
      { name: "Vera", role: "Decision maker", primary: false },
    ]);
  });
});

describe("the next sync", () => {
  test.each(["companies", "contacts", "deals", "tickets", "notes", "emails"])("removes merged %s", async (type) => {
    const { hub, crm, account } = await open();
    const old = [0, 1].map(() => hub.add(type, { name: "Twin" }, account));
    const { cursor } = await syncPass(crm, type);
    hub.now += HOUR;
    const merged = hub.merge(type, ...old);
    const { records, removed } = await syncPass(crm, type, cursor);
    expect(removed).toEqual(old);
    expect(records.map(({ id }) => id)).toContain(merged);
  });

  test("moves a merged company's records, and links a note that was associated later", async () => {
    const { hub, crm, account, other } = await open();
    const loose = hub.add("notes", { hs_note_body: "Linked later" });
    hub.now += HOUR;
    hub.add("notes", { hs_note_body: "Newest" }, account);
    const [first] = hub.objects.notes;
    const { cursor } = await syncPass(crm, "notes");
    hub.objects.notes[1].companies = [other];
    const linked = await syncPass(crm, "notes", cursor);
    expect(linked.records).toContainEqual(
      expect.objectContaining({ id: loose, account: expect.objectContaining({ ids: [other] }) }),
    );
    const merged = hub.merge("companies", account, other);
    const { records } = await syncPass(crm, "notes", linked.cursor);
    expect(records.filter(({ id }) => id === first.id || id === loose)).toMatchObject([
      { account: { ids: [merged] } },
      { account: { ids: [merged] } },
    ]);
  });
});

test("`fields` asks for properties by name or label, and `labels` reads a priority", async () => {
  const fields = { account: { renewalDate: "Renews on", arr: "arr_eur", health: "health", Markets: "markets" } };
  const { hub, both, account } = await open({ fields, labels: { priority: { blocker: "urgent" } } });
  const options = [
    { value: "r", label: "Red" },
    { value: "n", label: "North" },
    { value: "s", label: "South" },
  ];
  hub.properties.companies = [
    { name: "renews", label: "Renews on", type: "date" },
    { name: "arr_eur", label: "ARR", type: "number", showCurrencySymbol: true, options: [] },
    { name: "health", label: "Health", type: "enumeration", options },
    { name: "markets", label: "Markets", type: "enumeration", options },
  ];
  hub.change("companies", account, { renews: "2024-03-01", arr_eur: 480_000, health: "r", markets: "n;s" });
  hub.add("tickets", { hs_ticket_priority: "blocker", hs_pipeline_stage: 1 }, account);
  expect(await both("companies")).toMatchObject([
    {
      renewalDate: "2024-03-01",
      arr: { amount: "480000", currency: "EUR" },
      health: "Red",
      custom: { Markets: "North, South" },
    },
  ]);
  expect((await both("tickets")).map(({ priority }) => priority)).toEqual(["normal", "urgent"]);
});
