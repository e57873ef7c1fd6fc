import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { objectTable } from "../../../src/cli/results/tables.ts";
import { reportOf } from "../../fixtures/client.ts";
import { apiAs, operatorOf } from "../../fixtures/clients/api.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { testServer } from "../../fixtures/server.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { DIALECTS } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { ZENDESK_AUTH, ZendeskStandIn } from "../../fixtures/vendors/zendesk.ts";

const config = { currency: "USD" };
const FIELDS = {
  account: { arr: "Yearly value", Region: "sales_zone", Seats: "seats" },
  ticket: { priority: "Impact", Product: 902 },
};

async function helpdesk() {
  const vendor = await startStandIn(new ZendeskStandIn());
  vendor.fields.organization.push(
    { id: 1, key: "value_pa", title: "Yearly value", type: "decimal" },
    {
      id: 2,
      key: "sales_zone",
      title: "Zone",
      type: "dropdown",
      custom_field_options: [{ name: "EMEA", value: "z1" }],
    },
    { id: 3, key: "seats", title: "Seats", type: "integer" },
    { id: 4, key: "renews", title: "Renewal date", type: "date" },
  );
  vendor.fields.ticket.push(
    { id: 900, title: "Subject", type: "subject", removable: false },
    { id: 901, title: "Impact", type: "tagger", custom_field_options: [{ name: "Sev 1", value: "sev_1" }] },
    { id: 902, title: "Product", type: "text" },
  );
  const maple = vendor.add("organizations", {
    name: "Maple Group",
    organization_fields: { value_pa: 481_516, sales_zone: "z1", seats: 120, renews: "2027-01-25T00:00:00+00:00" },
  });
  vendor.add("organizations", {
    name: "Oak Labs",
    organization_fields: { value_pa: 9000, sales_zone: null, seats: 9 },
  });
  const custom_fields = [
    { id: 901, value: "sev_1" },
    { id: 902, value: "Gripper" },
  ];
  vendor.add("tickets", { subject: "Down", organization_id: maple.id, custom_fields, tags: ["sev_1"] });
  return { vendor, settings: { connector: "zendesk", baseUrl: vendor.url, auth: ZENDESK_AUTH, config } };
}

async function serverWith(settings: object, dialect: (typeof DIALECTS)[number] = "sqlite") {
  const server = await testServer({ outbound: { allow: ["127.0.0.1"], public: false } }, { dialect });
  const operator = await operatorOf(server);
  const agent = apiAs(server.url, server.key);
  const reader = server.core.context.readerFor({ workspace: "default", caller: "test", role: "agent", user: null });
  const search = (entity: string, query = {}) =>
    agent("POST /connections/support/execute", { entity, action: "search", params: { query } });
  const synced = async () => {
    const { id } = await operator("POST /connections/support/sync", {});
    await expect.poll(async () => (await operator(`GET /jobs/${id}`)).state, { timeout: 20_000 }).toBe("succeeded");
  };
  const added = await operator("POST /connections", { name: "support", ...settings });
  await synced();
  return { server, operator, agent, reader, search, synced, added };
}

describe.each(DIALECTS)("on %s", (dialect) => {
  test("a stored connection's fields are searched, sorted and added up, and a change syncs again", async () => {
    const { settings } = await helpdesk();
    const { operator, reader, search, synced } = await serverWith({ ...settings, fields: FIELDS }, dialect);
    const names = async (query: object) => (await search("organizations", query)).data.map(({ name }: any) => name);
    expect(await names({ filter: { eq: { "custom.Region": "EMEA" } } })).toEqual(["Maple Group"]);
    expect(await names({ filter: { eq: { "raw.organization_fields.sales_zone": "z1" } } })).toEqual(["Maple Group"]);
    expect(await names({ filter: { gt: { arr: 10_000 } } })).toEqual(["Maple Group"]);
    expect(await names({ sort: [{ "custom.Seats": "asc" }] })).toEqual(["Oak Labs", "Maple Group"]);
    const totals = await reader.aggregate({ kind: "account", groupBy: ["custom.Region"], sum: "arr" });
    expect(JSON.stringify(totals.groups.find((group) => JSON.stringify(group).includes("EMEA")))).toContain("481516");
    expect(JSON.stringify((await reader.aggregate({ kind: "account", sum: "custom.Seats" })).total)).toContain("129");
    expect(await search("tickets")).toMatchObject({
      data: [{ priority: "urgent", custom: { Product: "Gripper" } }],
      meta: { coverage: { status: "ok" } },
    });
    await operator("PATCH /connections/support", { labels: { "Sev 1": "low" } });
    await synced();
    expect((await search("tickets")).data).toMatchObject([{ priority: "low" }]);
  });
});

