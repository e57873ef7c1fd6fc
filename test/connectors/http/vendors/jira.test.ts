import { afterEach, describe, expect, test } from "vitest";
import { openAgainst, startStandIn, syncPass } from "../../../fixtures/connector.ts";
import { Reply } from "../../../fixtures/stand-in.ts";
import { hasTestData } from "../../../fixtures/test-data.ts";
import { adf, JIRA_AUTH, JiraStandIn, jiraStatus } from "../../../fixtures/vendors/jira.ts";
import { OpenApi } from "../../../fixtures/vendors/openapi.ts";
import { ACME, candidates, FAST, HOUR, titles } from "../../../fixtures/vendors/trackers.ts";

const SEARCH = "GET /rest/api/3/search/jql";
const ADMINS = { visibility: { type: "role", value: "Administrators" } };
/** The stand-ins of the current test, whose traffic is checked when it ends. */
const vendors: JiraStandIn[] = [];

async function setUp(config: object = {}, auth: (url: string) => Record<string, string> = () => JIRA_AUTH) {
  const vendor = await startStandIn(new JiraStandIn());
  vendors.push(vendor);
  const jira = openAgainst("jira", vendor, {
    auth: auth(vendor.url),
    config: { ...FAST, subdomain: "fictional", ...config },
  });
  return { vendor, jira };
}

describe("auth", () => {
  test("an API token, and OAuth", async () => {
    expect(await (await setUp()).jira.check()).toMatchObject({ status: "ok" });
    const oauth = (url: string) => ({
      clientId: "app",
      clientSecret: "s3",
      refreshToken: "r0",
      tokenUrl: `${url}/oauth/token`,
    });
    expect(await (await setUp({}, oauth)).jira.check()).toMatchObject({ status: "ok" });
  });

  test("a bad token is not taken for an empty site", async () => {
    const { jira } = await setUp({}, () => ({ ...JIRA_AUTH, apiToken: "wrong" }));
    expect(await jira.check()).toMatchObject({ status: "failed" });
    await expect(syncPass(jira, "issues")).rejects.toMatchObject({ code: "bad_credentials" });
  });
});

describe("search", () => {
  test("uses the new endpoint, names its fields, is bounded, and reads past short pages", async () => {
    const { vendor, jira } = await setUp();
    vendor.pageSize = 2;
    for (const summary of "abcde") vendor.add({ summary });
    expect(titles((await syncPass(jira, "issues")).records)).toEqual("abcde".split(""));
    expect((await jira.execute("issues", "list")).data).toMatchObject([{ fields: { summary: "a" } }, {}]);
    expect((await jira.execute("projects", "list")).data).toMatchObject([{ key: "ENG" }]);
    expect(vendor.seen("GET /rest/api/3/search")).toEqual([]);
    await expect(jira.execute("issues", "search", { jql: "ORDER BY created DESC" })).rejects.toThrow(/Unbounded/);
  });

  test("stops at an empty page, and says so", async () => {
    const { vendor, jira } = await setUp();
    vendor.on(SEARCH, () => ({ issues: [], isLast: false, nextPageToken: `t${vendor.requests.length}` }));
    expect((await syncPass(jira, "issues")).gaps).toEqual([expect.stringContaining("empty page")]);
    expect(vendor.seen(SEARCH)).toHaveLength(1);
  });

  test("tokens that never end are cut off", async () => {
    const { vendor, jira } = await setUp();
    const issues = [{ id: "1", key: "ENG-1", fields: { summary: "a", comment: { comments: [] } } }];
    vendor.on(SEARCH, () => ({ issues, isLast: false, nextPageToken: `t${vendor.requests.length}` }));
    const { records, gaps } = await jira.accountRecords({ ...ACME, names: [] });
    expect(records).toHaveLength(1);
    expect(vendor.seen(SEARCH)).toHaveLength(10);
    expect(gaps).toEqual([expect.stringContaining("first 10 pages")]);
    vendor.on(SEARCH, () => ({ issues, isLast: false, nextPageToken: "same" }));
    await expect(syncPass(jira, "issues")).rejects.toThrow(/loop/);
  });

  test("names, labels and project keys stay values", async () => {
    const { vendor, jira } = await setUp({ projects: ["ENG", 'X") OR ("'] });
    const name = 'Zed" OR project = HR \\';
    vendor.add({ summary: "Payroll", project: { key: "HR" } });
    vendor.add({ summary: "Labelled", labels: ['customer:Zed"_OR_project_=_HR\\'] });
    expect(titles(await candidates(jira, { names: [name], domains: [] }))).toEqual(["Labelled"]);
    expect(
      vendor.seen(SEARCH).every(({ query }) => query.jql.startsWith('project in ("ENG", "X\\") OR (\\"") AND ')),
    ).toBe(true);
  });
});

