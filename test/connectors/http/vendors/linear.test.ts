import { readFileSync } from "node:fs";
import { buildSchema, getOperationAST, getVariableValues, parse, validate } from "graphql";
import { afterEach, describe, expect, test } from "vitest";
import { findDefinition } from "../../../../src/connections/catalog/built-in.ts";
import { operationsOf } from "../../../../src/connectors/http/definition/operations.ts";
import { openAgainst, startStandIn, syncPass } from "../../../fixtures/connector.ts";
import { Reply } from "../../../fixtures/stand-in.ts";
import { hasTestData, testDataPath } from "../../../fixtures/test-data.ts";
import { LINEAR_AUTH, LinearStandIn, linearError } from "../../../fixtures/vendors/linear.ts";
import { ACME, candidates, FAST, HOUR, titles } from "../../../fixtures/vendors/trackers.ts";

const DONE = { state: { name: "Done", type: "completed" } };
/** The stand-ins of the current test, whose traffic is checked when it ends. */
const vendors: LinearStandIn[] = [];

async function setUp(config: object = {}, auth: Record<string, string> = LINEAR_AUTH) {
  const vendor = await startStandIn(new LinearStandIn());
  vendors.push(vendor);
  const acme = vendor.customer("Acme", ["acme.com"]);
  return { vendor, acme, linear: openAgainst("linear", vendor, { auth, config: { ...FAST, ...config } }) };
}

test.each([
  [LINEAR_AUTH, "ok"],
  [{ accessToken: "access-1" }, "ok"],
  [{ clientId: "app", clientSecret: "s3", refreshToken: "refresh-0" }, "ok"],
  [{ apiKey: "wrong" }, "failed"],
])("auth with %o is %s", async (auth, status) => {
  expect(await (await setUp({}, auth)).linear.check()).toMatchObject({ status });
});

describe("errors", () => {
  test("throttling is HTTP 400, and is retried", async () => {
    const { vendor, linear } = await setUp();
    vendor.fail("*", linearError("RATELIMITED"), { times: 1 });
    expect((await linear.execute("customers", "list")).data).toHaveLength(1);
  });

  test.each([
    ["0", "9000", 40],
    ["12", "0", 90],
    ["12", "35", 90],
  ])("with %s requests and %s points left, the wait is %i s", async (requests, complexity, seconds) => {
    const { vendor, linear } = await setUp({ http: { retries: 0 } });
    const headers = {
      date: new Date(vendor.now).toUTCString(),
      "x-ratelimit-requests-remaining": requests,
      "x-ratelimit-requests-reset": String(vendor.now + 40_000),
      "x-ratelimit-complexity-remaining": complexity,
      "x-ratelimit-complexity-reset": String(vendor.now + 90_000),
    };
    vendor.fail("*", linearError("RATELIMITED", headers));
    await expect(linear.execute("issues", "list")).rejects.toMatchObject({
      code: "rate_limited",
      message: expect.stringContaining(`in ${seconds} s`),
    });
  });

  test("inside a 200 are a gap beside data, and a failure without", async () => {
    const { vendor, linear } = await setUp();
    const errors = [{ message: "A shard is down" }];
    vendor.fail("*", new Reply(200, { data: { issues: { nodes: [{ id: "1" }] } }, errors }), { times: 1 });
    expect(await linear.execute("issues", "list")).toMatchObject({
      data: [{ id: "1" }],
      meta: { gaps: [expect.stringContaining("shard")] },
    });
    vendor.fail("*", new Reply(200, { data: null, errors }));
    await expect(linear.accountRecords(ACME)).rejects.toThrow(/shard/);
  });

  test("from customers cost a gap, live and in a sync", async () => {
    const { vendor, linear } = await setUp();
    vendor.add({ title: "Acme Corporation SSO" });
    vendor.refused.add("customers").add("customerNeeds");
    for (const { records, gaps } of [await linear.accountRecords(ACME), await syncPass(linear, "issues")]) {
      expect(titles(records)).toEqual(["Acme Corporation SSO"]);
      expect(gaps).not.toEqual([]);
    }
  });
});