test("a field that does not exist is named in the check and in coverage, and the rest syncs", async () => {
  const { settings } = await helpdesk();
  const { added, search } = await serverWith({ ...settings, fields: { account: { health: "nope", Seats: "seats" } } });
  const missing = 'The source shows no field "nope", which "fields.account.health" names.';
  expect(added.check).toMatchObject({ status: "ok", warnings: [missing] });
  expect(await search("organizations", { filter: { eq: { "custom.Seats": 9 } } })).toMatchObject({
    data: [{ name: "Oak Labs" }],
    meta: { coverage: { status: "partial", detail: expect.stringContaining(missing) } },
  });
});

test("fields are read by key and id when the source refuses to list them", async () => {
  const { vendor, settings } = await helpdesk();
  for (const kind of ["organization", "ticket"]) vendor.fail(`GET /api/v2/${kind}_fields`, new Reply(403, {}));
  const { search } = await serverWith({
    ...settings,
    fields: { account: { arr: "value_pa" }, ticket: { Product: 902 } },
  });
  expect((await search("organizations", { filter: { lt: { arr: 10_000 } } })).data).toMatchObject([
    { arr: { amount: "9000", currency: "USD" } },
  ]);
  expect(await search("tickets")).toMatchObject({
    data: [{ custom: { Product: "Gripper" } }],
    meta: { coverage: { status: "ok" } },
  });
});

test("describe lists custom fields, and suggests a whole setting", async () => {
  const { settings } = await helpdesk();
  const { agent } = await serverWith({ ...settings, fields: FIELDS });
  const description = await agent("GET /connections/support/describe");
  expect(description.entities.find(({ name }: any) => name === "tickets")).toMatchObject({
    fields: { priority: "Impact", "custom.Product": "902" },
    customFields: [
      { name: "901", label: "Impact", type: "tagger" },
      { name: "902", label: "Product", type: "text" },
    ],
  });
  expect(parse(description.suggestedYaml)).toEqual({
    fields: { ...FIELDS, account: { ...FIELDS.account, renewalDate: "renews" } },
  });
  expect(objectTable("connections.describe", description)).toMatch(
    /renews +Renewal date +date[^]*\n {4}renewalDate: renews\n/,
  );
});

describe("policy", () => {
  test.each([
    ["organizations", "arr", "arr", /481,?516/],
    ["organizations", "value_pa", "arr", /481,?516/],
    ["organizations", "raw.organization_fields.value_pa", "arr", /481,?516/],
    ["organizations", "Region", "custom.Region", /EMEA|"z1"/],
    ["organizations", "custom.Region", "custom.Region", /EMEA|"z1"/],
    ["organizations", "Zone", "custom.Region", /EMEA|"z1"/],
    ["tickets", "Product", "custom.Product", /Gripper/],
    ["tickets", "901", "priority", /sev_1|"urgent"/],
  ])("hiding %s/%s hides the value everywhere", async (entity, field, path, value) => {
    const { settings } = await helpdesk();
    const { server, operator, agent, reader, search } = await serverWith({ ...settings, fields: FIELDS });
    const client = await server.connect();
    const everything = async () =>
      JSON.stringify([
        await search(entity),
        await agent("POST /connections/support/execute", { entity, action: "list", params: {} }),
        await reader.aggregate({ connection: "support", entity, groupBy: [path] }),
        reportOf(await client.send("Research Maple Group")),
      ]);
    expect(await everything()).toMatch(value);
    await operator("PUT /policy", { rules: [{ hide: [`support/${entity}/${field}`] }] });
    const shown = await everything();
    expect(shown).not.toMatch(value);
    expect(shown).toContain(entity === "tickets" ? '"subject":"Down"' : '"Seats":120');
    expect((await search(entity, { sort: [{ [path]: "asc" }] })).meta.coverage.status).toBe("denied");
  });

  test("hiding a column hides the field that its header fills", async () => {
    const path = tempFolder({ "accounts.csv": "Name,Health Score\nMaple Group,Crimson\n" });
    const server = await testServer({
      connections: { crm: { connector: "files", config: { path } } },
      policy: [{ hide: ["crm/accounts/Health Score"] }],
    });
    const found = await apiAs(server.url, server.key)("POST /connections/crm/execute", {
      entity: "accounts",
      action: "search",
    });
    expect(found.data).toMatchObject([{ name: "Maple Group" }]);
    expect(JSON.stringify(found)).not.toContain("Crimson");
  });
});
