import { expect, test } from "vitest";
import { Router } from "../../src/agent/routing/router.ts";
import { BUILT_IN } from "../../src/skills/built-in.ts";
import { withMovingDays } from "../../src/skills/portfolio/moving-days.ts";
import { readRule, unreadIn } from "../../src/skills/watch/read-rule.ts";
import { parseConfig } from "../../src/support/config/load-config.ts";
import { differences, marksOf } from "../../src/watches/rows/row-marks.ts";
import { reportOf, stateOf, textOf } from "../fixtures/client.ts";
import { accounts, BIRCH, invoices, MAPLE, start } from "./fixture.ts";

const router = new Router(BUILT_IN.default, BUILT_IN.others, parseConfig({}, ".", undefined, {}).research);

test.each([
  "watch Acme",
  "Watch Acme",
  "Please keep an eye on Acme for me",
  "watch my accounts and tell me when one is at risk",
  "Tell me when a deal at Acme changes stage",
  "alert me if Acme opens an urgent ticket",
  "Watch Acme for competitor mentions",
  "When Acme is at risk, tell me",
  "What am I watching?",
  "stop watching Acme",
  "cancel all my watches",
])("%s is for a watch", (text) => {
  expect(router.route({ text, data: undefined }).skill).toBe("watch");
});

test.each([
  "competitor watch",
  "watch competitors",
  "watch the call",
  "watch the Acme renewal call",
  "What should I watch out for at Acme?",
  "Tell me when the last call with Acme was",
  "tell me if Acme has paid",
  "Watchtower Security",
])("%s is not", (text) => {
  expect(router.route({ text, data: undefined }).skill).not.toBe("watch");
});

test("SQL is watched only when the words ask for that", () => {
  const routed = (text: string) => router.route({ text, data: { sql: "select 1" } }).skill;
  expect([routed("watch this"), routed("")]).toEqual(["watch", "portfolio"]);
});

test.each([
  ["Acme, only if the amount changes by more than 10%", "a deal's amount", ["by more than 10%"]],
  ["when a deal at Acme changes stage", "a deal's stage", []],
  ["when an invoice for Acme is overdue", "overdue invoices", []],
  ["Acme for risks but not tickets", "risks, apart from tickets", []],
  ["Acme, but don't tell me unless a deal is lost", "a deal that is lost", []],
  ["Acme about tickets on Tuesdays", "tickets", ["Tuesdays"]],
  ["Watch Acme, ignore tickets but alert me on overdue invoices", "overdue invoices, apart from tickets", []],
  ["Watch Acme. Ignore tickets and tell me about invoices", "invoices, apart from tickets", []],
  ["Watch Acme, no tickets, but do alert me if a deal slips", "a deal that slips, apart from tickets", []],
  ["Watch Acme for risks, but don't alert me on tickets or calls", "risks, apart from tickets, calls", []],
  ["Watch Acme for everything but tickets", "any change, apart from tickets", []],
  ["Watch Acme, ignore everything except invoices", "invoices", []],
  ["Watch Acme for risks, ignore invoices except overdue ones", "risks, apart from invoices", ["except overdue ones"]],
  ["Alert me if there are no calls with Acme", "going quiet", []],
  ["Alert me when we haven't heard from Acme for 30 days", "going quiet", ["30 days"]],
  ["Alert me if the amount at Acme changes but not the stage", "a deal's amount, apart from a deal's stage", []],
  ["Alert me if a deal at Acme is not won", "deals", ["not won"]],
  ["Watch Acme for risks, and tell me if there are no tickets", "risks", ["no tickets"]],
])("the rule in “%s”", (text, words, unread) => {
  const read = readRule(text);
  expect([read.words, [...read.unclear, ...unreadIn(read.rest, (word) => word === "Acme")]]).toEqual([words, unread]);
});

test("a name's words narrow nothing", () => {
  expect(readRule("for Risk Partners").rule).toEqual({ only: [], except: [] });
});

test("a day that is counted from today moves, and a named one stays", () => {
  const { sql } = withMovingDays(
    "a <= '2026-12-19' AND b >= '2026-10-01'",
    ["a <= '2026-12-13' AND b >= '2026-10-01'", "a <= '2026-12-14' AND b >= '2026-10-01'"],
    "2026-12-20",
  );
  expect(sql).toBe("a <= (current_date + -1) AND b >= '2026-10-01'");
});

test("rows are compared whatever their order, and repeated ones are counted", () => {
  const columns = [
    { name: "owner", type: "VARCHAR" },
    { name: "total", type: "BIGINT" },
  ];
  const before = marksOf({
    columns,
    rows: [
      ["Ann", 1],
      ["Ann", 1],
      ["Bo", 2],
      ["Cy", 3],
    ],
  });
  const rows = [
    ["Cy", 3],
    ["Di", 1],
    ["Bo", 5],
    ["Ann", 1],
  ];
  expect(differences(before, marksOf({ columns, rows }), rows)).toEqual([
    { event: "entered", id: null, row: ["Di", 1], changed: [] },
    { event: "changed", id: null, row: ["Bo", 5], changed: [1], was: before[2]?.[1] },
    { event: "left", id: null, changed: [] },
  ]);
});