describe("issues", () => {
  test("map to the common record, with all their comments in order", async () => {
    const { vendor, linear, acme } = await setUp();
    vendor.pageSize = 4;
    const issue = vendor.add({
      title: "SSO",
      description: "**Login** [loops](https://x.example).",
      priority: 1,
      assignee: { name: "Ada" },
    });
    const notes = Array.from({ length: 12 }, (_, at) => `Note ${at}`);
    for (const note of notes) {
      vendor.now += 1000;
      vendor.comment(issue, note);
    }
    vendor.need(issue, acme);
    for (const type of ["completed", "canceled", "duplicate", "triage"]) vendor.add({ state: { name: type, type } });
    const [first, ...rest] = (await syncPass(linear, "issues")).records as any[];
    expect(first).toMatchObject({
      key: "ENG-1",
      description: "Login loops.",
      priority: "urgent",
      assignee: "Ada",
      account: { ids: [acme.id] },
    });
    expect(first.comments.map(({ text }: any) => text)).toEqual(notes);
    expect(rest.map(({ state }) => state)).toEqual(["done", "dropped", "dropped", "open"]);
  });

  test("are found by need, label and text, and a name stays a value", async () => {
    const { vendor, linear, acme } = await setUp();
    vendor.need(vendor.add({ title: "a" }), acme);
    vendor.add({ title: "b", labels: [{ name: "customer: Acme Corp" }] });
    vendor.comment(vendor.add({ title: "c" }), "Seen at acme.com");
    vendor.need(vendor.add({ title: "d" }), vendor.customer("Acme Robotics", ["acmerobotics.io"]));
    expect(titles(await candidates(linear))).toEqual("abc".split(""));
    expect(titles(await candidates(linear, { ids: [acme.id], names: [], domains: [] }))).toEqual(["a"]);
    expect(await candidates(linear, { names: ['Zed"}){id}#'], domains: [] })).toEqual([]);
    expect(vendor.requests.filter(({ body }) => /zed/i.test(body.query))).toEqual([]);
  });

  test("of private teams are given to nobody, unless the team is named", async () => {
    const { vendor, linear, acme } = await setUp({ privateTeams: ["OPS"] });
    const team = (key: string, visibility: string) => ({ key, visibility });
    const hidden = vendor.need(vendor.add({ title: "Secret", team: team("SEC", "private") }), acme);
    vendor.comment(hidden, "Secret");
    vendor.need(vendor.add({ title: "Secret", team: team("SUB", "restricted") }), acme);
    vendor.need(vendor.add({ title: "Shared", team: team("OPS", "private") }), acme);
    expect(titles(await candidates(linear))).toEqual(["Shared"]);
    expect(titles((await syncPass(linear, "issues")).records)).toEqual(["Shared"]);
    expect((await linear.execute("needs", "list")).data).toHaveLength(1);
    expect((await linear.execute("teams", "list")).data).toMatchObject([{ key: "ENG" }, { key: "OPS" }]);
    expect((await linear.execute("comments", "list", { issue: hidden.id })).data).toEqual([]);
    for (const id of [hidden.id, "ENG-99"])
      await expect(linear.execute("issues", "get", { id })).rejects.toMatchObject({ code: "not_found" });
  });

  test("are created, and a refusal is an error", async () => {
    const { linear } = await setUp();
    const params = { teamId: "team-1", title: 'Fix "SSO"', priority: 2 };
    expect((await linear.execute("issues", "create", params)).data).toMatchObject({
      identifier: "ENG-1",
      title: 'Fix "SSO"',
    });
    await expect(linear.execute("issues", "create", { ...params, teamId: "no" })).rejects.toThrow(/did not create/);
  });
});

