import { describe, expect, test } from "vitest";
import { describeConnector } from "../../../src/connections/catalog/built-in.ts";
import { connectorFile, openAgainst, startStandIn } from "../../fixtures/connector.ts";
import { testStorage } from "../../fixtures/storage.ts";
import { Salesforce } from "../../fixtures/vendors/salesforce.ts";
import { entryOf, gather, openStore } from "../harness.ts";

const [ANN, BOB] = ["ann@example.com", "bob@example.com"];
const restrict = (entities: object) => [{ restrict: { entities } }, {}] as const;
const rule = (given: object) => [{}, { policy: [{ for: { users: [BOB] }, ...given }] }] as const;

describe("what an operator kept from someone", () => {
  async function open(settings: object, config: object) {
    const org = await startStandIn(new Salesforce());
    const AccountId = org.add("Account", { Name: "Maple Group" });
    org.add("EmailMessage", { RelatedToId: AccountId, Status: "3", TextBody: "MAIL" });
    org.add("Contract", { AccountId, StatusCode: "Activated", ContractNumber: "CONTRACT" });
    const ContactId = org.add("Contact", { AccountId, Name: "PERSON" });
    org.add("OpportunityContactRole", { OpportunityId: org.add("Opportunity", { AccountId }), ContactId });
    const crm = openAgainst("salesforce", org, {
      auth: { accessToken: org.accessToken },
      config: { quota: { perSecond: 10_000 } },
    });
    return openStore(await testStorage("sqlite"), [entryOf(crm, settings)], config).start();
  }

  test.each([
    [...restrict({ tasks: [ANN] }), ["MAIL"]],
    [{ sync: false, restrict: { entities: { tasks: [ANN], contacts: [ANN] } } }, {}, ["MAIL", "PERSON"]],
    [...restrict({ cases: [ANN] }), ["MAIL"]],
    [...restrict({ deals: [ANN] }), ["CONTRACT"]],
    [...restrict({ contacts: [ANN] }), ["PERSON"]],
    [...restrict({ tasks: [ANN], emails: [ANN, BOB] }), []],
    [...rule({ deny: ["salesforce/tasks"] }), ["MAIL"]],
    [...rule({ deny: ["*/deals/read"] }), ["CONTRACT"]],
    [...rule({ deny: ["salesforce/tasks/write"] }), []],
    [...rule({ hide: ["salesforce/tasks/text"] }), ["MAIL"]],
    [...rule({ allow: ["salesforce/accounts", "salesforce/emails"] }), ["CONTRACT", "PERSON"]],
  ])("by %j or %j stays kept in %j", async (settings, config, hidden) => {
    const { as } = await open(settings, config);
    const lacking = async (user: string) => {
      const raw = ["emails", "contracts"].map((entity) => as(user).execute("salesforce", entity, "list"));
      const [answers, gathered] = await Promise.all([Promise.allSettled(raw), gather(as(user), "Maple Group")]);
      return ["MAIL", "CONTRACT", "PERSON"].filter((word) => !JSON.stringify([answers, gathered]).includes(word));
    };
    expect(await lacking(BOB)).toEqual(hidden);
    expect(await lacking(ANN)).toEqual([]);
  });

  test("cannot be found by a filter on a deal's people", async () => {
    const { as } = await open(...restrict({ contacts: [ANN] }));
    const search = { kind: "deal", query: { filter: { any: { contactRoles: { eq: { name: "PERSON" } } } } } } as const;
    expect((await as(ANN).search(search)).records).toHaveLength(1);
    expect((await as(BOB).search(search)).records).toEqual([]);
  });
});

test.each([
  ["hubspot", ["notes", "calls", "meetings", "tickets"]],
  ["pipedrive", ["activities", "notes"]],
])("%s's emails inherit from %j", (connector, inherits) => {
  expect(describeConnector(connector).entities.find(({ name }) => name === "emails")).toMatchObject({ inherits });
});

test("a connector file cannot inherit from an entity that it lacks", () => {
  const file = connectorFile({ entities: { mail: { inherits: ["taks"], actions: { list: { path: "/mail" } } } } });
  expect(() => describeConnector(file)).toThrow(/inherits.*taks/);
});
