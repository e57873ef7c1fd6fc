import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { afterEach, describe, expect, test } from "vitest";
import { openAgainst, startStandIn, syncPass } from "../../../fixtures/connector.ts";
import { Reply, type SeenRequest } from "../../../fixtures/stand-in.ts";
import { GITHUB_AUTH, GitHubStandIn } from "../../../fixtures/vendors/github.ts";
import { OpenApi } from "../../../fixtures/vendors/openapi.ts";
import { ACME, candidates, FAST, HOUR, titles } from "../../../fixtures/vendors/trackers.ts";

const APP = { owner: "fictional", repo: "app" };
/** The stand-ins of the current test, whose traffic is checked when it ends. */
const vendors: GitHubStandIn[] = [];

async function setUp(config: object = {}, auth = GITHUB_AUTH) {
  const vendor = await startStandIn(new GitHubStandIn());
  vendors.push(vendor);
  return { vendor, github: openAgainst("github", vendor, { auth, config: { ...FAST, ...config } }) };
}

describe("errors", () => {
  test("a token, good or bad", async () => {
    expect(await (await setUp()).github.check()).toMatchObject({ status: "ok" });
    expect(await (await setUp({}, { accessToken: "wrong" })).github.check()).toMatchObject({ status: "failed" });
  });

  const spent = {
    date: new Date(1_000_000_000).toUTCString(),
    "x-ratelimit-remaining": "0",
    "x-ratelimit-reset": "1000090",
  };
  test.each([
    [403, spent, "", 90],
    [429, spent, "", 90],
    [403, { "retry-after": "7" }, "", 7],
    [403, { "x-ratelimit-remaining": "40" }, "You have exceeded a secondary rate limit.", 60],
    [429, {}, "", 60],
  ])("%i with %o is throttling", async (status, headers, message, seconds) => {
    const { vendor, github } = await setUp({ http: { retries: 0 } });
    vendor.fail("*", new Reply(status, { message }, headers));
    await expect(github.execute("issues", "list", APP)).rejects.toMatchObject({
      code: "rate_limited",
      message: expect.stringContaining(`in ${seconds} s`),
    });
  });

  test("any other 403 is not", async () => {
    const { vendor, github } = await setUp();
    vendor.fail("*", new Reply(403, { message: "Resource not accessible" }, { "x-ratelimit-remaining": "40" }));
    await expect(github.execute("issues", "list", APP)).rejects.toMatchObject({ code: "forbidden" });
  });

  test("a private repository looks like 404, which is not an empty one", async () => {
    const { github } = await setUp({ repositories: ["fictional/closed"] });
    await expect(syncPass(github, "issues")).rejects.toThrow(/private and closed to this token/);
  });
});

describe("issues", () => {
  test("map to the common record, across Link pages, without pull requests", async () => {
    const { vendor, github } = await setUp();
    vendor.pageSize = 1;
    const labels = [{ name: "Priority: High" }, { name: "customer: acme.com" }];
    const issue = vendor.add({
      title: "SSO",
      body: "<!-- Describe it -->\n## Steps\nRun `login`.",
      labels,
      assignee: { login: "ada" },
    });
    for (const text of ["One", "**Two**"]) vendor.comment(issue, text);
    vendor.add({ title: "Acme Corporation fix", pull_request: { url: "" } });
    for (const state_reason of ["completed", "not_planned"]) vendor.add({ state: "closed", state_reason });
    expect((await syncPass(github, "issues")).records).toMatchObject([
      {
        id: "fictional/app#1",
        description: "Steps\nRun login.",
        priority: "high",
        assignee: "ada",
        account: { domains: ["acme.com"] },
        comments: [{ author: "sam", text: "One" }, { text: "Two" }],
      },
      { state: "done", priority: null },
      { state: "dropped" },
    ]);
    expect(titles(await candidates(github))).toEqual(["SSO"]);
    expect((await github.execute("pullRequests", "list", APP)).data).toMatchObject([{ number: 2 }]);
    expect((await github.execute("issues", "get", { id: "fictional/app#1" })).data).toMatchObject({ title: "SSO" });
    await expect(github.execute("issues", "get", { id: "fictional/app#2" })).rejects.toMatchObject({
      code: "not_found",
    });
  });

  test("are searched for only in the chosen repositories, and a name stays a value", async () => {
    const { vendor, github } = await setUp({ repositories: ["Fictional/App", "Fictional/api"] });
    vendor.repositories.push("fictional/api", "fictional/hr");
    for (const repository of [...vendor.repositories, "stranger/app"])
      vendor.add({ title: repository, body: "Acme Corporation" }, repository);
    expect(titles(await candidates(github))).toEqual(["fictional/api", "fictional/app"]);
    await candidates(github, { names: ['Zed" repo:stranger/app "'], domains: [] });
    expect(vendor.seen("GET /search/issues").at(-1)?.query.q).toMatch(/^"[^"]+" user:Fictional is:issue$/);
    expect(vendor.seen("GET /user/repos")).toEqual([]);
  });

  test("a search that timed out or met its cap is a gap", async () => {
    const { vendor, github } = await setUp();
    vendor.searchTimesOut = true;
    expect((await github.accountRecords(ACME)).gaps).toEqual([expect.stringContaining("timed out")]);
    vendor.searchTimesOut = false;
    for (let at = 0; at < 1001; at++) vendor.add({ title: "Crash" });
    let page = await github.execute("issues", "search", { query: "Crash" });
    while (page.meta.cursor) page = await github.execute("issues", "search", { cursor: page.meta.cursor });
    expect(page.meta.gaps).toEqual([expect.stringContaining("at most 1000")]);
  });

  test("are listed when search fails", async () => {
    const { vendor, github } = await setUp();
    vendor.add({ title: "Acme Corporation SSO" });
    vendor.fail("GET /search/issues", new Reply(422, { message: "Validation Failed" }));
    expect(await github.accountRecords(ACME)).toMatchObject({
      records: [{ key: "fictional/app#1" }],
      gaps: [expect.any(String)],
    });
  });

  test("are created, once", async () => {
    const { vendor, github } = await setUp();
    const params = { ...APP, title: "SSO", body: "Loops", labels: ["bug"] };
    expect((await github.execute("issues", "create", params)).data).toMatchObject({ number: 1, title: "SSO" });
    vendor.fail("POST /repos/:owner/:repo/issues", "drop");
    await expect(github.execute("issues", "create", params)).rejects.toMatchObject({ code: "outcome_unknown" });
    expect(vendor.issues.size).toBe(2);
  });
});

