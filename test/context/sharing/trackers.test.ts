import { describe, expect, test } from "vitest";
import { type Connection, GRANT_GAPS } from "../../../src/connectors/connection.ts";
import { audienceOf } from "../../../src/context/permissions/access.ts";
import { openAgainst, startStandIn, syncPass } from "../../fixtures/connector.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { DIALECTS, testStorage } from "../../fixtures/storage.ts";
import { hasTestData } from "../../fixtures/test-data.ts";
import { GITHUB_AUTH, GitHubStandIn } from "../../fixtures/vendors/github.ts";
import { JIRA_AUTH, JiraStandIn } from "../../fixtures/vendors/jira.ts";
import { OpenApi } from "../../fixtures/vendors/openapi.ts";
import { FAST, HOUR } from "../../fixtures/vendors/trackers.ts";
import { entryOf, openStore } from "../harness.ts";

const [ANN, BOB, CY] = ["ann@example.com", "bob@example.com", "cy@example.com"];
const FORBIDDEN = new Reply(403, { message: "Forbidden" });

/** Ann browses ENG and HR, Bob only ENG, and Cy, whose email is hidden, only HR. */
async function jira(config: object, { admin = true, reportersBrowse = false } = {}) {
  const vendor = await startStandIn(new JiraStandIn());
  const projects = [
    { id: "1", key: "ENG" },
    { id: "2", key: "HR" },
  ];
  const browsers: Record<string, string[]> = { ENG: ["ann", "bob", "gone"], HR: ["ann", "cy"] };
  const users = [
    ...["ann", "bob"].map((accountId) => ({ accountId, active: true, emailAddress: `${accountId}@Example.com` })),
    { accountId: "cy", active: true },
    { accountId: "gone", active: false, emailAddress: "gone@example.com" },
  ];
  const browses = (who: string, key: string) => reportersBrowse || browsers[key].includes(who);
  const sees = (who: string, name: string) => {
    const { fields } = [...vendor.issues].find(({ id, key }) => id === name || key === name);
    return browsers[fields.project.key].includes(who) || (reportersBrowse && fields.reporter?.accountId === who);
  };
  const holders = [{ type: "group" }, ...(reportersBrowse ? [{ type: "reporter" }] : [])];
  vendor.on("GET /rest/api/3/project/search", () => ({ startAt: 0, total: 2, values: projects }));
  vendor.on("GET /rest/api/3/users/search", ({ query }) => users.slice(Number(query.startAt)).slice(0, 3));
  vendor.on("GET /rest/api/3/project/:key/permissionscheme", () =>
    admin
      ? { name: "Scheme", permissions: holders.map((holder) => ({ permission: "BROWSE_PROJECTS", holder })) }
      : FORBIDDEN,
  );
  vendor.on(
    "POST /rest/api/3/permissions/check",
    ({
      body: {
        accountId,
        projectPermissions: [asked],
      },
    }) => {
      const granted = {
        permission: "BROWSE_PROJECTS",
        projects: asked.projects.filter((id: number) => browses(accountId, projects[id - 1].key)),
        issues: asked.issues.filter((id: number) => sees(accountId, String(id))),
      };
      return admin ? { globalPermissions: [], projectPermissions: [granted] } : FORBIDDEN;
    },
  );
  vendor.on("GET /rest/api/3/user/viewissue/search", ({ query }) =>
    users.filter(({ accountId }) =>
      query.issueKey ? sees(accountId, query.issueKey) : browses(accountId, query.projectKey),
    ),
  );
  const bug = vendor.add({ summary: "Bug" });
  vendor.comment(bug, "Internal remark", { jsdPublic: false });
  vendor.add({ summary: "Secured", security: { id: "1" } });
  const review = vendor.add({ summary: "Review", project: { key: "HR" }, reporter: { accountId: "bob" } });
  const connection = openAgainst("jira", vendor, { auth: JIRA_AUTH, config: { ...FAST, subdomain: "x", ...config } });
  return { vendor, connection, browsers, bug, review };
}

