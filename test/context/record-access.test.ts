import { LLMock } from "@copilotkit/aimock";
import { describe, expect, onTestFinished, test } from "vitest";
import { openAgainst, startStandIn } from "../fixtures/connector.ts";
import { DIALECTS, testStorage } from "../fixtures/storage.ts";
import { Salesforce, salesforceError } from "../fixtures/vendors/salesforce.ts";
import { eventually } from "../fixtures/wait.ts";
import { entryOf, gather, idsOf, openStore } from "./harness.ts";

const ANN = "ann@ours.example";
const QUERY = "GET /services/data/:version/query";

function seed(org: Salesforce) {
  const user = (Email: string, more: object = {}) =>
    org.add("User", { Email, Username: `${Email}.prod`, IsActive: true, UserType: "Standard", ...more });
  const [AccountId, closedAccount] = ["Maple Group", "Maple Holdings"].map((Name) => org.add("Account", { Name }));
  org.change(AccountId, { ParentId: closedAccount });
  const deal = (Name: string, Amount: number, at = AccountId) =>
    org.add("Opportunity", { AccountId: at, Name, Amount, StageName: "S6" });
  const [open, closed] = [deal("Open deal", 10), deal("Secret deal", 200)];
  deal("Secret elsewhere", 3000, closedAccount);
  const children = (WhatId: string, Subject: string) => ({
    task: org.add("Task", { AccountId, WhatId, Subject, Description: "pricing" }),
    note: org.add("Note", { ParentId: WhatId, Title: Subject, Body: "pricing" }),
    email: org.add("EmailMessage", { RelatedToId: WhatId, Subject, TextBody: "pricing", Status: "3" }),
  });
  const shown = children(open, "Open talk");
  children(closed, "Secret talk");
  const WhoId = org.add("Contact", { AccountId, Name: "Secret person" });
  org.add("Event", { AccountId, WhatId: open, WhoId, Subject: "Secret meeting" });
  org.add("Case", { AccountId, Subject: "Secret case" });
  const held = new Set([AccountId, open, shown.task]);
  org.shares.set(user("Ann@Ours.example"), held);
  org.shares.set(user("gone@ours.example", { IsActive: false }), held);
  return { user, held, AccountId, open, closed, shown, visible: [AccountId, open, ...Object.values(shown)].toSorted() };
}

