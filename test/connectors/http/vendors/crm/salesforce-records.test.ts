import { describe, expect, onTestFinished, test, vi } from "vitest";
import { accountKeys, openAgainst, startStandIn, syncPass } from "../../../../fixtures/connector.ts";
import { daysFromNow, Salesforce, salesforceError } from "../../../../fixtures/vendors/salesforce.ts";

async function open() {
  const org = await startStandIn(new Salesforce());
  const AccountId = org.add("Account", { Name: "Maple Group" });
  const crm = openAgainst("salesforce", org, {
    auth: { accessToken: org.accessToken },
    config: { quota: { perSecond: 10_000 } },
  });
  const live = () => crm.accountRecords(accountKeys({ ids: [AccountId] }));
  /** The account's records of one entity, which a live read and a sync must agree on. */
  const read = async (entity: string): Promise<any[]> => {
    const both = [await live(), await syncPass(crm, entity)];
    expect(both.flatMap(({ gaps }) => gaps)).toEqual([]);
    const [fromLookup, fromSync] = both.map(({ records }) =>
      records
        .filter((one) => one.entity === entity && ("account" in one ? one.account.ids : [one.id]).includes(AccountId))
        .map((record) => ({ ...record, fetchedAt: "" }))
        .toSorted((left, right) => (left.id < right.id ? -1 : 1)),
    );
    expect(fromSync).toEqual(fromLookup);
    return fromLookup;
  };
  return { org, crm, live, read, AccountId };
}

describe("field-level security", () => {
  test.each([
    ["accounts", "Account.ParentId"],
    ["contacts", "Contact.AccountId"],
    ["deals", "Opportunity.AccountId"],
    ["deals", "OpportunityContactRole.ContactId"],
    ["cases", "Case.AccountId"],
    ["cases", "Case.Priority"],
    ["tasks", "Task.WhatId"],
    ["events", "Event.AccountId"],
    ["contracts", "Contract.EndDate"],
    ["emails", "EmailMessage.RelatedToId"],
  ])("%s name a hidden %s in a lookup, a sync and a check", async (entity, field) => {
    const { org, crm, live } = await open();
    org.hidden.add(field);
    expect((await live()).gaps).toContainEqual(expect.stringContaining(field));
    expect((await syncPass(crm, entity)).gaps).toEqual([expect.stringContaining(field)]);
    for (const checked of [undefined, entity]) {
      expect(await crm.check(checked)).toMatchObject({
        detail: expect.stringContaining(field),
        warnings: [expect.stringContaining(field)],
      });
    }
  });

  test("a hidden status is unknown, not open", async () => {
    const { org, crm, AccountId } = await open();
    org.add("Opportunity", { AccountId, StageName: "S7" });
    org.add("Case", { AccountId, IsClosed: true });
    org.hidden.add("Opportunity.IsClosed").add("Case.IsClosed");
    expect((await syncPass(crm, "deals")).records).toMatchObject([{ status: "unknown" }]);
    expect((await syncPass(crm, "cases")).records).toMatchObject([{ open: null }]);
  });
});

test("an org that lacks the further objects is read with no gap, and by changes", async () => {
  const { org, crm, read, AccountId } = await open();
  for (const object of ["EmailMessage", "EmailMessageRelation", "Contract", "CaseComment", "OpportunityContactRole"])
    org.hidden.add(object);
  org.add("Case", { AccountId, Subject: "Slow" });
  org.add("Opportunity", { AccountId, StageName: "S6" });
  org.add("Task", { AccountId, Subject: "Email: Hello", TaskSubtype: "Email", IsClosed: true });
  expect(await read("accounts")).toMatchObject([{ emailsUnread: true }]);
  expect(await read("tasks")).toMatchObject([{ type: "email" }]);
  for (const entity of ["emails", "contracts"]) expect(await read(entity)).toEqual([]);
  for (const entity of ["cases", "deals"]) {
    expect(await read(entity)).toHaveLength(1);
    const { pages } = await syncPass(crm, entity, (await syncPass(crm, entity)).cursor);
    expect(pages.map(({ startsFullPass }) => startsFullPass)).toEqual([false]);
  }
  expect(await crm.check()).toEqual({ status: "ok", detail: "accounts.list answered." });
});

test("an event is listed once, whoever was invited and however it recurs", async () => {
  const { org, read, AccountId } = await open();
  const id = org.add("Event", { AccountId, IsChild: false });
  for (const copy of [{ IsChild: true }, { IsChild: true }, { IsRecurrence: true }])
    org.add("Event", { AccountId, ...copy });
  expect(await read("events")).toMatchObject([{ id }]);
});