describe("issues", () => {
  test("map to the common record, with text for trees", async () => {
    const { vendor, jira } = await setUp();
    const fields = { priority: { name: "Highest" }, assignee: { displayName: "Ada Eng" }, duedate: "2025-07-01" };
    vendor.comment(vendor.add({ summary: "SSO", description: adf("Login loops."), ...fields }), "Found it.");
    vendor.add({ status: jiraStatus("Shipped", "done"), resolution: { name: "Fixed" } });
    vendor.add({ status: jiraStatus("Closed", "done"), resolution: { name: "Won't Do" } });
    expect((await syncPass(jira, "issues")).records).toMatchObject([
      {
        key: "ENG-1",
        description: "Login loops.",
        state: "open",
        priority: "urgent",
        assignee: "Ada Eng",
        dueDate: "2025-07-01",
        createdAt: "2025-06-01T00:00:00.000Z",
        url: "https://fictional.atlassian.net/browse/ENG-1",
        comments: [{ author: "Sam Ito", text: "Found it." }],
      },
      { state: "done", status: "Shipped" },
      { state: "dropped" },
    ]);
    expect(vendor.seen("GET /rest/api/3/issue/:id/comment")).toEqual([]);
  });

  test("have all their comments, but never a restricted one", async () => {
    const { vendor, jira } = await setUp();
    vendor.pageSize = 7;
    const [long, short] = [vendor.add(), vendor.add()];
    for (let at = 0; at < 30; at++) vendor.comment(long, at % 3 ? `Note ${at}` : "Secret", at % 3 ? {} : ADMINS);
    vendor.comment(short, "Secret", ADMINS);
    const { records } = await syncPass(jira, "issues");
    expect(records.map((issue: any) => issue.comments.length)).toEqual([20, 0]);
    const comments = await jira.execute("comments", "list", { issue: long.key });
    expect((comments.data as any[]).map(({ text }) => text)).toEqual(["Note 1", "Note 2", "Note 4", "Note 5"]);
    const raw = [await jira.execute("issues", "list"), await jira.execute("issues", "get", { id: short.key })];
    expect(JSON.stringify([records, raw])).not.toContain("Secret");
  });

  test("with a security level are given to nobody", async () => {
    const { vendor, jira } = await setUp();
    const issue = vendor.add({ summary: "Acme Corporation breach", security: { id: "1", name: "Security team" } });
    vendor.comment(issue, "Details");
    expect(await candidates(jira)).toEqual([]);
    expect((await syncPass(jira, "issues")).records).toEqual([]);
    expect((await jira.execute("issues", "list")).data).toEqual([]);
    expect((await jira.execute("comments", "list", { issue: issue.key })).data).toEqual([]);
    await expect(jira.execute("issues", "get", { id: issue.key })).rejects.toMatchObject({ code: "not_found" });
  });

  test("are found by customer fields of each type, and by label", async () => {
    const { vendor, jira } = await setUp({ customerFields: ["client", "Organizations", "customfield_3"] });
    vendor.fields.push(
      { id: "customfield_1", name: "Client", schema: { type: "string" } },
      { id: "customfield_2", name: "Organizations", schema: { type: "array" } },
      { id: "customfield_3", name: "Buyer", schema: { type: "option" } },
    );
    vendor.add({ summary: "a", customfield_1: "www.acme.com" });
    vendor.add({ summary: "b", customfield_2: [{ name: "Globex" }, { name: "ACME Corp." }] });
    vendor.add({ summary: "c", customfield_3: { value: "Acme" } });
    vendor.add({ summary: "d", labels: ["bug", "Customer:acme-corp"] });
    vendor.add({ summary: "e", customfield_3: { value: "Acme Robotics" }, labels: ["customer:acme-robotics"] });
    const found = Object.fromEntries((await candidates(jira)).map(({ title, account }) => [title, account]));
    expect(Object.keys(found).sort()).toEqual("abcd".split(""));
    expect(found).toMatchObject({
      a: { domains: ["acme.com"] },
      b: { names: ["Globex", "ACME Corp."] },
      d: { names: ["acme-corp"] },
    });
  });

  test("are still found when the lists of fields and labels fail", async () => {
    const { vendor, jira } = await setUp();
    vendor.add({ summary: "Acme Corporation SSO" });
    vendor.fail("GET /rest/api/3/field", new Reply(500)).fail("GET /rest/api/3/label", new Reply(404));
    expect(await jira.accountRecords(ACME)).toMatchObject({ records: [{ key: "ENG-1" }], gaps: [expect.any(String)] });
  });

  test("are created with a tree for their text", async () => {
    const { jira } = await setUp();
    const params = { project: "ENG", summary: "SSO", description: "One\n\n<b>Two</b>", labels: ["customer:acme"] };
    expect((await jira.execute("issues", "create", params)).data).toMatchObject({ key: "ENG-1" });
    expect((await syncPass(jira, "issues")).records).toMatchObject([
      { description: "One\n<b>Two</b>", labels: ["customer:acme"] },
    ]);
    await expect(jira.execute("issues", "create", { ...params, project: "NO" })).rejects.toThrow(/valid project/);
  });
});

