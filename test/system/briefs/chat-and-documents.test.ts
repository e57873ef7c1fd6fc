import { appendFileSync } from "node:fs";
import { expect, test } from "vitest";
import { startStandIn } from "../../fixtures/connector.ts";
import { testServer } from "../../fixtures/server.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { DIALECTS } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { DRIVE_AUTH, person, startDrive } from "../../fixtures/vendors/google-drive.ts";
import { NOTION_AUTH, startNotion } from "../../fixtures/vendors/notion.ts";
import { SLACK_AUTH, Slack } from "../../fixtures/vendors/slack.ts";
import { eventually } from "../../fixtures/wait.ts";

const config = { quota: { perSecond: 1000 }, http: { retries: 0 } };
const FILES = {
  "accounts.csv":
    "Account Name,Website\nAcme Corporation,acme.example\nAcme Robotics,acmerobotics.example\nCheers,cheers.example\n" +
    "Northwind Traders,\nContoso Labs,\nContoso Bank,\n",
  "calls.csv": "Call ID,Account,Title,Date,Duration\n1,Acme Corporation,Kickoff,2020-01-10,30\n",
};

async function vendors() {
  const [slack, notion, drive] = await Promise.all([startStandIn(new Slack()), startNotion(), startDrive()]);
  slack.addUser("ann").addUser("bob").addChannel("C1", "general").addChannel("C2", "cust-acme");
  slack.addChannel("C3", "deal-desk", { is_private: true, members: ["UANN"] });
  const thread = slack.say("C2", "They want a discount this year", { daysAgo: 30 });
  slack.say("C2", "Finance has approved five percent", { daysAgo: 29, thread_ts: thread.ts, user: "UBOB" });
  slack.say("C3", "Our floor for Acme Corporation is 90k");
  slack.say("C1", "Acme Robotics wants a demo soon");
  slack.say("C1", "Acme wants something, but which one?");
  slack.say("C1", "Cheers, all, and have a good weekend");
  slack.say("C1", "Globex has asked for a quote");
  notion.addPage("weekly", "Weekly", ["Acme Robotics is growing.", ["Risks", "Acme Corporation has a new CFO."]]);
  notion.addPage("robots", "Acme Robotics plan", ["Sell arms."]);
  drive.drives.legal = [{ id: "g", type: "group", emailAddress: "legal@seller.example" }];
  drive.groups = { "legal@seller.example": ["Bob@seller.example"] };
  const domain = { id: "d", type: "domain", domain: "seller.example" };
  drive.addFile("plan", "Acme Corporation plan", "Expand to Leeds.", { sharing: [person("ann")] });
  drive.addFile("terms", "Terms", "Signed by pat@acme.example.", { driveId: "legal" });
  drive.addFile("faq", "Acme Corp FAQ", "", { sharing: [{ ...domain, allowFileDiscovery: true }] });
  drive.addFile("linked", "Acme Corporation layoffs", "", { sharing: [domain, { id: "a", type: "anyone" }] });
  return { slack, notion, drive, thread };
}

async function setUp(settings: object, dialect: (typeof DIALECTS)[number] = "sqlite", staged = vendors()) {
  const stage = await staged;
  const path = tempFolder(FILES);
  const connections = {
    crm: { connector: "files", config: { path } },
    chat: { connector: "slack", baseUrl: stage.slack.url, auth: SLACK_AUTH, config, ...settings },
    wiki: { connector: "notion", baseUrl: stage.notion.url, auth: NOTION_AUTH, config, ...settings },
    drive: { connector: "google-drive", baseUrl: stage.drive.url, auth: DRIVE_AUTH, config, ...settings },
  };
  const server = await testServer({ connections }, { dialect });
  const { context } = server.core;
  const ask = async (user: string | null, account = "Acme Corporation") => {
    const key = await server.newKey(user ? { user: user.includes("@") ? user : `${user}@seller.example` } : {});
    const task = await (await server.connect("JSONRPC", key)).send(`Research ${account}`);
    const brief = task.artifacts[0].parts.find((part: any) => part.data).data;
    const from = (...names: string[]) => brief.evidence.filter(({ connection }: any) => names.includes(connection));
    return {
      text: JSON.stringify(brief.sections),
      said: from("chat")
        .map(({ quote }: any) => quote)
        .sort(),
      documents: from("wiki", "drive")
        .map(({ recordId }: any) => recordId)
        .sort(),
      coverage: brief.coverage.slice(1).map(({ status }: any) => status),
    };
  };
  const sync = async (full = false) => {
    for (const name of Object.keys(connections)) {
      const { id } = await context.sync("default", name, { full });
      await eventually(async () => expect((await context.job("default", id)).state).toBe("succeeded"));
    }
  };
  const spent = () => [stage.slack, stage.notion, stage.drive].map(({ requests }) => requests.length);
  return { ...stage, path, ask, sync, spent, context };
}