test("a call is done only when it is closed, and is not contact when nobody answered", async () => {
  const { org, read, AccountId } = await open();
  org.add("Task", { AccountId, TaskSubtype: "Call", IsClosed: false });
  org.add("Task", { AccountId, TaskSubtype: "Task", Type: "Call", IsClosed: true });
  org.add("Task", { AccountId, TaskSubtype: "Call", IsClosed: true, CallDisposition: "Left Voicemail" });
  expect((await read("tasks")).map(({ type, done, outcome }) => [type, done, outcome])).toEqual([
    ["call", false, undefined],
    ["call", true, undefined],
    ["call", true, "not_reached"],
  ]);
});

test.each([
  [{ Priority: "P1 - Critical" }, "urgent"],
  [{ Priority: "Low", IsEscalated: true }, "urgent"],
  [{ Priority: "High", IsEscalated: false }, "high"],
  [{}, null],
])("a case with %j has the priority %s", async (fields, priority) => {
  const { org, read, AccountId } = await open();
  org.add("Case", { AccountId, CaseNumber: "00004418", IsClosed: false, ...fields });
  expect(await read("cases")).toMatchObject([{ number: "00004418", priority, open: true }]);
});

test("an account names its parent, and its last activity is contact unless it is to come or a to-do", async () => {
  const { org, read, AccountId } = await open();
  const ParentId = org.add("Account", { Name: "Maple Holdings" });
  org.change(AccountId, { ParentId, LastActivityDate: daysFromNow(-2) });
  const [account] = await read("accounts");
  expect(account).toMatchObject({ parentId: ParentId, parentName: "Maple Holdings", lastContactAt: daysFromNow(-2) });
  expect(account.emailsUnread).toBeUndefined();
  org.add("Task", { AccountId, TaskSubtype: "Task", IsClosed: true, ActivityDate: daysFromNow(-2) });
  expect((await read("accounts"))[0].lastContactAt).toBeUndefined();
  org.change(AccountId, { LastActivityDate: daysFromNow(5) });
  expect((await read("accounts"))[0].lastContactAt).toBeUndefined();
});

test("an email is read once, by whatever ties it to the account, and a draft never", async () => {
  const { org, crm, read, AccountId } = await open();
  const email = (Subject: string, more: object) =>
    org.add("EmailMessage", { Subject, TextBody: "Hello", Status: "3", Incoming: false, ...more });
  const task = () => org.add("Task", { AccountId, TaskSubtype: "Email", IsClosed: true });
  const RelationId = org.add("Contact", { AccountId });
  email("account", { RelatedToId: AccountId, ActivityId: task(), MessageDate: "2024-01-03T10:00:00.000+0000" });
  email("deal", { RelatedToId: org.add("Opportunity", { AccountId }), TextBody: null, HtmlBody: "<p>Marked up</p>" });
  email("case", { ParentId: org.add("Case", { AccountId }), Incoming: true, Status: "0", FromName: "Ines Berg" });
  email("contract", { RelatedToId: org.add("Contract", { AccountId, StatusCode: "Draft" }), IsBounced: true });
  email("task", { ActivityId: task() });
  org.add("EmailMessageRelation", { EmailMessageId: email("contact", {}), RelationId });
  const RelatedToId = org.add("Account", { Name: "Other" });
  org.add("EmailMessageRelation", { EmailMessageId: email("another's", { RelatedToId }), RelationId });
  email("Secret draft", { RelatedToId: AccountId, Status: "5" });
  email("Secret deal", { RelatedToId: org.add("Opportunity", { AccountId, IsPrivate: true }) });
  const logged = task();
  expect(await read("emails")).toMatchObject([
    { subject: "account", type: "email", side: "internal", at: "2024-01-03T10:00:00.000Z", text: "Hello" },
    { subject: "deal", text: "Marked up" },
    { subject: "case", side: "external", author: "Ines Berg" },
    { subject: "contract", outcome: "not_reached" },
    { subject: "task" },
    { subject: "contact" },
  ]);
  expect(await read("tasks")).toMatchObject([{ id: logged }]);
  expect(JSON.stringify(await crm.execute("emails", "list"))).not.toContain("Secret");
});

