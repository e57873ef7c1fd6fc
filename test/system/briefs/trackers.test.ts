import { expect, test } from "vitest";
import { textOf } from "../../fixtures/client.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { testServer } from "../../fixtures/server.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { GITHUB_AUTH, GitHubStandIn } from "../../fixtures/vendors/github.ts";
import { adf, JIRA_AUTH, JiraStandIn, jiraStatus } from "../../fixtures/vendors/jira.ts";
import { LINEAR_AUTH, LinearStandIn } from "../../fixtures/vendors/linear.ts";
import { FAST, HOUR } from "../../fixtures/vendors/trackers.ts";
import { eventually } from "../../fixtures/wait.ts";

const ACCOUNTS = "id,name,website\n1,Acme Corporation,acme.com\n2,Acme Robotics,acmerobotics.io\n3,Globex,globex.com\n";
const config = { ...FAST, http: { retries: 0 } };

/** Two fictional companies whose names start alike, with work in three trackers. */
async function setUp(sync: boolean) {
  const jira = await startStandIn(new JiraStandIn());
  jira.fields.push({ id: "customfield_1", name: "Customer", schema: { type: "option" } });
  const sso = jira.add({
    summary: "SSO loops",
    customfield_1: { value: "Acme Corp" },
    priority: { name: "Highest" },
    duedate: "2025-07-01",
  });
  jira.comment(sso, "The certificate rollover breaks it.");
  jira.comment(sso, "Hush hush", { visibility: { type: "group", value: "leads" } });
  jira.add({ summary: "Audit log", description: adf("Asked for by dana@acme.com.") });
  jira.add({ summary: "Acme Corporation breach", security: { id: "1" } });
  jira.add({ summary: "Acme Robotics arm stalls" });
  jira.add({ summary: "Gripper, unlike at Acme Corporation", labels: ["customer:acme-robotics"] });
  jira.add({ summary: "Renew ACME certificates for notacme.com" });

  const linear = await startStandIn(new LinearStandIn());
  const exports = linear.need(linear.add({ title: "Bulk export", priority: 2 }), linear.customer("Acme", ["acme.com"]));
  linear.need(linear.add({ title: "Acme firmware" }), linear.customer("Acme Robotics", ["acmerobotics.io"]));
  linear.add({ title: "Acme Corporation breach", team: { key: "SEC", private: true, visibility: "private" } });
  const shipped = { state: { name: "Done", type: "completed" }, completedAt: "2025-06-05T00:00:00Z" };
  linear.add({ title: "Dark mode for Acme Corporation", ...shipped });

  const github = await startStandIn(new GitHubStandIn());
  const webhooks = github.add({ title: "Webhook retries", labels: [{ name: "customer: acme.com" }] });
  github.comment(github.add({ title: "Slow search" }), "Acme Corporation sees this too.");
  github.add({ title: "Acme Corporation hotfix", pull_request: { url: "" } });
  github.add({ title: "Acme Corporation rumour" }, "stranger/app");

  const server = await testServer({
    outbound: { allow: ["127.0.0.1"], public: false },
    connections: {
      crm: { connector: "files", config: { path: tempFolder({ "accounts.csv": ACCOUNTS }) } },
      jira: { connector: "jira", baseUrl: jira.url, auth: JIRA_AUTH, config, sync },
      linear: { connector: "linear", baseUrl: linear.url, auth: LINEAR_AUTH, config, sync },
      github: { connector: "github", baseUrl: github.url, auth: GITHUB_AUTH, config, sync },
    },
  });
  const { context } = server.core;
  const syncAll = async () => {
    for (const name of ["jira", "linear", "github"]) await context.sync("default", name);
    const unfinished = async () => (await context.jobs("default")).filter(({ state }) => state !== "succeeded");
    await eventually(async () => expect(await unfinished()).toEqual([]));
  };
  if (sync) await syncAll();
  const client = await server.connect();
  const research = async (account: string, more: object = {}) => {
    const task = await client.send({ parts: [{ data: { account, asOf: "2025-06-10", ...more } }] });
    expect(task.status.state).toBe("TASK_STATE_COMPLETED");
    const brief = task.artifacts[0].parts.find((part: any) => part.data).data;
    const claims = brief.sections.find(({ id }: any) => id === "engineering")?.claims ?? [];
    return {
      brief,
      markdown: textOf(task.artifacts[0]),
      lines: claims.map(({ text }: any) => text),
      coverage: brief.coverage.map(({ status }: any) => status),
    };
  };
  return { server, jira, linear, github, sso, exports, webhooks, syncAll, research };
}