/** Ann reads both private repositories, and Bob, whose email is hidden, only the app. */
async function github(config: object) {
  const vendor = await startStandIn(new GitHubStandIn());
  vendor.repositories.splice(0, 1, "co/app", "co/people", "co/site");
  const shown = (full_name: string) => ({ full_name, private: full_name !== "co/site" });
  const collaborators: Record<string, string[]> = { app: ["Ann", "bob"], people: ["Ann"] };
  vendor.on("GET /user/repos", () => vendor.repositories.map(shown));
  vendor.on("GET /repos/co/:repo", ({ params }) => shown(`co/${params.repo}`));
  vendor.on("GET /repos/co/:repo/collaborators", ({ params }) =>
    collaborators[params.repo].map((login) => ({ login })),
  );
  vendor.on("GET /users/:login", ({ params }) => ({ email: params.login === "ann" ? ANN : null }));
  const [bug, review] = [
    ["Bug", "co/app"],
    ["Review", "co/people"],
    ["Typo", "co/site"],
  ].map(([title, name]) => vendor.add({ title }, name));
  const connection = openAgainst("github", vendor, { auth: GITHUB_AUTH, config: { ...FAST, ...config } });
  return { vendor, connection, bug, review };
}

describe.each(DIALECTS)("per-person permissions on %s", (dialect) => {
  async function serve(connection: Connection) {
    const opened = await openStore(await testStorage(dialect), [connection]).start();
    const seen = async (user: string | null) => {
      const { records, coverage } = await opened.as(user).search({ kind: "issue" });
      return { titles: records.map(({ title }: any) => String(title)).sort(), ...coverage[0] };
    };
    return { ...opened, seen };
  }

  test("without `sharing`, a connection is open, reads no permissions and says how to opt in", async () => {
    const { connection, vendor } = await jira({});
    expect(await (await serve(connection)).seen(null)).toMatchObject({ titles: ["Bug", "Review"], status: "ok" });
    expect(vendor.seen("GET /rest/api/3/users/search")).toEqual([]);
    expect(audienceOf(entryOf(connection))).toMatch(/whole workspace.*config\.sharing: true/);
  });

  test("an issue can be got by its key, by those who may read it", async () => {
    const { connection, review } = await jira({ sharing: true });
    const { as, seen } = await serve(connection);
    await seen(ANN);
    const get = (user: string) => as(user).execute(connection.name, "issues", "get", { id: review.key });
    expect((await get(ANN)).data).toMatchObject({ id: review.id });
    await expect(get(BOB)).rejects.toMatchObject({ code: "not_found" });
  });

  test.each([true, false])("Jira gives each person their projects (administrator: %s)", async (admin) => {
    const { connection, vendor, review } = await jira({ sharing: true }, { admin });
    const { seen, as } = await serve(connection);
    expect(await seen(ANN)).toMatchObject({ titles: ["Bug", "Review"], status: "ok" });
    expect(await seen(BOB)).toMatchObject({ titles: ["Bug"], status: "ok" });
    expect(await seen(CY)).toMatchObject({ status: "denied", detail: expect.stringContaining("config.people") });
    expect(await seen("gone@example.com")).toMatchObject({ titles: [], status: "denied" });
    expect(JSON.stringify(await as(ANN).search({ kind: "issue" }))).not.toContain("Internal remark");
    await expect(as(BOB).execute("jira", "issues", "get", { id: review.id })).rejects.toMatchObject({
      code: "not_found",
    });
    await expect(as(BOB).execute("jira", "issues", "search", { jql: "project = HR" })).rejects.toMatchObject({
      code: "forbidden",
    });
    const { grant = "" } = connection.checkWrite("issues", "create", { project: "HR", summary: "New" });
    expect([await as(ANN).holds("jira", "issues", grant), await as(BOB).holds("jira", "issues", grant)]).toEqual([
      true,
      false,
    ]);
    const answered = vendor.requests.filter(({ path }) => admin || !/check|scheme/.test(path));
    expect(hasTestData ? new OpenApi("specs/jira/swagger-v3.v3.json").faults(answered) : []).toEqual([]);
  });

  test("GitHub gives each person their repositories, and tells someone it does not know", async () => {
    const { connection } = await github({ sharing: true, people: { [CY]: "Bob" } });
    const { seen } = await serve(connection);
    expect(await seen(ANN)).toMatchObject({ titles: ["Bug", "Review", "Typo"], status: "ok" });
    expect(await seen(CY)).toMatchObject({ titles: ["Bug", "Typo"], status: "ok" });
    expect(await seen(BOB)).toMatchObject({
      titles: ["Typo"],
      status: "partial",
      detail: expect.stringContaining("config.people"),
    });
    expect(await seen(null)).toMatchObject({ titles: [], status: "denied" });
  });

  test("a repository whose collaborators are refused is closed, and only operators learn which", async () => {
    const { connection, vendor } = await github({ sharing: true, repositories: ["co/app", "co/people"] });
    vendor.fail("GET /repos/co/people/collaborators", FORBIDDEN);
    const { seen, store } = await serve(connection);
    const found = await seen(ANN);
    expect(found).toMatchObject({ titles: ["Bug"], status: "partial", detail: expect.stringContaining("sharing") });
    expect(found.detail).not.toContain("people");
    expect((await store.status("default", "github"))[0].permissions?.gaps).toEqual([
      expect.stringContaining("co/people"),
    ]);
  });
});