test("an activated contract renews at its end, an expired one has ended, and a draft is none", async () => {
  const { org, read, AccountId } = await open();
  const contract = (Status: string, StatusCode: string, days: number) =>
    org.add("Contract", {
      AccountId,
      ContractNumber: "07",
      ContractTerm: 12,
      Status,
      StatusCode,
      EndDate: daysFromNow(days),
    });
  contract("Signed", "Activated", 30);
  contract("Activated", "Activated", -30);
  contract("Terminated", "Activated", 30);
  contract("Being written", "Draft", 10);
  contract("In Approval Process", "InApproval", 10);
  expect(await read("contracts")).toMatchObject([
    { plan: "Contract 07", status: "active", interval: "12 months", renewsAt: daysFromNow(30), cancelsAt: null },
    { status: "ended", renewsAt: null, cancelsAt: daysFromNow(-30) },
    { status: "ended", cancelsAt: null },
  ]);
});

test("comments and contact roles reach the next pass, though their parents' times stay", async () => {
  const { org, crm, read, AccountId } = await open();
  const [ParentId, OpportunityId] = ["Case", "Opportunity"].map((object) => org.add(object, { AccountId }));
  const pass = async (entity: string, cursor: string | null) => {
    const next = await syncPass(crm, entity, cursor);
    return { cursor: next.cursor, record: next.records.find(({ id }) => id === ParentId || id === OpportunityId) };
  };
  org.now += 3_600_000;
  for (const object of ["Case", "Opportunity"]) org.add(object, {});
  const [cases, deals] = [await pass("cases", null), await pass("deals", null)];
  expect((await pass("cases", cases.cursor)).record).toBeUndefined();

  const first = org.add("CaseComment", {
    ParentId,
    CommentBody: "Any news?",
    IsPublished: true,
    CreatedBy: { Name: "Ines" },
  });
  org.now += 60_000;
  org.add("CaseComment", { ParentId, CommentBody: "Stall them", IsPublished: false });
  const ContactId = org.add("Contact", { AccountId, Name: "Ines Berg" });
  org.add("OpportunityContactRole", { OpportunityId, ContactId, Role: "Decision Maker", IsPrimary: true });
  const comments = [
    { author: "Ines", internal: false, text: "Any news?" },
    { internal: true, text: "Stall them" },
  ];
  const contactRoles = [{ name: "Ines Berg", role: "Decision Maker", primary: true }];
  const second = await pass("cases", cases.cursor);
  expect([second.record, ...(await read("cases"))]).toMatchObject([{ comments }, { comments }]);
  expect([(await pass("deals", deals.cursor)).record, ...(await read("deals"))]).toMatchObject([
    { contactRoles },
    { contactRoles },
  ]);
  org.change(first, { IsDeleted: true });
  expect((await pass("cases", second.cursor)).record).toMatchObject({ comments: comments.slice(1) });
});

test("an object's custom fields are listed with their labels and types", async () => {
  const { crm } = await open();
  expect((await crm.sourceFields("accounts")).filter(({ custom }) => custom)).toEqual([
    { name: "ARR__c", label: "Annual Recurring Revenue", type: "currency", custom: true },
    { name: "Renewal_Date__c", label: "Renewal Date", type: "date", custom: true },
    { name: "Health__c", label: "Health", type: "picklist", custom: true },
    { name: "Region__c", label: "Region", type: "picklist", custom: true },
  ]);
});

test("an org without Enhanced Email gives its cases' emails and its logged ones, with no gap", async () => {
  const { org, crm, read, AccountId } = await open();
  org.hidden.add("EmailMessageRelation").add("EmailMessage.RelatedToId");
  org.add("EmailMessage", { ParentId: org.add("Case", { AccountId }), Subject: "On a case", Status: "0" });
  org.add("Task", { AccountId, Subject: "Email: Hello", TaskSubtype: "Email", IsClosed: true });
  expect(await read("emails")).toMatchObject([{ subject: "On a case" }]);
  expect(await read("tasks")).toMatchObject([{ type: "email" }]);
  expect(await crm.check()).toEqual({ status: "ok", detail: "accounts.list answered." });
});

test("while descriptions fail, the last ones stay in use", async () => {
  vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
  const org = await startStandIn(new Salesforce());
  org.add("Account", { Name: "Maple Group", Region__c: "EMEA" });
  const fields = { account: { Region: "Region__c" } };
  const crm = openAgainst("salesforce", org, { auth: { accessToken: org.accessToken }, fields });
  await syncPass(crm, "accounts");
  vi.setSystemTime(Date.now() + 2 * 3_600_000);
  org.fail(
    "GET /services/data/:version/sobjects/:object/describe",
    salesforceError(503, "SERVER_UNAVAILABLE", "Down"),
    { times: 8 },
  );
  expect(await syncPass(crm, "accounts")).toMatchObject({ records: [{ custom: { Region: "EMEA" } }], gaps: [] });
  expect(org.requests.some(({ status }) => status === 503)).toBe(true);
});