test.each([false, true])("a brief has the account's own issues and no others (synced: %s)", async (sync) => {
  const { jira, linear, github, research } = await setUp(sync);
  const requests = () => jira.requests.length + linear.requests.length + github.requests.length;
  const before = requests();
  const acme = await research("Acme Corporation");
  expect(acme.coverage).toEqual(["ok", "ok", "ok", "ok"]);
  expect(acme.lines).toEqual([
    "6 issues on record, 5 open.",
    "Issue ENG-1: “SSO loops”, urgent priority, status To Do, due 1 Jul 2025.",
    "Issue ENG-1: “Bulk export”, high priority, status Todo, opened 1 Jun 2025.",
    "Issue ENG-2: “Audit log”, status To Do, opened 1 Jun 2025.",
    "Issue ENG-4: “Dark mode for Acme Corporation”, done on 5 Jun 2025.",
  ]);
  expect(acme.markdown).toContain("/browse/ENG-1");
  const all = (await research("Acme Corporation", { focus: "bugs" })).markdown;
  expect(all).toMatch(/Webhook retries[^]*Slow search/);
  expect(all).not.toMatch(/breach|Hush|arm stalls|Gripper|certificates|firmware|hotfix|rumour/);
  const robotics = await research("Acme Robotics");
  expect(robotics.lines).toEqual(["arm stalls", "Gripper", "firmware"].map((words) => expect.stringContaining(words)));
  expect(await research("Globex")).toMatchObject({ lines: [], coverage: ["ok", "empty", "empty", "empty"] });
  expect((await research("Acme Corporation", { asOf: "2025-06-03" })).lines[0]).toBe("6 issues on record, 6 open.");
  expect(requests() > before).toBe(!sync);
});

test.each([false, true])("a label with no prefix ties an issue too (synced: %s)", async (sync) => {
  const { jira, linear, github, syncAll, research } = await setUp(sync);
  jira.now = linear.now = github.now += HOUR;
  jira.add({ summary: "One", labels: ["customer-globex"] });
  jira.add({ summary: "Other", labels: ["not-globex", "globexia"] });
  linear.add({ title: "Two", labels: [{ name: "Globex" }] });
  github.add({ title: "Three", labels: [{ name: "globex" }] });
  if (sync) await syncAll();
  expect((await research("Globex")).lines).toEqual(["One", "Two", "Three"].map((one) => expect.stringContaining(one)));
});

test("live: a tracker that is down is reported, and the rest arrives", async () => {
  const { jira, research } = await setUp(false);
  jira.fail("*", new Reply(503));
  const { coverage, markdown } = await research("Acme Corporation");
  expect(coverage).toEqual(["ok", "failed", "ok", "ok"]);
  expect(markdown).toContain("Bulk export");
});

test("synced: issues are searchable, and briefs follow changes", async () => {
  const { server, jira, linear, github, sso, exports, webhooks, syncAll, research } = await setUp(true);
  const reader = server.core.context.readerFor({ workspace: "default", caller: "test", role: "agent", user: null });
  const search = async (text: string) => (await reader.searchText({ text, kind: "issue" })).hits;
  expect(await search("rollover")).toHaveLength(1);
  expect(await search("hush")).toEqual([]);

  jira.now = linear.now = github.now += HOUR;
  jira.change(sso, {
    status: jiraStatus("Done", "done"),
    resolution: { name: "Won't Do" },
    resolutiondate: "2025-06-09T08:00:00.000+0000",
  });
  exports.archivedAt = new Date(linear.now).toISOString();
  github.issues.delete(webhooks);
  await syncAll();
  const { lines, markdown } = await research("Acme Corporation");
  expect(lines[0]).toBe("4 issues on record, 2 open.");
  expect(lines.at(-1)).toBe("Issue ENG-1: “SSO loops”, closed without being done on 9 Jun 2025.");
  expect(markdown).not.toMatch(/Bulk export|Webhook/);
});