test("sync reads changes, and drops what was deleted or transferred", async () => {
  const { vendor, github } = await setUp({ repositories: ["fictional/app", "fictional/api"] });
  vendor.repositories.push("fictional/api", "fictional/hr");
  const [, closed, deleted, moved, hidden] = ["untouched", "closed", "deleted", "moved", "hidden"].map((title) =>
    vendor.add({ title }),
  );
  vendor.now += HOUR;
  vendor.add({ title: "latest" });
  const { cursor } = await syncPass(github, "issues");
  vendor.now += HOUR;
  vendor.change(closed, { state: "closed" });
  vendor.issues.delete(deleted);
  vendor.transfer(moved, "fictional/api");
  vendor.transfer(hidden, "fictional/hr");
  const { records, removed } = await syncPass(github, "issues", cursor);
  expect(new Set(titles(records))).toEqual(new Set(["closed", "latest", "moved"]));
  expect(removed).toEqual(["fictional/app#3", "fictional/app#4", "fictional/app#5"]);
});

const types = readFileSync(createRequire(import.meta.url).resolve("@octokit/openapi-types/types.d.ts"), "utf8");
const routes = [...types.matchAll(/^ {2}"(\/.*)": \{$([^]*?)^ {2}\};/gm)].map(([, template, methods]) => ({
  pattern: new RegExp(`^${template.replace(/\{[^}]+\}/g, "[^/]+")}$`),
  methods,
}));

/** The route or inputs of a request that are not in the types that GitHub generates from its OpenAPI document. */
function unknownToTypes({ method, path, query, body }: SeenRequest) {
  const methods = routes.find(({ pattern }) => pattern.test(path))?.methods ?? "";
  const id = new RegExp(`${method.toLowerCase()}: operations\\[(".*")\\]`).exec(methods)?.[1];
  if (!id) return [`${method} ${path}`];
  const start = types.indexOf(`\n  ${id}: {`);
  const inputs = types.slice(start, types.indexOf("responses:", start));
  return Object.keys({ ...query, ...body }).filter((name) => !new RegExp(`^ +${name}\\??:`, "m").test(inputs));
}

// The document itself is in a package of 400 MB, so it is not installed.
const spec = process.env.ATTACHE_GITHUB_OPENAPI ? new OpenApi(process.env.ATTACHE_GITHUB_OPENAPI) : undefined;
/** The stand-in leaves out the fields that nothing reads. */
const OMITTED_FIELD = /reply.* must have required property|^GET \/user: reply must match/;

afterEach(() => {
  const requests = vendors.splice(0).flatMap((vendor) => vendor.requests);
  expect(requests.flatMap(unknownToTypes), "departures from GitHub's types").toEqual([]);
  if (spec) expect(spec.faults(requests).filter((fault) => !OMITTED_FIELD.test(fault))).toEqual([]);
});
