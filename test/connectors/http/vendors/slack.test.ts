import { spawnSync } from "node:child_process";
import { WebClient } from "@slack/web-api";
import { createEmulator } from "emulate";
import { expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../../../src/support/package-root.ts";
import { openAgainst, startStandIn, syncPass } from "../../../fixtures/connector.ts";
import { freePort } from "../../../fixtures/free-port.ts";
import { Reply } from "../../../fixtures/stand-in.ts";
import { tempFolder } from "../../../fixtures/temp-folder.ts";
import { SLACK_AUTH, Slack } from "../../../fixtures/vendors/slack.ts";

const ACME = { ids: [], crmIds: [], domains: [], names: ["Acme"] };
const quota = { perSecond: 1000 };

async function open(config = {}) {
  const slack = await startStandIn(new Slack());
  slack
    .addUser("ann")
    .addUser("bob")
    .addChannel("C1", "general", { members: ["UANN"] });
  return { slack, connection: openAgainst("slack", slack, { auth: SLACK_AUTH, config: { quota, ...config } }) };
}

test("without privateChannels, a private channel cannot be reached by its id", async () => {
  const { slack, connection } = await open({ privateChannels: false });
  slack.addChannel("C2", "board", { is_private: true });
  const refused = /leaves out private channels/;
  await expect(connection.execute("messages", "list", { channel: "C2" })).rejects.toThrow(refused);
  await expect(connection.execute("replies", "list", { channel: "C2", ts: "1.1" })).rejects.toThrow(refused);
  await expect(connection.execute("messages", "create", { channel: "C2", text: "Hi" })).rejects.toThrow(refused);
  await expect(connection.execute("channels", "get", { id: "C2" })).rejects.toMatchObject({ code: "not_found" });
  expect((await connection.execute("messages", "list", { channel: "C1" })).data).toEqual([]);
});

test("Slack's own client can drive the stand-in, and sends what the connector sends", async () => {
  const { slack, connection } = await open();
  const client = new WebClient(SLACK_AUTH.accessToken, {
    slackApiUrl: `${slack.url}/api/`,
    retryConfig: { retries: 0 },
  });
  const { ts = "" } = await client.chat.postMessage({ channel: "C1", text: "one" });
  await client.chat.postMessage({ channel: "C1", text: "reply", thread_ts: ts });
  await client.chat.postMessage({ channel: "C1", text: "two" });
  const texts = [];
  for await (const page of client.paginate("conversations.history", { channel: "C1", limit: 1 }))
    texts.push((page as any).messages[0].text);
  expect(texts).toEqual(["two", "one"]);
  await expect(client.conversations.info({ channel: "C9" })).rejects.toThrow("channel_not_found");

  await client.conversations.replies({ channel: "C1", ts, limit: 200 });
  await connection.execute("replies", "list", { channel: "C1", ts });
  const [theirs, ours] = slack.seen("POST /api/conversations.replies");
  expect(ours.body).toEqual(theirs.body);
  expect(ours.headers["content-type"]).toEqual(theirs.headers["content-type"]);
});

test("every method and argument compiles against the types of Slack's client", async () => {
  const { slack, connection } = await open();
  slack.pageSize = 1;
  slack.addChannel("C2", "secret", { is_private: true, members: ["UANN", "UBOB"] });
  const { ts } = slack.say("C1", "first");
  await connection.execute("messages", "create", { channel: "C1", text: "reply", threadTs: ts });
  await connection.execute("messages", "list", { channel: "C1", latest: ts });
  await connection.execute("channels", "get", { id: "C1" });
  await connection.execute("users", "get", { id: "UANN" });
  await syncPass(connection, "messages");
  await connection.grants!();
  expect(new Set(slack.requests.map(({ path }) => path)).size).toBe(8);

  // A form has only text.
  const typed = (key: string, value: unknown) =>
    key === "limit" || value === "false" ? JSON.parse(`${value as string}`) : value;
  const calls = slack.requests.map(({ path, body }) => `slack.${path.slice(5)}(${JSON.stringify(body, typed)});`);
  const client = JSON.stringify(packagePath("node_modules/@slack/web-api"));
  const lines = [`declare const slack: import(${client}).WebClient;`, ...calls, "slack.users.list({ limt: 1 });"];
  const cwd = tempFolder({ "calls.ts": lines.join("\n") });
  const tsc = [packagePath("node_modules/typescript/bin/tsc"), "--noEmit", "--skipLibCheck", "calls.ts"];
  const { stdout } = spawnSync(process.execPath, tsc, { cwd, encoding: "utf8" });
  expect(stdout.trim().split("\n")).toEqual([expect.stringContaining("'limt' does not exist")]);
});

test.each([
  ["invalid_auth", "bad_credentials"],
  ["missing_scope", "forbidden"],
  ["not_in_channel", "forbidden"],
  ["channel_not_found", "not_found"],
  ["internal_error", "unavailable"],
  ["something_new", "invalid_input"],
])("%s inside a 200 is a failure", async (error, code) => {
  const { slack, connection } = await open();
  slack.fail("*", new Reply(200, { ok: false, error }));
  await expect(connection.execute("messages", "list", { channel: "C1" })).rejects.toMatchObject({
    code,
    message: expect.stringContaining(error),
  });
});

test("check tells a bad token from a good one", async () => {
  const { slack, connection } = await open();
  expect((await connection.check()).status).toBe("ok");
  expect((await openAgainst("slack", slack, { auth: { accessToken: "wrong" } }).check()).status).toBe("failed");
});

test("short pages and a 429 lose nothing, and an empty cursor ends the list", async () => {
  const { slack, connection } = await open();
  slack.pageSize = 15;
  const said = Array.from({ length: 40 }, (_, at) => slack.say("C1", `message ${at}`));
  const throttled = new Reply(429, { ok: false, error: "ratelimited" }, { "retry-after": "0" });
  slack.fail("POST /api/conversations.history", throttled, { after: 1, times: 1 });
  const { records, gaps } = await syncPass(connection, "messages");
  expect(records.map(({ id }) => id).sort()).toEqual(said.map(({ ts }) => `C1:${ts}`).sort());
  expect(gaps).toEqual([]);
  expect(slack.seen("POST /api/conversations.history")).toHaveLength(4);
});

test("one request a minute cuts a live read short, which keeps what it had", async () => {
  const { slack, connection } = await open();
  slack.pageSize = 15;
  for (let at = 0; at < 20; at++) slack.say("C1", "Acme");
  slack.fail("POST /api/conversations.history", new Reply(429, {}, { "retry-after": "60" }), { after: 1 });
  const { records, gaps } = await connection.accountRecords(ACME);
  expect(records).toHaveLength(15);
  expect(gaps).toEqual([expect.stringContaining("throttled")]);
});

test("a thread is one record in plain text, without notices", async () => {
  const { slack, connection } = await open({ subdomain: "seller" });
  slack.pageSize = 1;
  const { ts } = slack.say(
    "C1",
    "<@UBOB> see <https://a.example/x?a=1&amp;b=2|the plan>, <http://b.example|b.example>, <mailto:p@c.example|p@c.example> in <#C2|sales> <!here> &lt;b&gt; &amp;lt;",
  );
  slack.say("C1", "thanks <@UANN>", { thread_ts: ts, user: "UBOB" });
  slack.say("C1", "also sent", { thread_ts: ts, subtype: "thread_broadcast" });
  slack.say("C1", "<@UBOB> has joined the channel", { subtype: "channel_join" });
  slack.say("C1", "", { subtype: "bot_message", user: undefined, username: "Alerts", attachments: [{ text: "Down" }] });
  slack.say("C1", "too old", { daysAgo: 400 });
  const { records, gaps } = await syncPass(connection, "messages");
  expect(gaps).toEqual([]);
  expect(records).toMatchObject([
    { author: "Alerts", text: "Down", replies: [] },
    {
      kind: "chat",
      channel: "general",
      author: "Ann",
      text: "@Bob see the plan (https://a.example/x?a=1&b=2), http://b.example, p@c.example in #sales @here <b> &lt;",
      replies: [{ author: "Bob", text: "thanks @Ann" }, { text: "also sent" }],
      url: `https://seller.slack.com/archives/C1/p${ts.replace(".", "")}`,
      readers: ["C1"],
    },
  ]);
});

test("neither search, direct messages nor channels without the app are read", async () => {
  const { slack, connection } = await open();
  slack.addChannel("D1", "", { is_im: true }).addChannel("G1", "mpdm", { is_mpim: true });
  slack.addChannel("C2", "elsewhere", { is_member: false });
  for (const { id } of slack.channels) slack.say(id, "Acme");
  // Even from a server that ignores `types`.
  slack.on("POST /api/conversations.list", () => ({ ok: true, channels: slack.channels }));
  expect(await connection.accountRecords(ACME)).toMatchObject({ records: [{ channel: "general" }], gaps: [] });
  expect(slack.requests.filter(({ path, body }) => path.includes("search") || (body.channel ?? "C1") !== "C1")).toEqual(
    [],
  );
  await expect(connection.execute("messages", "list", { channel: "D1" })).rejects.toMatchObject({
    code: "invalid_input",
  });
});

test("names and threads that are refused cost no message", async () => {
  const { slack, connection } = await open();
  slack.say("C1", "reply", { thread_ts: slack.say("C1", "Acme").ts });
  for (const method of ["users.list", "conversations.replies"])
    slack.fail(`POST /api/${method}`, new Reply(200, { ok: false, error: "unknown_method" }));
  for (const found of [await connection.accountRecords(ACME), await syncPass(connection, "messages")])
    expect(found).toMatchObject({
      records: [{ text: "Acme", author: null }],
      gaps: [expect.stringContaining("replies")],
    });
});

test("members hold public channels, and only its members hold a private one", async () => {
  const { slack, connection } = await open();
  slack.pageSize = 1;
  slack.addUser("guest", { is_restricted: true }).addUser("gone", { deleted: true });
  slack.addChannel("C2", "secret", { is_private: true, members: ["UGONE", "UBOB", "UGUEST"] });
  const held = async () =>
    [...(await connection.grants!())].map(([email, ids]) => `${email.split("@")[0]}:${ids.sort().join()}`);
  expect(await held()).toEqual(["ann:C1", "bob:C1,C2", "guest:C2"]);
  slack.on("POST /api/conversations.members", () => ({ ok: false, error: "missing_scope" }));
  expect(await held()).toEqual(["ann:C1", "bob:C1", "guest:"]);
  for (const user of slack.users) user.profile = {};
  await expect(held()).rejects.toThrow("users:read.email");
});

test("a post stays text, and is not repeated when its outcome is unknown", async () => {
  const { slack, connection } = await open();
  const { ts } = slack.say("C1", "first");
  await connection.execute("messages", "create", { channel: "C1", text: "<!channel> a & b", threadTs: ts });
  expect(slack.channel("C1").messages[1]).toMatchObject({ text: "&lt;!channel&gt; a &amp; b", thread_ts: ts });
  slack.fail("POST /api/chat.postMessage", "drop", { times: 1 });
  const posting = connection.execute("messages", "create", { channel: "C1", text: "once" });
  await expect(posting).rejects.toMatchObject({ code: "outcome_unknown" });
  expect(slack.channel("C1").messages).toHaveLength(3);
});

test("it posts to, syncs from and takes permissions from the emulator", async () => {
  const seed = {
    tokens: { [SLACK_AUTH.accessToken]: { login: "ann" } },
    slack: {
      users: [{ name: "ann", email: "ann@seller.example" }],
      channels: [{ name: "cust-acme", is_private: true }],
    },
  };
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const emulator = await createEmulator({ service: "slack", hostname: "127.0.0.1", port, baseUrl: url, seed });
  onTestFinished(() => emulator.close());
  const connection = openAgainst("slack", { url }, { auth: SLACK_AUTH, config: { quota } });
  const channels = (await connection.execute("channels", "list")).data as any[];
  const channel = channels.find(({ name }) => name === "cust-acme").id;
  const { ts } = (await connection.execute("messages", "create", { channel, text: "Renewal is at risk" })).data as any;
  await connection.execute("messages", "create", { channel, text: "On it", threadTs: ts });
  expect(await syncPass(connection, "messages")).toMatchObject({
    records: [{ channel: "cust-acme", text: "Renewal is at risk", replies: [{ text: "On it" }], readers: [channel] }],
    gaps: [],
  });
  expect((await connection.grants!()).get("ann@seller.example")).toContain(channel);
  await expect(connection.execute("messages", "list", { channel: "C404" })).rejects.toMatchObject({
    code: "not_found",
  });
});
