import { expect, test } from "vitest";
import { textOf } from "../../../fixtures/client.ts";
import { startStandIn } from "../../../fixtures/connector.ts";
import { testServer } from "../../../fixtures/server.ts";
import { GITHUB_AUTH, GitHubStandIn } from "../../../fixtures/vendors/github.ts";
import { JIRA_AUTH, JiraStandIn } from "../../../fixtures/vendors/jira.ts";
import { LINEAR_AUTH, LinearStandIn } from "../../../fixtures/vendors/linear.ts";
import { SLACK_AUTH, Slack } from "../../../fixtures/vendors/slack.ts";
import { FAST } from "../../../fixtures/vendors/trackers.ts";

const TEXT = "Exports time out";

async function connect(connector: string, { url }: { url: string }, auth: object, more = {}) {
  const connections = { it: { connector, baseUrl: url, auth, config: FAST, sync: false, writes: true, ...more } };
  const server = await testServer({ connections });
  return async (name: string, entity: string, params: object) => {
    const client = await server.connect("JSONRPC", await server.newKey({ user: `${name}@seller.example` }));
    const data = { entity, action: "create", params };
    const task = await client.send({ parts: [{ data }], metadata: { skill: "connector-query" } });
    const approve = async () => (await client.send({ taskId: task.id, parts: [{ text: "yes" }] })).status.state;
    return { state: task.status.state, said: textOf(task.status.message), approve };
  };
}

test.each([
  ["jira", JiraStandIn, JIRA_AUTH, { project: "ENG", summary: TEXT }],
  ["linear", LinearStandIn, LINEAR_AUTH, { teamId: "team-1", title: TEXT }],
  ["github", GitHubStandIn, GITHUB_AUTH, { owner: "fictional", repo: "app", title: TEXT }],
])("a %s issue is created once it is approved", async (connector, Vendor, auth, params) => {
  const vendor = await startStandIn(new Vendor());
  const sent = () => vendor.requests.filter(({ body }) => JSON.stringify(body ?? "").includes(TEXT)).length;
  const { state, approve } = await (await connect(connector, vendor, auth))("ann", "issues", params);
  expect(state).toBe("TASK_STATE_INPUT_REQUIRED");
  expect(sent()).toBe(0);
  expect(await approve()).toBe("TASK_STATE_COMPLETED");
  expect(sent()).toBe(1);
});

test("only its members post to a private channel, and others cannot tell that it exists", async () => {
  const slack = await startStandIn(new Slack());
  slack.addUser("ann").addUser("bob").addChannel("C1", "general");
  slack.addChannel("C2", "deal-desk", { is_private: true, members: ["UANN"] });
  const write = await connect("slack", slack, SLACK_AUTH);
  const post = (name: string, channel: string) => write(name, "messages", { channel, text: `From ${name}` });
  const [hidden, missing] = [await post("bob", "C2"), await post("bob", "C9")];
  expect(hidden.state).toBe("TASK_STATE_REJECTED");
  expect(hidden.said).toEqual(missing.said.replace("C9", "C2"));
  await (await post("bob", "C1")).approve();
  await (await post("ann", "C2")).approve();
  expect(slack.channels.map(({ messages }) => messages)).toMatchObject([
    [{ text: "From bob" }],
    [{ text: "From ann" }],
  ]);

  const open = await connect("slack", slack, SLACK_AUTH, { access: "workspace" });
  expect(await (await open("bob", "messages", { channel: "C2", text: TEXT })).approve()).toBe("TASK_STATE_COMPLETED");
});