const THREAD = ["Finance has approved five percent", "They want a discount this year"];
const FLOOR = "Our floor for Acme Corporation is 90k";

test.each(["live", ...DIALECTS] as const)(
  "%s: each person gets what is the account's and theirs to read",
  async (mode) => {
    const { ask, sync, spent, path } = await (mode === "live" ? setUp({ sync: false }) : setUp({}, mode));
    if (mode !== "live") await sync();
    const before = spent();
    const ann = await ask("ann");
    expect(ann).toMatchObject({
      said: [...THREAD, FLOOR].sort(),
      documents: ["faq", "plan", "weekly"],
      coverage: ["ok", "ok", "ok"],
    });
    expect(ann.text).toContain("“Acme Corporation has a new CFO.”");
    expect(ann.text).not.toContain("Robotics");
    expect(await ask("bob")).toMatchObject({ said: THREAD, documents: ["faq", "terms", "weekly"] });
    const outsider = await ask("eve@elsewhere.example");
    expect(outsider).toMatchObject({ said: [], documents: ["weekly"], coverage: ["denied", "ok", "empty"] });
    expect(await ask(null)).toMatchObject({ said: [], documents: ["weekly"], coverage: ["denied", "ok", "denied"] });
    for (const { text } of [ann, outsider]) expect(text).toContain("gone quiet");
    expect(await ask("ann", "Acme Robotics")).toMatchObject({
      said: ["Acme Robotics wants a demo soon"],
      documents: ["robots", "weekly"],
    });
    expect(await ask("ann", "cheers.example")).toMatchObject({ said: [], documents: [] });
    appendFileSync(`${path}/accounts.csv`, "Globex,globex.example\n");
    await eventually(async () => expect((await ask("ann", "Globex")).said).toEqual(["Globex has asked for a quote"]));
    if (mode !== "live") expect(spent()).toEqual(before);
  },
);

test.each(DIALECTS)("%s: a sync reads only what changed, and follows edits, deletions and sharing", async (dialect) => {
  const { slack, notion, drive, thread, ask, sync } = await setUp({}, dialect);
  const costly = () =>
    [...slack.requests, ...notion.requests, ...drive.requests].filter(({ path }) =>
      /replies|children|export|permissions/.test(path),
    ).length;
  await sync();
  const first = costly();
  await sync();
  expect(costly()).toEqual(first);
  expect((await ask("ann")).documents).toEqual(["faq", "plan", "weekly"]);

  Object.assign(thread, {
    text: "They want a large discount",
    edited: { ts: `${Math.floor(Date.now() / 1000)}.000000` },
  });
  const reply = slack.say("C2", "They have now accepted it", { thread_ts: thread.ts });
  slack.unsay("C3", slack.channel("C3").messages[0]);
  notion.pages[0].last_edited_time = new Date().toISOString();
  notion.write("weekly", ["Acme Corporation is hiring."]);
  drive.files[0].sharing = [];
  drive.files[2].trashed = true;
  drive.drives.legal.push(person("ann"));
  await sync();
  const changed = await ask("ann");
  expect(changed).toMatchObject({
    said: ["They have now accepted it", "They want a large discount"],
    documents: ["terms", "weekly"],
  });
  expect(changed.text).toContain("is hiring");

  // Neither edit shows on what is listed.
  reply.text = "They have now refused it";
  notion.write("weekly", ["Acme Corporation is shrinking."]);
  await sync();
  expect((await ask("ann")).text).toMatch(/refused it.*is shrinking/);

  Object.assign(slack.channel("C2"), { is_private: true, members: ["UANN"] });
  drive.groups = null;
  notion.pages.shift();
  await sync();
  expect(await ask("bob")).toMatchObject({ said: [], documents: [] });
  const before = costly();
  await sync(true);
  expect(costly() - before).toBeGreaterThan(4);
});

