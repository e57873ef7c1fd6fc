import fc from "fast-check";
import { Connection } from "jsforce";
import { describe, expect, test } from "vitest";
import { accountKeys, openAgainst, startStandIn, syncPass } from "../../../../fixtures/connector.ts";
import type { SeenRequest } from "../../../../fixtures/stand-in.ts";
import { Salesforce, salesforceError, seedSalesforce } from "../../../../fixtures/vendors/salesforce.ts";

const API = "/services/data/v62.0";
const FAST = { quota: { perSecond: 10_000 } };
const MINUTE = 60_000;

async function open(config: object = {}) {
  const org = await startStandIn(new Salesforce());
  const ids = seedSalesforce(org);
  const crm = openAgainst("salesforce", org, {
    auth: { accessToken: org.accessToken },
    config: { ...FAST, ...config },
  });
  const read = async (keys: object = { ids: [ids.account] }) => {
    const { records, gaps } = await crm.accountRecords(accountKeys(keys));
    return { gaps, records, of: (entity: string): any[] => records.filter((record) => record.entity === entity) };
  };
  return { org, crm, read, ...ids };
}

describe("lookups", () => {
  test("find an account by part of its name, its name with a suffix, its domain or either form of its id", async () => {
    const { crm, account } = await open();
    const short = account.slice(0, 15);
    const names = [{ name: "freight" }, { name: "Harbour Freight Lines, Inc." }];
    for (const query of [...names, { domain: "harbour.example" }, { id: account }, { id: short }]) {
      expect(await crm.findAccounts(query)).toMatchObject({
        gaps: [],
        records: [{ id: account, externalIds: [short] }],
      });
    }
    for (const query of [
      { name: "%" },
      { name: "_" },
      { name: "x' OR Name LIKE '" },
      { id: "001x" },
      { id: "7" },
      {},
    ]) {
      expect(await crm.findAccounts(query)).toEqual({ gaps: [], records: [] });
    }
  });

  test("a name is matched as text, whatever it holds", async () => {
    const { org, crm } = await open();
    const names = fc.string({ unit: fc.constantFrom(..."'\"\\%_() ,a".split("")), minLength: 1, maxLength: 5 });
    const matchesAsText = fc.asyncProperty(names, async (name) => {
      org.add("Account", { Name: name });
      const { data } = await crm.execute("accounts", "search", { name });
      const expected = org.rows.Account.filter(({ Name }) => Name.toLowerCase().includes(name));
      expect((data as any[]).map(({ Id }) => Id)).toEqual(expected.map(({ Id }) => Id));
    });
    await fc.assert(matchesAsText, { seed: 4, numRuns: 40 });
    await expect(crm.execute("accounts", "list", { fields: ["Id FROM User"] })).rejects.toThrow("fields");
    await expect(crm.execute("tasks", "list", { fields: ["What.Name"] })).rejects.toThrow("fields");
    await expect(crm.execute("accounts", "list", { since: "TODAY OR Id != null" })).rejects.toThrow("since");
  });

  test("map every kind of record over several pages, and none that is private", async () => {
    const { org, read, account, renewal } = await open();
    Object.assign(org, { pageSize: 2, multiCurrency: true });
    const { of, gaps, records } = await read();
    expect(gaps).toEqual([]);
    expect(of("accounts")).toMatchObject([
      { domains: ["harbour.example"], location: "Oslo, Norway", annualRevenue: { amount: "5000000", currency: "USD" } },
    ]);
    expect(of("deals").map(({ stage, status, amount }) => [stage, status, amount])).toEqual([
      ["Nearly Won", "open", { amount: "1200.5", currency: "USD" }],
      ["Signed", "won", { amount: "0.1", currency: "USD" }],
      ["Signed", "won", { amount: "0.2", currency: "USD" }],
      ["Signed", "won", { amount: "90000", currency: "JPY" }],
      ["Walked away", "lost", null],
    ]);
    expect(of("deals")[0]).toMatchObject({
      url: `${org.url}/${renewal}`,
      closeDate: "2024-06-30",
      owner: "Dana Reyes",
    });
    expect(of("contacts")).toMatchObject([{ name: "Ines Berg", title: "CFO" }]);
    expect(of("cases")).toMatchObject([{ status: "Escalated", open: true, priority: "normal" }]);
    expect(of("notes").map(({ subject }) => subject)).toEqual(["On the account", "On the deal", "On the contact"]);
    expect(of("tasks")).toMatchObject([{ type: "call", done: true, at: "2024-01-05" }]);
    expect(of("events")).toMatchObject([{ type: "meeting", at: "2024-01-06T09:00:00.000Z" }]);
    for (const record of records) if (record.kind !== "account") expect(record.account.ids).toEqual([account]);
  });

  test.each([
    { multiCurrency: false, described: true, config: {}, currency: null },
    { multiCurrency: false, described: true, config: { currency: "GBP" }, currency: "GBP" },
    { multiCurrency: false, described: false, config: {}, currency: null },
    { multiCurrency: true, described: false, config: { currency: "GBP" }, currency: "JPY" },
  ])("the currency is right with %j", async ({ multiCurrency, described, config, currency }) => {
    const { org, read } = await open(config);
    org.multiCurrency = multiCurrency;
    if (!described) org.fail(`GET ${API}/sobjects/:object/describe`, salesforceError(404, "NOT_FOUND", "No."));
    const { of, gaps } = await read();
    expect(of("deals").find(({ name }) => name === "Tokyo").amount).toEqual({ amount: "90000", currency });
    expect(gaps).toEqual([]);
  });

  test("what is private stays so without descriptions, and in direct reads", async () => {
    const { org, crm, read } = await open();
    org.fail(`GET ${API}/sobjects/:object/describe`, salesforceError(403, "INSUFFICIENT_ACCESS", "No."));
    const lists = await Promise.all(["deals", "notes", "tasks", "events"].map((name) => crm.execute(name, "list")));
    expect(lists.map(({ data }) => (data as unknown[]).length)).toEqual([6, 3, 1, 1]);
    expect(JSON.stringify([lists, await read()])).not.toContain("Secret");
  });

  test("a hidden field costs that field, and a hidden object a gap", async () => {
    const { org, read } = await open();
    org.hidden.add("Account.AnnualRevenue").add("Opportunity.NextStep").add("Case");
    const { of, gaps } = await read();
    expect(of("accounts")[0].annualRevenue).toBeNull();
    expect(of("deals")).toHaveLength(5);
    expect(gaps).toEqual([expect.stringContaining("cases")]);
  });

  test("reach an account known only by an export's short id or its domain, and no other", async () => {
    const { read, account } = await open();
    expect((await read({ crmIds: ["42", account.slice(0, 15)] })).of("deals")).toHaveLength(5);
    expect((await read({ domains: ["harbour.example"] })).of("deals")).toHaveLength(5);
    expect(await read({ crmIds: ["42"], names: ["Nobody"] })).toMatchObject({ records: [], gaps: [] });
  });
});