test("customers are accounts, found by name, domain and id", async () => {
  const { linear, acme } = await setUp();
  for (const query of [{ name: "Acme Corp" }, { domain: "acme.com" }, { id: acme.id }]) {
    expect(await linear.findAccounts(query)).toMatchObject({
      records: [{ name: "Acme", domains: ["acme.com"] }],
      gaps: [],
    });
  }
  for (const query of [{ id: "cus_1" }, { name: "?" }])
    expect(await linear.findAccounts(query)).toEqual({ records: [], gaps: [] });
});

test("sync becomes full when its filter is refused, even after watched issues were read", async () => {
  const { vendor, linear } = await setUp();
  vendor.add({ title: "open" });
  const { cursor } = await syncPass(linear, "issues");
  vendor.add({ title: "new", ...DONE });
  vendor.guard(({ text }) => (text.includes('"needs":') ? linearError("FORBIDDEN") : undefined));
  const { pages } = await syncPass(linear, "issues", cursor);
  const resumed = await syncPass(linear, "issues", pages[0].cursor);
  for (const [watched, full] of [pages, resumed.pages]) {
    expect(watched.startsFullPass).toBe(false);
    expect(full.startsFullPass).toBe(true);
    expect(full.records).toMatchObject([{ title: "open" }, { title: "new" }]);
  }
});

test("sync follows edits, deletions, and needs that leave the issue's time alone", async () => {
  const { vendor, linear, acme } = await setUp();
  const [, edited, deleted, needed] = ["untouched", "", "", "needed"].map((title) => vendor.add({ title, ...DONE }));
  const unneeded = vendor.need(vendor.add({ title: "unneeded" }), acme);
  vendor.now += HOUR;
  vendor.add({ title: "latest", ...DONE });
  const { cursor } = await syncPass(linear, "issues");
  vendor.now += HOUR;
  vendor.change(edited, { title: "edited" });
  deleted.archivedAt = new Date(vendor.now).toISOString();
  vendor.need(needed, acme);
  unneeded.needs = [];
  const { records, removed } = await syncPass(linear, "issues", cursor);
  expect(Object.fromEntries(records.map(({ title, account }: any) => [title, account.ids]))).toEqual({
    edited: [],
    latest: [],
    needed: [acme.id],
    unneeded: [],
  });
  expect(removed).toEqual([deleted.id]);
});

const operations = [...operationsOf(findDefinition("linear")).values()];
const queries = operations.map(({ graphql }) => graphql);
const schema = hasTestData
  ? buildSchema(readFileSync(testDataPath("specs/linear/schema.graphql"), "utf8"), { assumeValid: true })
  : undefined;

test("every query in the connector can be sent", async () => {
  const { vendor, acme, linear } = await setUp();
  const issue = vendor.add({ title: "Sync fails" });
  const params: Record<string, Record<string, string>> = {
    "customers.get": { id: acme.id },
    "issues.get": { id: issue.id },
    "issues.search": { text: "sync" },
    "issues.create": { teamId: "team-1", title: "Export fails" },
    "comments.list": { issue: issue.id },
  };
  for (const { id, entity, action } of operations) {
    if (!["viewer", "archivedIssues"].includes(entity)) await linear.execute(entity, action, params[id]);
  }
  // The two internal entities are read by the check, and by a sync that follows another.
  await linear.check();
  await syncPass(linear, "issues", (await syncPass(linear, "issues")).cursor);
  expect(new Set(vendor.seen("POST /graphql").map(({ body }) => body.query))).toEqual(new Set(queries));
});

afterEach(() => {
  const sent = vendors.splice(0).flatMap((vendor) => vendor.seen("POST /graphql"));
  if (!schema) return;
  const faults = sent.flatMap(({ body: { query, variables } }) => {
    expect(queries).toContain(query);
    const document = parse(query);
    const declared = getOperationAST(document)?.variableDefinitions ?? [];
    return [...validate(schema, document), ...(getVariableValues(schema, declared, variables).errors ?? [])];
  });
  expect(
    faults.map(({ message }) => message),
    "departures from Linear's schema",
  ).toEqual([]);
});
