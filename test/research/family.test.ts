import { describe, expect, test } from "vitest";
import { entryOf, openStore } from "../context/harness.ts";
import { type Fields, MemoryConnection } from "../context/memory-connection.ts";
import { reportOf, textOf } from "../fixtures/client.ts";
import { openAgainst, startStandIn } from "../fixtures/connector.ts";
import { testServer } from "../fixtures/server.ts";
import { DIALECTS, testStorage } from "../fixtures/storage.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { HubSpot, seedHubSpot } from "../fixtures/vendors/hubspot.ts";
import { Salesforce, seedSalesforce } from "../fixtures/vendors/salesforce.ts";

const FILES = {
  "accounts.csv": `Account ID,Account Name,Website,Parent Account ID,Parent Account
A1,Maple,maple.example,,
A2,Oskerby Glass,oskerby.example,A1,
A3,Fenwick Kilns,fenwick.example,,Oskerby Glass
B1,Tarnwick Group,tarnwick.example,B2,
B2,Velmora,velmora.example,B1,
C1,Quillon,quillon.example,,`,
  "deals.csv": `Deal ID,Account ID,Deal Name,Stage,Amount,Close Date
D1,A1,Head office,Closed Won,USD 100,2020-06-16
D2,A2,Kiln sensors,Closed Won,USD 9000,2020-06-17
D3,A2,Furnace,Proposal,EUR 500,2099-01-01
D4,A3,Bricks,Proposal,USD 70,2099-02-01
D5,B2,Ropes,Closed Won,USD 5,2020-06-16`,
  "tickets.csv": "Ticket ID,Account ID,Subject,Status,Priority\nT1,A3,Cracked flue,Open,Urgent",
};

async function clientOf(files: Record<string, string> = FILES) {
  return (
    await testServer({ connections: { crm: { connector: "files", config: { path: tempFolder(files) } } } })
  ).connect();
}
const claims = (report: any, id: string): string[] =>
  report.sections.find((section: any) => section.id === id)?.claims.map(({ text }: any) => text) ?? [];
const usd = (amount: string) => [{ currency: "USD", amount }];
const dataPart = (data: object, skill = "account-research") => ({ parts: [{ data }], metadata: { skill } });

test("a parent's brief gives each subsidiary's totals, and keeps its own", async () => {
  const client = await clientOf();
  const brief = reportOf(await client.send("Research Maple"));
  expect(brief.metrics).toMatchObject({ openDeals: 0, wonValue: usd("100") });
  expect(claims(brief, "subsidiaries")).toEqual([
    "Maple has 2 subsidiaries, whose records are not counted in the rest of this report.",
    "Oskerby Glass: 1 open deal worth EUR 500; 1 won deal worth USD 9,000.",
    "Fenwick Kilns (under Oskerby Glass): 1 open deal worth USD 70; 1 open ticket.",
  ]);
  expect(brief.coverage).toMatchObject([{ status: "ok" }]);
  expect(claims(reportOf(await client.send("Research Oskerby Glass")), "profile")).toContain("Subsidiary of Maple.");
});

test("words and the data part ask for the group, and a name that ends in Group does not", async () => {
  const client = await clientOf();
  for (const [request, won] of [
    ["Research the Maple group including subsidiaries", "9100"],
    ["Research Maple and its subsidiaries", "9100"],
    ["Maple and its subsidiaries", "9100"],
    ["won revenue of Maple and its subsidiaries", "9100"],
    ["Research Maple across the whole group", "9100"],
    ["brief me on the whole maple group", "9100"],
    ["Research the entire Maple Group", "9100"],
    ["Research the Maple Group including subsidiaries", "9100"],
    ["Research the Maple group", "9100"],
    ["Research Maple and its affiliates", "9100"],
    ["Roll up Maple and all the companies it owns", "9100"],
    ["What do we know about Maple (incl. all subsidiaries)?", "9100"],
    ["Give me a group-wide brief on Maple", "9100"],
    ["Prep me for my meeting with Maple and its subsidiaries", "9100"],
    [dataPart({ account: "Maple", group: true }), "9100"],
    [dataPart({ account: "Maple", group: true }, "meeting-prep"), "9100"],
    [dataPart({ account: "Maple", group: false }), "100"],
    ["Research Maple, not including its subsidiaries", "100"],
    ["Research Maple without subsidiaries", "100"],
    ["Which subsidiaries does Maple have?", "100"],
    ["Research Tarnwick Group", undefined],
    ["research the tarnwick group", undefined],
    ["Research Tarnwick Group and its subsidiaries", "5"],
  ] as const) {
    const task = await client.send(request);
    const report = task.artifacts ? reportOf(task) : { metrics: { wonValue: textOf(task.status.message) } };
    expect
      .soft([report.metrics.wonValue, report.notApplied], JSON.stringify(request))
      .toEqual([won ? usd(won) : [], undefined]);
  }
});

test("a request for the parent and sister companies is named as not applied", async () => {
  const task = await (await clientOf()).send("Research Oskerby Glass and its parent and sister companies");
  expect(reportOf(task).notApplied).toEqual(["and its parent and sister companies"]);
});

test("a follow-up can widen the last account to its group", async () => {
  const client = await clientOf();
  const { contextId } = await client.send("Research Maple");
  const task = await client.send({ contextId, parts: [{ text: "And across the whole group?" }] });
  expect(reportOf(task).group).toEqual(["Maple", "Oskerby Glass", "Fenwick Kilns"]);
});

