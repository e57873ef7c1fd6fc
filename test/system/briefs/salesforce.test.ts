import { describe, expect, test, vi } from "vitest";
import { startStandIn } from "../../fixtures/connector.ts";
import { testServer } from "../../fixtures/server.ts";
import { daysFromNow, Salesforce } from "../../fixtures/vendors/salesforce.ts";

const FIELDS = { renewalDate: "Renewal_Date__c", arr: "ARR__c", health: "Health__c", Region: "Region__c" };
const RENEWAL_RISK = /Renewal is in \d+ days while (a high-priority|an urgent) ticket is open/;

describe.each([true, false])("a brief from Salesforce with sync %s", (sync) => {
  async function brief(prepare: (org: Salesforce, AccountId: string) => unknown, settings: object = {}) {
    const org = await startStandIn(new Salesforce());
    prepare(org, org.add("Account", { Name: "Maple Group" }));
    const config = { currency: "USD", quota: { perSecond: 1000 } };
    const crm = { connector: "salesforce", baseUrl: org.url, auth: { accessToken: org.accessToken }, config, sync };
    const server = await testServer({
      outbound: { allow: ["127.0.0.1"], public: false },
      connections: { crm: { ...crm, ...settings } },
    });
    const { context } = server.core;
    if (sync) {
      const { id } = await context.sync("default", "crm");
      await vi.waitUntil(async () => (await context.job("default", id)).state === "succeeded", 20_000);
    }
    const { parts } = (await (await server.connect()).send("Research Maple Group")).artifacts[0];
    const [coverage] = parts.find((part: any) => part.data).data.coverage;
    return { text: parts.find((part: any) => part.text).text as string, coverage };
  }

  test("shows the org's own fields, and its renewal date with a high-priority case is a risk", async () => {
    const { text, coverage } = await brief(
      (org, AccountId) => {
        org.change(AccountId, {
          Region__c: "EMEA",
          ARR__c: 480_000,
          Renewal_Date__c: daysFromNow(25),
          Health__c: "Red",
        });
        org.add("Case", { AccountId, CaseNumber: "00004418", Subject: "Slow", IsClosed: false, Priority: "High" });
      },
      { fields: { account: FIELDS } },
    );
    expect(text).toMatch(RENEWAL_RISK);
    for (const fact of ["EMEA", "USD 480,000", "Red", "00004418"]) expect(text).toContain(fact);
    expect(coverage.status).toBe("ok");
  });

  test("names a field that does not exist, and reads the rest", async () => {
    const fields = { account: { Region: "Region__c", arr: "Missing__c", Boss: "Owner.Nothing" } };
    const { text, coverage } = await brief((org, id) => org.change(id, { Region__c: "EMEA" }), { fields });
    expect(text).toContain("EMEA");
    expect(coverage.detail).toContain("Missing__c");
    if (sync) expect(coverage.detail).toContain("Owner.Nothing");
  });

  test("takes a renewal from a contract, and a priority from the org's own label", async () => {
    const { text } = await brief(
      (org, AccountId) => {
        org.add("Contract", { AccountId, Status: "Activated", StatusCode: "Activated", EndDate: daysFromNow(20) });
        org.add("Case", { AccountId, Subject: "Down", IsClosed: false, Priority: "Platinum" });
      },
      { labels: { priority: { Platinum: "urgent" } } },
    );
    expect(text).toMatch(RENEWAL_RISK);
  });

  test("is partial when a case's account is hidden", async () => {
    const { coverage } = await brief((org, AccountId) => {
      org.add("Case", { AccountId, Subject: "Slow" });
      org.hidden.add("Case.AccountId");
    });
    expect(coverage).toMatchObject({ status: "partial", detail: expect.stringContaining("Case.AccountId") });
  });

  test.each([
    ["no email", true],
    ["a recent email", false],
    ["emails that cannot be read", false],
  ])("after an old call and %s, says that the account has gone quiet: %s", async (mail, quiet) => {
    const { text, coverage } = await brief((org, AccountId) => {
      org.add("Task", { AccountId, TaskSubtype: "Call", IsClosed: true, ActivityDate: daysFromNow(-70) });
      org.change(AccountId, { LastActivityDate: daysFromNow(-70) });
      const MessageDate = `${daysFromNow(-2)}T09:00:00.000+0000`;
      if (mail !== "no email") org.add("EmailMessage", { RelatedToId: AccountId, Status: "3", MessageDate });
      if (mail === "emails that cannot be read") org.hidden.add("EmailMessage");
    });
    expect(text.includes("gone quiet")).toBe(quiet);
    expect(coverage.status).toBe("ok");
  });
});