describe("limits and credentials", () => {
  test("usage is reported, and a 403 for the day's quota is not taken for a lack of permission", async () => {
    const { org, crm } = await open();
    expect((await crm.execute("contacts", "list")).meta).toMatchObject({ total: 1, apiUsage: "2/15000" });
    org.fail("*", salesforceError(403, "REQUEST_LIMIT_EXCEEDED", "TotalRequests Limit exceeded."));
    await expect(crm.execute("contacts", "list")).rejects.toMatchObject({
      code: "quota_exhausted",
      message: expect.stringContaining("TotalRequests"),
    });
    expect((await crm.check()).status).toBe("unknown");
    expect(org.requests).toHaveLength(3);
  });

  test("OAuth goes to instance_url, and each refresh token is used once, even after a restart", async () => {
    const { org, account } = await open();
    const login = await startStandIn(new Salesforce());
    login.instanceUrl = org.url;
    let stored: string | undefined;
    const tokens = { read: async () => stored, write: async (text: string) => void (stored = text) };
    const auth = { clientId: "app", refreshToken: login.refreshToken, tokenUrl: `${login.url}/services/oauth2/token` };
    const start = () => openAgainst("salesforce", { url: undefined }, { auth, tokens, config: FAST });
    const first = start();
    for (const [round, crm] of [first, first, start()].entries()) {
      org.accessToken = login.accessToken = `session-${round}`;
      const found = await Promise.all(["harbour", "freight", "lines"].map((name) => crm.findAccounts({ name })));
      for (const { records } of found) expect(records).toMatchObject([{ url: `${org.url}/${account}` }]);
    }
    expect(login.requests.map(({ status }) => status)).toEqual([200, 200, 200]);
  });

  test("client credentials work, and a wrong token fails the check", async () => {
    const { org } = await open();
    const check = (auth: Record<string, string>) => openAgainst("salesforce", org, { auth }).check();
    expect((await check({ clientId: "app", clientSecret: "secret-fictional" })).status).toBe("ok");
    expect(await check({ accessToken: "wrong" })).toMatchObject({
      status: "failed",
      detail: expect.stringContaining("Session expired"),
    });
  });
});