test.each([false, true])("a short name counts only while no other account shares it (synced: %s)", async (synced) => {
  // The channels come first, since the server reads who may see each one as it starts.
  const staged = vendors();
  (await staged).slack.addChannel("C4", "cust-northwind").addChannel("C5", "cust-contoso");
  const { slack, ask, sync } = await setUp({ sync: synced }, "sqlite", staged);
  for (const channel of ["C4", "C5"]) slack.say(channel, "They have asked for terms");
  for (const name of ["Northwind", "Contoso"]) slack.say("C1", `The ${name} renewal has slipped`);
  if (synced) await sync();
  expect((await ask("ann", "Northwind Traders")).said).toEqual([
    "The Northwind renewal has slipped",
    "They have asked for terms",
  ]);
  expect((await ask("ann", "Contoso Labs")).said).toEqual([]);
});

test("direct reads give no more than a brief does", async () => {
  const { slack, sync, context } = await setUp({});
  await sync();
  const floor = { id: `C3:${slack.channel("C3").messages[0].ts}` };
  const reads: [string, string, any, any][] = [
    ["chat", "messages", "list", {}],
    ["chat", "messages", "list", { channel: "C3" }],
    ["chat", "messages", "get", floor],
    ["chat", "replies", "list", { channel: "C3", ts: floor.id.slice(3) }],
    ["chat", "channels", "list", {}],
    ["drive", "files", "list", {}],
    ["drive", "files", "get", { id: "plan" }],
    ["drive", "files", "search", { query: "Leeds" }],
    ["drive", "exports", "download", { id: "plan" }],
  ];
  const revealing = async (name: string) => {
    const reader = context.readerFor({
      workspace: "default",
      caller: "test",
      role: "agent",
      user: `${name}@seller.example`,
    });
    const answers = await Promise.all(reads.map((read) => reader.execute(...read).catch(String)));
    return reads
      .filter((_, at) => /90k|deal-desk|Corporation plan|stream/.test(JSON.stringify(answers[at])))
      .map(([, entity, action]) => `${entity}.${action}`);
  };
  expect(await revealing("ann")).toEqual(["messages.list", "messages.get", "files.list", "files.get"]);
  expect(await revealing("bob")).toEqual([]);
});

test("chat and documents are searchable, within a person's rights", async () => {
  const { sync, context } = await setUp({});
  await sync();
  const search = (user: string, text: string) =>
    context
      .readerFor({ workspace: "default", caller: "test", role: "agent", user: `${user}@seller.example` })
      .searchText({ text });
  expect(JSON.stringify(await search("ann", "floor"))).toMatch(/90k/);
  expect(JSON.stringify(await search("ann", "Leeds"))).toMatch(/"name":"Acme Corporation"/);
  expect(JSON.stringify([await search("bob", "floor"), await search("bob", "Leeds")])).not.toMatch(/90k|Expand/);
});

test("an outage costs one source, not the brief", async () => {
  const { notion, ask } = await setUp({ sync: false });
  notion.fail("*", new Reply(503));
  expect(await ask("bob")).toMatchObject({
    said: THREAD,
    documents: ["faq", "terms"],
    coverage: ["ok", "failed", "ok"],
  });
});
