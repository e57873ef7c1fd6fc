import { expect, test } from "vitest";
import { claimsOf, reportOf } from "../fixtures/client.ts";
import { apiAs, LOOPBACK_ONLY, operatorOf } from "../fixtures/clients/api.ts";
import { productDatabase } from "../fixtures/connectors/product-database.ts";
import { asOfSample, SAMPLE, sampleConfig } from "../fixtures/sample.ts";
import { testServer } from "../fixtures/server.ts";
import { DIALECTS } from "../fixtures/storage.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { eventually } from "../fixtures/wait.ts";

const CRM = {
  "accounts.csv": "id,name,website\nA1,Fernway Ltd,fernway.example\nA2,Mossbank Inc,mossbank.example",
  "deals.csv": "id,account id,name,stage,amount\nD1,A1,Expansion,Negotiation,500",
};
const ROWS = `create table monthly (site text, metric text, month text, value numeric, cap int, updated_at timestamptz);
  insert into monthly values
    ('fernway.example', 'trips', '2026-10', 900, null, null), ('fernway.example', 'trips', '2026-11', 450, null, null),
    ('fernway.example', 'seats', '2026-11', 49, 50, now()), ('mossbank.example', 'exports', '2026-11', 7, null, now())`;
const SQL = "select site as domain, metric, month as period, value, cap as entitlement, updated_at from monthly";
const product = (url: string) => ({
  connector: "postgres",
  auth: { url, password: "hunter2" },
  config: { queries: { usage: { kind: "usage", sql: SQL, cursor: "updated_at" } } },
});
const crm = () => ({ connector: "files", config: { path: tempFolder(CRM) } });
const ask = async (server, text: string) => (await server.connect()).send(asOfSample(text));

test.each(DIALECTS)("a workspace's database reaches the brief, and a deletion leaves it, on %s", async (dialect) => {
  const { url, sql } = await productDatabase(ROWS);
  const server = await testServer({ ...LOOPBACK_ONLY, connections: { crm: crm() } }, { dialect });
  const operator = await operatorOf(server);
  await operator("POST /connections", { name: "product", ...product(url) });
  const sync = async (full: boolean) => {
    const { id } = await operator("POST /connections/product/sync", { full });
    await eventually(async () => expect((await operator(`GET /jobs/${id}`)).state).toBe("succeeded"));
  };
  await sync(false);
  const task = await ask(server, "Brief me on Fernway");
  expect(claimsOf(task)).toContain("trips: 450 in Nov 2026, down 50% from 900 in Oct 2026.");
  expect(claimsOf(task).join()).not.toContain("exports");
  expect(reportOf(task).coverage).toContainEqual(expect.objectContaining({ connection: "product", status: "ok" }));

  const agent = apiAs(server.url, server.key);
  const seen = [task, await agent("GET /connections"), await agent("GET /connections/product/describe"), server.logs];
  expect(JSON.stringify(seen)).not.toMatch(/hunter2|from monthly/);
  expect(JSON.stringify(await operator("GET /connections/product"))).not.toContain("hunter2");
  expect((await agent.refusal("POST /connections", { name: "mine", ...product(url) })).code).toBe("forbidden");

  await sql("delete from monthly where metric = 'trips'");
  await sync(true);
  expect(claimsOf(await ask(server, "Brief me on Fernway")).join()).not.toContain("trips");
});

test("deal risk and meeting prep raise both signals from a live read, and score only the fall", async () => {
  const { url } = await productDatabase(ROWS);
  const server = await testServer({ connections: { crm: crm(), product: { ...product(url), sync: false } } });
  const opening = "Opportunity: seats near the limit, with 49 of 50 used in Nov 2026.";
  const fall = "Falling use of trips: 450 in Nov 2026, down 50% from 900 in Oct 2026.";
  const risk = claimsOf(await ask(server, "Which Fernway deals are at risk?"));
  expect(risk).toEqual(expect.arrayContaining([`20 points. ${fall}`, opening]));
  const prep = claimsOf(await ask(server, "Prepare me for my meeting with Fernway"));
  expect(prep).toEqual(expect.arrayContaining([fall, opening, "Adoption. Ask what is behind the fall in trips."]));
});

test("a workspace's database on a private address is not saved", async () => {
  const { url } = await productDatabase(ROWS);
  const operator = await operatorOf(await testServer());
  const { message } = await operator.refusal("POST /connections", { name: "product", ...product(url) });
  expect(message).toContain("outbound.allow");
});

test("the sample shows falling use, seats near their limit and steady use", async () => {
  const server = await testServer(sampleConfig, { baseDir: SAMPLE });
  const brief = async (name: string) => claimsOf(await ask(server, `Brief me on ${name}`)).join("\n");
  expect(await brief("open-door.example")).toContain("Falling use of Seats: 39 in Nov 2026, down 38% from 63");
  expect(await brief("Kitsune Couriers")).toContain("Opportunity: Seats near the limit, with 146 of 150");
  const acme = await brief("Acme Corporation");
  expect(acme).toContain("Routes planned: 8,550 in Nov 2026");
  expect(acme).not.toMatch(/Falling use|Opportunity:/);
});