describe.each(DIALECTS)("Salesforce's sharing on %s", (dialect) => {
  async function start({ sync = true, sharing = true, server = {} } = {}) {
    const org = await startStandIn(new Salesforce());
    const seeded = seed(org);
    const config = { sharing, quota: { perSecond: 10_000 } };
    const crm = openAgainst("salesforce", org, { auth: { accessToken: org.accessToken }, config });
    const store = await openStore(await testStorage(dialect), [entryOf(crm, { sync })], server).start();
    const asked = () => org.requests.filter(({ query }) => query.q?.includes("UserRecordAccess"));
    return { ...seeded, ...store, org, crm, asked };
  }

  test.each([true, false])("an account holds only what the person may read, with sync %s", async (sync) => {
    const { as, visible } = await start({ sync });
    const found = await gather(as(ANN), "Maple Group");
    expect(found.ids.toSorted()).toEqual(visible);
    expect(found.statuses).toEqual(["ok"]);
    const hidden = await as(ANN).findAccounts({ name: "Maple Holdings" });
    expect(JSON.stringify([found, hidden])).not.toMatch(/Secret|Holdings/);
  });

  test.each(["omits", "refuses"] as const)("activities follow their parents where Salesforce %s them", async (how) => {
    const { org, as, visible } = await start();
    Object.assign(org, { answersFor: ["001", "003", "006", "500"], otherwise: how });
    expect((await gather(as(ANN), "Maple Group")).ids.toSorted()).toEqual(visible);
  });

  test("searches, totals, lists and reads by id follow it", async () => {
    const { as, AccountId, open, closed, shown } = await start();
    const ann = as(ANN);
    const { hits } = await ann.searchText({ text: "pricing" });
    expect(hits.map(({ record }) => record.id).toSorted()).toEqual(Object.values(shown).toSorted());
    expect(await ann.aggregate({ kind: "deal" })).toMatchObject({ total: { count: 1 } });
    expect(idsOf(await ann.search({ kind: "account" }))).toEqual([AccountId]);
    expect((await ann.execute("salesforce", "deals", "list")).data).toMatchObject([{ Id: open }]);
    await expect(ann.execute("salesforce", "deals", "get", { id: closed })).rejects.toThrow("no such record");
    expect([await ann.holds("salesforce", "notes", open), await ann.holds("salesforce", "notes", closed)]).toEqual([
      true,
      false,
    ]);
  });

  test("only the records in question are asked about, 200 at a time, and once until the next sync", async () => {
    const { org, as, sync, asked, held, open } = await start();
    for (let n = 0; n < 450; n++) held.add(org.add("Contact", { Name: `Person ${n}` }));
    await sync("salesforce");
    expect(asked()).toEqual([]);
    await gather(as(ANN), "Maple Group");
    expect(asked().length).toBeLessThanOrEqual(8);
    org.requests.length = 0;
    await gather(as(ANN), "Maple Group");
    expect(org.requests).toEqual([]);
    expect(await as(ANN).aggregate({ kind: "contact" })).toMatchObject({ total: { count: 450 } });
    expect(asked()).toHaveLength(3);
    held.delete(open);
    await sync("salesforce");
    expect(idsOf(await as(ANN).search({ kind: "deal" }))).toEqual([]);
  });

  test("a text search finds the person's matches behind thousands of newer ones", async () => {
    const { org, as, sync, shown } = await start();
    for (let n = 0; n < 2001; n++) org.add("Note", { ParentId: org.rows.Case[0].Id, Body: "pricing" });
    await sync("salesforce");
    const { hits } = await as(ANN).searchText({ text: "pricing", match: "any" });
    expect(hits.map(({ record }) => record.id).toSorted()).toEqual(Object.values(shown).toSorted());
  }, 60_000);

  test("a search by meaning follows it", async () => {
    const mock = new LLMock({ port: 0, host: "127.0.0.1" });
    mock.onEmbedding(/./, { embedding: [1, 0, 0] });
    await mock.start();
    onTestFinished(() => mock.stop());
    const model = { baseUrl: `${mock.url}/v1`, apiKey: "fictional-key", embedding: "text-embedding-3-small" };
    const { as, shown } = await start({ server: { model } });
    await eventually(async () => {
      const { hits } = await as(ANN).searchText({ text: "costly", kind: "message" });
      expect(hits.map(({ record }) => record.id).toSorted()).toEqual(Object.values(shown).toSorted());
    });
  });

  test("an inactive or unknown person, or a key for nobody, is denied", async () => {
    const { as } = await start();
    for (const person of ["gone@ours.example", "stranger@ours.example", null])
      expect(await as(person).search({ kind: "deal" })).toMatchObject({
        records: [],
        coverage: [{ status: "denied" }],
      });
  });

  test("an address of several users opens what all may read, unless one logs in by it", async () => {
    const { org, as, sync, user, open, closed } = await start();
    org.shares.set(user(ANN), new Set([open, closed]));
    await sync("salesforce");
    expect(idsOf(await as(ANN).search({ kind: "deal" }))).toEqual([open]);
    org.shares.set(user(ANN, { Username: ANN }), new Set([closed]));
    await sync("salesforce");
    expect(idsOf(await as(ANN).search({ kind: "deal" }))).toEqual([closed]);
  });

  test("when access cannot be read, nothing is shown and that is said", async () => {
    const { org, as, open } = await start();
    const ann = as(ANN);
    const [account] = (await ann.findAccounts({ name: "Maple Group" })).accounts;
    org.fail(QUERY, salesforceError(403, "INSUFFICIENT_ACCESS", "Not for you."));
    const denied = { status: "denied", detail: expect.stringMatching(/could not be learnt.*Not for you/) };
    expect(await ann.read(account, "salesforce")).toMatchObject({ records: [], coverage: denied });
    expect(await ann.aggregate({ kind: "deal" })).toMatchObject({ total: { count: 0 }, coverage: [denied] });
    expect(await ann.searchText({ text: "pricing" })).toMatchObject({ hits: [], coverage: [denied] });
    const one = await ann.get({ connection: "salesforce", entity: "deals", id: open });
    expect(one).toMatchObject({ record: null, coverage: denied });
  });

  test("without the setting every caller reads everything, and a write needs no grant", async () => {
    const { as, crm, asked, AccountId: accountId } = await start({ sharing: false });
    expect(await as().aggregate({ kind: "deal" })).toMatchObject({ total: { count: 3 } });
    expect(crm.checkWrite("notes", "create", { accountId, text: "Hi" }).grant).toBeUndefined();
    expect(asked()).toEqual([]);
  });

  test("a note needs the record that it goes on", async () => {
    const { crm, AccountId: accountId, closed: dealId } = await start({ sync: false });
    expect(crm.checkWrite("notes", "create", { accountId, text: "Hi" }).grant).toBe(accountId);
    expect(crm.checkWrite("notes", "create", { accountId, dealId, text: "Hi" }).grant).toBe(dealId);
  });
});