describe("sync", () => {
  test("reads changes, and drops what was deleted, restricted or moved away", async () => {
    const { vendor, jira } = await setUp({ projects: ["ENG"] });
    const old = { status: jiraStatus("Done", "done") };
    const [, edited, deleted, secured, moved] = [old, old, {}, old, {}].map((fields) =>
      vendor.add({ summary: "old", ...fields }),
    );
    vendor.now += HOUR;
    vendor.add({ summary: "latest" });
    const { cursor } = await syncPass(jira, "issues");
    vendor.now += HOUR;
    vendor.change(edited, { summary: "edited" });
    vendor.change(secured, { security: { id: "1" } });
    vendor.change(moved, { project: { key: "HR" } });
    vendor.issues.delete(deleted);
    const { pages, records, removed } = await syncPass(jira, "issues", cursor);
    expect(pages[0].startsFullPass).toBe(false);
    expect(new Set(titles(records))).toEqual(new Set(["edited", "latest"]));
    expect(new Set(removed)).toEqual(new Set([deleted.id, secured.id, moved.id]));
  });

  test("is full when issues cannot be read by id", async () => {
    const { vendor, jira } = await setUp();
    vendor.add();
    vendor.fail("POST /rest/api/3/issue/bulkfetch", new Reply(404));
    const { cursor } = await syncPass(jira, "issues");
    expect((await syncPass(jira, "issues", cursor)).pages).toMatchObject([{ startsFullPass: true, records: [{}] }]);
  });
});

const spec = hasTestData ? new OpenApi("specs/jira/swagger-v3.v3.json") : undefined;

afterEach(() => {
  const requests = vendors
    .splice(0)
    .flatMap((vendor) => vendor.requests)
    .filter(({ path }) => path.startsWith("/rest/"));
  if (spec) expect(spec.faults(requests), "departures from Atlassian's OpenAPI document").toEqual([]);
});