describe("grants", () => {
  test.each([true, false])("a reporter does not get the whole project (administrator: %s)", async (admin) => {
    const { connection, vendor } = await jira(
      { sharing: true, people: { [CY]: "cy" } },
      { admin, reportersBrowse: true },
    );
    vendor.add({ project: { key: "HR" }, reporter: { accountId: "ann" } });
    const held = await connection.grants!();
    expect([ANN, BOB, CY].map((email) => held.get(email)?.sort())).toEqual([["eng", "hr"], ["eng"], ["hr"]]);
  });

  test("a project with nothing to ask about is given to nobody, and is no gap", async () => {
    const { connection, vendor, review } = await jira({ sharing: true }, { reportersBrowse: true });
    const secured = { issues: [{ id: review.id, key: review.key, fields: { security: { id: "1" } } }], isLast: true };
    vendor.on("GET /rest/api/3/search/jql", ({ query }) => (query.jql.includes("level") ? { issues: [] } : secured));
    const held = await connection.grants!();
    expect([held.get(ANN), held.get(GRANT_GAPS)]).toEqual([[], undefined]);
  });

  test("none are given when no answer can be had", async () => {
    const tracker = await jira({ sharing: true }, { admin: false });
    tracker.vendor.on("GET /rest/api/3/user/viewissue/search", () => []);
    await expect(tracker.connection.grants!()).rejects.toThrow(/did not say who may browse/);
    const { connection, vendor } = await github({ sharing: true, repositories: ["co/app"] });
    vendor.fail("GET /repos/co/app/collaborators", FORBIDDEN);
    await expect(connection.grants!()).rejects.toThrow(/write access/);
  });

  test("an internal repository is also for its organization's members, and an email shown twice is nobody's", async () => {
    const { connection, vendor } = await github({ sharing: true, people: { [CY]: "cy" } });
    vendor.on("GET /user/repos", () => [{ full_name: "co/app", private: true, visibility: "internal" }]);
    vendor.on("GET /orgs/co/members", () => [{ login: "cy" }]);
    vendor.on("GET /users/:login", () => ({ email: ANN }));
    const held = await connection.grants!();
    expect([held.get(CY), held.get(ANN), held.get("*")]).toEqual([["co/app"], undefined, undefined]);
  });

  test("a profile's email counts for nothing on Enterprise Server", async () => {
    const { vendor } = await github({});
    vendor.on("GET /api/v3/user/repos", () => [{ full_name: "co/app", private: true }]);
    vendor.on("GET /api/v3/repos/co/app/collaborators", () => [{ login: "ann" }, { login: "bob" }]);
    vendor.on("GET /api/v3/users/ann", () => ({ email: ANN }));
    const config = { ...FAST, sharing: true, people: { [BOB]: "bob" } };
    const held = await openAgainst("github", { url: `${vendor.url}/api/v3` }, { auth: GITHUB_AUTH, config }).grants!();
    expect([held.get(ANN), held.get(BOB)]).toEqual([undefined, ["co/app"]]);
  });
});