describe("sync", () => {
  test("gives the records that a lookup gives, and nothing private", async () => {
    const { crm, read } = await open();
    const live = await read();
    for (const entity of ["accounts", "contacts", "deals", "cases", "notes", "tasks", "events"]) {
      const { records, gaps } = await syncPass(crm, entity);
      const same = live.of(entity).map((record) => ({ ...record, fetchedAt: expect.any(String) }));
      expect(records.slice(0, same.length)).toEqual(same);
      expect(gaps).toEqual([]);
      expect(JSON.stringify(records)).not.toContain("Secret");
    }
  });

  test("resumes past 2,000 rows of one timestamp after the query's locator has expired", async () => {
    const { org, crm } = await open();
    for (let n = 0; n < 2050; n++) org.add("Contact", {});
    const { value: first } = await crm.changes("contacts", null).next();
    org.locators.clear();
    const rest = await syncPass(crm, "contacts", first.cursor);
    expect(first.records).toHaveLength(2000);
    expect(new Set([...first.records, ...rest.records].map(({ id }) => id)).size).toBe(2051);
  }, 60_000);

  test("finds changed, late, deleted and newly private deals without reading the rest", async () => {
    const { org, crm } = await open();
    const [changed, late, deleted, hidden] = [0, 1, 2, 3].map(() => org.add("Opportunity", {}));
    org.now += 60 * MINUTE;
    const newest = org.add("Opportunity", {});
    const first = await syncPass(crm, "deals");
    org.change(changed, { Amount: 1 });
    org.change(deleted, { IsDeleted: true });
    org.change(hidden, { IsPrivate: true });
    org.now -= 2 * MINUTE;
    org.change(late, { Amount: 2 });
    const second = await syncPass(crm, "deals", first.cursor);
    expect(second.records.map(({ id }) => id)).toEqual([late, changed, newest]);
    expect(second.removed).toEqual([deleted, hidden]);
  });
});

describe("writes", () => {
  test("a stage is taken by its label or its API name", async () => {
    const { org, crm, renewal: id } = await open();
    const change = {
      amount: "10.10",
      closeDate: "2024-07-01",
      nextStep: "Sign",
      name: "New",
      fields: { Risk__c: "Low" },
    };
    expect((await crm.execute("deals", "update", { id, stage: "signed", ...change })).data).toMatchObject({ id });
    expect(org.find(id)).toMatchObject({
      StageName: "S6",
      Amount: 10.1,
      CloseDate: "2024-07-01",
      NextStep: "Sign",
      Name: "New",
      Risk__c: "Low",
    });
    await crm.execute("deals", "update", { id, stage: "S7" });
    expect(org.find(id)).toMatchObject({ StageName: "S7", Amount: 10.1 });
  });

  test.each([
    [{ stage: "Old" }, "Stages: Nearly Won, Signed, Walked away."],
    [{ amount: "12345678901234567.89" }, "amount"],
    [{ closeDate: "next week" }, "closeDate"],
    [{}, "at least one field"],
  ])("%j is refused before anything is written", async (change, words) => {
    const { org, crm, renewal: id } = await open();
    await expect(crm.execute("deals", "update", { id, ...change })).rejects.toThrow(words);
    expect(org.seen(`PATCH ${API}/sobjects/:object/:id`)).toEqual([]);
  });

  test("notes and tasks show on the account, with a title that fits", async () => {
    const { crm, read, account: accountId, renewal: dealId } = await open();
    const text = `\n${"a".repeat(79)}😀 and more\nnext line`;
    await crm.execute("notes", "create", { accountId, dealId, text });
    await crm.execute("tasks", "create", { accountId, subject: "Call", text: "Soon", dueDate: "2024-02-01" });
    const { of } = await read();
    expect(of("notes").at(-1)).toMatchObject({ subject: "a".repeat(79), text, raw: { ParentId: dealId } });
    expect(of("tasks").at(-1)).toMatchObject({ subject: "Call", text: "Soon", at: "2024-02-01", done: false });
  });
});

test("jsforce makes the same requests, and understands the stand-in", async () => {
  const { org, crm, read, account, renewal } = await open();
  org.pageSize = 2;
  await read();
  await crm.execute("deals", "update", { id: renewal, amount: "5" });
  await crm.execute("notes", "create", { accountId: account, text: "Hi" });
  await crm.execute("tasks", "create", { accountId: account, subject: "Call" });
  const ours = org.requests.splice(0);
  const theirs = new Connection({ instanceUrl: org.url, accessToken: org.accessToken, version: "62.0" });

  const soql = ours.map(({ query }) => query.q).find((q) => q?.includes("Opportunity WHERE AccountId")) as string;
  const fields = soql.slice("SELECT ".length, soql.indexOf(" FROM")).split(", ");
  const built = await theirs.sobject("Opportunity").find({ AccountId: account }, fields).toSOQL();
  expect((await theirs.query(built, { autoFetch: true })).records).toHaveLength(6);
  expect(theirs.limitInfo.apiUsage?.limit).toBe(15_000);
  expect((await theirs.describe("Account")).name).toBe("Account");
  expect((await theirs.sobject("Opportunity").update({ Id: renewal, Amount: 5 })).success).toBe(true);
  await theirs.sobject("Note").create({ ParentId: account, Title: "Hi", Body: "Hi" });
  await theirs.sobject("Task").create({ WhatId: account, Subject: "Call" });

  const shape = ({ method, path, query, body, headers }: SeenRequest) => ({
    request: `${method} ${path.replace(/01g\d+/, "locator")}`,
    query,
    body,
    authorization: headers.authorization,
  });
  expect(org.requests.length).toBeGreaterThanOrEqual(7);
  for (const request of org.requests) expect(ours.map(shape)).toContainEqual(shape(request));
  await expect(theirs.query("SELECT CurrencyIsoCode FROM Account")).rejects.toMatchObject({
    errorCode: "INVALID_FIELD",
  });
}, 60_000);