test("an unclear account or owner gets a question, and a caller lists and stops only their own watches", async () => {
  const { client, server, watch } = await start("sqlite", {
    "accounts.csv": accounts(MAPLE, BIRCH, "Maple Dairy,dairy.example,Ann Roy"),
  });
  const answer = (task: any, text: string) => client.send({ taskId: task.id, parts: [{ text }] });
  const which = await client.send("watch Maple");
  expect(stateOf(which)).toBe("INPUT_REQUIRED");
  expect(reportOf(await answer(which, "Maple Dairy")).account.name).toBe("Maple Dairy");
  const whose = await client.send("watch Ann's accounts");
  expect(textOf(whose.status.message)).toMatch(/Several owners fit[^]*Ann Roy/);
  expect(reportOf(await answer(whose, "Ann Roy"))).toMatchObject({ owner: "Ann Roy", accounts: 1 });
  expect(stateOf(await client.send("watch Zorblax"))).toBe("REJECTED");
  const birch = await watch("Watch Birch Foods until Friday");
  expect(birch.data.notApplied).toEqual(["until Friday"]);

  const other = await server.connect("JSONRPC", await server.newKey());
  expect(reportOf(await other.send("What am I watching?")).total).toBe(0);
  expect(stateOf(await other.send(`stop watching ${birch.id}`))).toBe("REJECTED");
  expect(reportOf(await client.send("What am I watching?")).total).toBe(3);
  for (const unclear of ["stop watching", "stop watching everything but Birch Foods"])
    expect(stateOf(await client.send(unclear))).toBe("REJECTED");
  expect(reportOf(await client.send("Stop watching Birch Foods")).stopped).toEqual([birch.id]);
  expect(stateOf(await client.get(birch.id))).toBe("CANCELED");
  expect(reportOf(await client.send("stop watching Maple Dairy")).stopped).toHaveLength(1);
  expect(reportOf(await client.send("cancel all my watches")).stopped).toHaveLength(1);
});

test("a request watches and stops no more than its words say", async () => {
  const others = ["Acme", "Birchwood Mills", "Dunmore Labs", "Ideal Stone"].map(
    (name, at) => `${name},${at}.example,Cy Orr`,
  );
  const { client, watch } = await start("sqlite", {
    "accounts.csv": accounts(MAPLE, BIRCH, ...others),
    "invoices.csv": invoices("I1,Acme,Open,50,USD,2020-01-01"),
  });
  for (const [words, name, alertsOn] of [
    ["Tell me when a deal at Birchwood Mills changes stage", "Birchwood Mills", "a deal's stage"],
    ["tell me when a deal at birchwood mills moves stage", "Birchwood Mills", "a deal's stage"],
    ["Watch Ideal Stone and tell me when a deal changes", "Ideal Stone", "deals"],
    ["Alert me if there are no calls with Dunmore Labs", "Dunmore Labs", "going quiet"],
    [
      "Watch Dunmore Labs, ignore tickets but alert me on overdue invoices",
      "Dunmore Labs",
      "overdue invoices, apart from tickets",
    ],
  ]) {
    const { data } = await watch(words);
    expect([data.account.name, data.alertsOn, data.warnings], words).toEqual([name, alertsOn, undefined]);
  }
  const both = await client.send("Watch Birchwood Mills and Dunmore Labs");
  expect(textOf(both.status.message)).toMatch(/more than one account[^]*Birchwood Mills[^]*Dunmore Labs/);
  const three = await client.send("Watch Birchwood Mills, Dunmore Labs and Maple Freight");
  expect(textOf(three.status.message)).toMatch(/more than one account[^]*3\. Maple Freight/);
  const one = await client.send({ taskId: both.id, parts: [{ text: "1" }] });
  expect(reportOf(one).notApplied.join()).toContain("Dunmore Labs");
  const acme = await watch("Watch Acme");
  expect(textOf(acme.task.artifacts[0])).toMatch(/so do not alert: .*overdue invoice/);
  expect(textOf((await watch({ sql: "select id from invoices" })).task.artifacts[0])).toContain("1 row now");
  expect(textOf((await client.send("What am I watching?")).artifacts[0])).not.toContain("1 row");

  const say = (text: string) => client.send({ contextId: acme.task.contextId, parts: [{ text }] });
  for (const words of [
    "stop all alerts about tickets",
    "stop alerts about tickets for Acme",
    "cancel all my watches on zorblax",
    "cancel all my watches from last week",
    "stop watching Acme on Fridays",
  ])
    expect(stateOf(await say(words)), words).toBe("REJECTED");
  expect(reportOf(await say("Cancel all my watches on acme")).stopped).toEqual([acme.id]);
  expect(reportOf(await say("Stop watching Dunmore Labs, we lost the deal")).stopped).toHaveLength(2);
  expect(reportOf(await say("Could you please cancel all of my watches now? Thanks")).stopped).toHaveLength(5);
});