describe("`projects`", () => {
  test("bounds every read and write", async () => {
    const { connection, vendor, bug, review } = await jira({ projects: ["ENG"] });
    const read = async (entity: string, action: any, params = {}) =>
      (await connection.execute(entity, action, params)).data;
    expect(await read("issues", "list")).toMatchObject([{ key: bug.key }]);
    expect(await read("issues", "search", { jql: "project = HR" })).toEqual([]);
    expect(await read("projects", "list")).toMatchObject([{ key: "ENG" }]);
    expect(await read("comments", "list", { issue: bug.key })).toHaveLength(1);
    vendor.change(bug, { project: { key: "HR" } });
    for (const id of [review.key, review.id, bug.key, "ENG-999"]) {
      await expect(read("issues", "get", { id })).rejects.toThrow(/found no such record/);
      await expect(read("comments", "list", { issue: id })).rejects.toThrow(/no such issue/);
    }
    expect(() => connection.checkWrite("issues", "create", { project: "HR", summary: "x" })).toThrow(/`projects`/);
    const child = { project: "ENG", summary: "x", fields: { parent: { key: review.key } } };
    await expect(read("issues", "create", child)).rejects.toThrow(/same project/);
    expect(await read("issues", "create", { project: "ENG", summary: "x" })).toHaveProperty("key");
  });

  test.each([
    ["a = 1 OR b = 2 order by c", 'project in ("ENG") AND (a = 1 OR b = 2) order by c'],
    ['a ~ ") or order by"', 'project in ("ENG") AND a ~ ") or order by"'],
    ["a = 1 || b = 2", 'project in ("ENG") AND (a = 1 || b = 2)'],
    ["a = 1) OR (b = 2", undefined],
    ['a ~ "open', undefined],
  ])("narrows the JQL %s", async (jql, sent) => {
    const { connection, vendor } = await jira({ projects: ["ENG"] });
    vendor.on("GET /rest/api/3/search/jql", () => ({ issues: [], isLast: true }));
    await Promise.allSettled([connection.execute("issues", "search", { jql })]);
    expect(vendor.seen("GET /rest/api/3/search/jql")[0]?.query.jql).toBe(sent);
  });
});

test("Jira's open issues are read again in turns", async () => {
  const { connection, vendor } = await jira({});
  for (let count = 0; count < 98; count++) vendor.add();
  vendor.now += HOUR;
  vendor.change([...vendor.issues][1], {});
  let { cursor } = await syncPass(connection, "issues");
  for (let pass = 0; pass < 2; pass++) ({ cursor } = await syncPass(connection, "issues", cursor));
  const batches = vendor.seen("POST /rest/api/3/issue/bulkfetch").map(({ body }) => body.issueIdsOrKeys);
  expect([batches.map(({ length }) => length), new Set(batches.flat()).size]).toEqual([[50, 50], 100]);
});

describe("`repositories`", () => {
  const [app, people] = ["app", "people"].map((repo) => ({ owner: "co", repo }));

  test("bounds every read and write", async () => {
    const { connection, vendor, bug } = await github({ repositories: ["Co/App"] });
    for (const [entity, action, params] of [
      ["issues", "list", people],
      ["issues", "get", { id: "co/people#2" }],
      ["issues", "create", { ...people, title: "x" }],
      ["comments", "list", { ...people, number: 2 }],
      ["pullRequests", "list", people],
      ["pullRequests", "get", { ...people, number: 2 }],
      ["issues", "search", { query: "Review REPO:co/people" }],
    ] as const) {
      await expect(connection.execute(entity, action, params)).rejects.toThrow(/not among/);
    }
    expect(vendor.requests).toEqual([]);
    const found = await connection.execute("issues", "search", { query: "Review user:co", limit: 1 });
    expect(found).toMatchObject({ data: [], meta: { cursor: null } });
    expect((await connection.execute("issues", "search", { query: "Bug" })).data).toHaveLength(1);
    expect((await connection.execute("repositories", "list")).data).toMatchObject([{ full_name: "co/app" }]);
    vendor.comment(bug, "Seen");
    expect((await connection.execute("comments", "list", { ...app, number: 1 })).data).toHaveLength(1);
    expect((await connection.execute("issues", "create", { ...app, title: "x" })).data).toHaveProperty("number");
  });

  test("holds when an issue or a repository has moved", async () => {
    const { connection, vendor, bug, review } = await github({ repositories: ["co/app"] });
    const redirect = (path: string) => () => new Reply(301, {}, { location: `${vendor.url}/repos/co/people${path}` });
    vendor.transfer(bug, "co/people");
    await expect(connection.execute("issues", "get", { id: "co/app#1" })).rejects.toMatchObject({ code: "not_found" });
    vendor.comment(review, "Private");
    vendor.on("GET /repos/co/app/issues/1/comments", redirect("/issues/2/comments"));
    expect((await connection.execute("comments", "list", { ...app, number: 1 })).data).toEqual([]);
    vendor.on("GET /repos/co/app/issues", redirect("/issues"));
    vendor.on("GET /repos/co/app", redirect(""));
    expect(await syncPass(connection, "issues")).toMatchObject({
      records: [],
      gaps: [expect.stringContaining("transferred")],
    });
    await expect(connection.execute("issues", "create", { ...app, title: "x" })).rejects.toThrow(/transferred/);
  });
});