test("in a group's brief each record says whose it is", async () => {
  const brief = reportOf(await (await clientOf()).send("Research Maple and its subsidiaries"));
  expect(claims(brief, "summary")).toContain("2 open deals worth EUR 500 and USD 70; 2 won deals worth USD 9,100.");
  expect(claims(brief, "deals")).toEqual([
    expect.stringMatching(/^Oskerby Glass: Open: “Furnace”/),
    expect.stringMatching(/^Fenwick Kilns: Open: “Bricks”/),
    expect.stringMatching(/^Oskerby Glass: Last won: “Kiln sensors”/),
  ]);
  expect(claims(brief, "risks")).toContainEqual(expect.stringMatching(/^Fenwick Kilns: (?!Fenwick).*Cracked flue/));
  expect(claims(brief, "profile").join()).not.toContain("Subsidiary of");
  expect(brief.overview.deals).toContainEqual(expect.objectContaining({ name: "Bricks", account: "Fenwick Kilns" }));
});

test("deal risk scores a group's deals, each by its own company's signals", async () => {
  const client = await clientOf();
  for (const request of [
    "Which deals are at risk at Maple and its subsidiaries?",
    "Deal risk for the Maple group",
    dataPart({ account: "Maple", group: true }, "deal-risk"),
  ]) {
    const { metrics, notApplied } = reportOf(await client.send(request));
    const urgent = metrics.deals.map(({ account, factors }: any) => [
      account,
      factors.some(({ kind }: any) => kind === "urgent-ticket"),
    ]);
    expect([Object.fromEntries(urgent), notApplied]).toEqual([
      { "Fenwick Kilns": true, "Oskerby Glass": false },
      undefined,
    ]);
  }
});

test("a group of one says so, and subsidiaries past the tenth are counted", async () => {
  const rows = Array.from({ length: 60 }, (_, at) => `S${at},Branch ${at},,A1,`);
  const client = await clientOf({ ...FILES, "accounts.csv": [FILES["accounts.csv"], ...rows].join("\n") });
  expect(reportOf(await client.send("Research Quillon and its subsidiaries")).notes).toEqual([
    expect.stringContaining("no subsidiary of Quillon"),
  ]);
  expect(claims(reportOf(await client.send("Research Maple")), "subsidiaries").at(-1)).toBe("52 more not listed.");
  expect(reportOf(await client.send("Research Maple and its subsidiaries")).group).toHaveLength(63);
});

describe.each(DIALECTS)("the family in the replica on %s", (dialect) => {
  const account = (id: string, name: string, more: object = {}): Fields => ({ kind: "account", id, name, ...more });

  test("holds only what the caller may read, and each company once", async () => {
    const crm = new MemoryConnection("crm", [
      account("p", "Maple"),
      account("a", "Oskerby", { parentId: "p", domains: ["oskerby.example"] }),
      account("b", "Secret Target", { parentId: "p", readers: ["board"] }),
    ]).withPeople({ "ann@example.com": ["board"], "bob@example.com": [] });
    const desk = new MemoryConnection("desk", [
      account("1", "Oskerby Ltd", { parentName: "Maple", domains: ["oskerby.example"] }),
    ]);
    const { as } = await openStore(await testStorage(dialect), [entryOf(crm), desk]).start();
    const namesFor = async (user: string) => {
      const [maple] = (await as(user).findAccounts({ id: "p" })).accounts;
      return (await as(user).family(maple)).subsidiaries.map((one) => one.account.name);
    };
    expect(await namesFor("ann@example.com")).toEqual(["Oskerby", "Secret Target"]);
    expect(await namesFor("bob@example.com")).toEqual(["Oskerby"]);
  });

  test("leaves out a company whose parent could be either of two namesakes, and says so", async () => {
    const crm = new MemoryConnection("crm", [
      account("p", "Maple"),
      account("q", "Maple"),
      account("a", "Oskerby", { parentName: "Maple" }),
    ]);
    const { as } = await openStore(await testStorage(dialect), [crm]).start();
    const [maple] = (await as().findAccounts({ id: "p" })).accounts;
    expect(await as().family(maple)).toMatchObject({ subsidiaries: [], gaps: [{ status: "partial" }] });
  });
});

test("Salesforce and HubSpot give subsidiaries live, whatever they are called", async () => {
  const org = await startStandIn(new Salesforce());
  const { account } = seedSalesforce(org);
  org.add("Account", { Name: "Oskerby Glass", ParentId: account });
  const hub = await startStandIn(new HubSpot());
  const company = seedHubSpot(hub).account;
  hub.add("companies", { name: "Oskerby Glass", hs_parent_company_id: company });
  for (const [crm, id] of [
    [openAgainst("salesforce", org, { auth: { accessToken: org.accessToken } }), account],
    [openAgainst("hubspot", hub, { auth: { accessToken: hub.accessToken } }), company],
  ] as const) {
    const reader = openStore(await testStorage("sqlite"), [crm]).as();
    const [parent] = (await reader.findAccounts({ id })).accounts;
    expect(await reader.family(parent)).toMatchObject({
      subsidiaries: [{ account: { name: "Oskerby Glass" } }],
      gaps: [],
    });
  }
});
