// Questions on the sample workspace. Each answer was worked out from its files, without the product's code.
import { expect, test } from "vitest";
import { ask } from "../../fixtures/agent/reports.ts";
import { type Case, expectAnswers, inParts } from "../../fixtures/agent/tables.ts";
import { SAMPLE, sampleConfig } from "../../fixtures/sample.ts";
import { sharedServer, testServer } from "../../fixtures/server.ts";

const sample = sharedServer(() => sampleConfig, SAMPLE);
const deals = (...ids: number[]): string[] => ids.map((id) => `OPP-${id}`);
const [ACME, MULLER, KITSUNE, CAFE] = [
  "Acme Corporation",
  "Müller & Söhne KG",
  "Kitsune Couriers KK",
  "Café Lumière SAS",
];

const CASES: Case[] = [
  ["Which renewals in the next 60 days have an urgent ticket open?", [ACME]],
  ["Which accounts renew in the next 90 days?", [ACME, CAFE]],
  ["how many renewals are due next quarter", 3],
  ["How many renewals did we win?", 1],
  ["Which accounts have a renewal in the next 90 days and an overdue invoice?", [ACME]],
  ["how many accounts with no calls in 30 days", 5],
  ["open deals whose account has an overdue invoice", deals(303, 304, 312)],
  ["What is the total value of open deals for accounts with an open ticket?", ["281940|USD", "48000|EUR"]],
  ["Which accounts have an urgent open ticket or an overdue invoice?", [ACME, KITSUNE, MULLER]],
  ["accounts with won deals and no open deals", [KITSUNE, "The Open Door Company"]],
  ["accounts with no open deals or open tickets", ["Harbour Foods Ltd"]],
  ["Which accounts owned by Maya have an urgent open ticket?", [ACME, KITSUNE]],
  ["How many accounts have more than one open deal?", 1],
  ["how many employees do accounts with lost deals have", 4460],
  ["which customers haven't paid their invoices", [ACME, CAFE, MULLER]],
  ["accounts that owe more than €15,000", [`${MULLER}|19400`]],
  [
    "Open pipeline by owner",
    ["Maya Okafor|281940|USD", "Tom Lindqvist|159600|USD", "Tom Lindqvist|88000|AUD", "Priya Raman|81300|EUR"],
  ],
  ["What's the open pipeline in EUR?", ["81300|EUR"]],
  ["total pipeline excluding Acme Corporation and Harbor Foods", ["127600|USD", "81300|EUR", "88000|AUD"]],
  ["How much has Maya won this year?", ["391999.99|USD", "3200000|JPY", "21600|CAD"]],
  ["what's the total value of deals Priya won in the first half of 2026", ["169650.5|EUR"]],
  ["What is the biggest open deal?", deals(303, 308, 317)],
  ["top 3 open deals in USD", deals(303, 313, 316)],
  ["last 2 deals we won", deals(321, 322)],
  ["win rate by owner", ["Maya Okafor|88.89", "Priya Raman|75", "Tom Lindqvist|"]],
  ["Of the deals closed in 2026, what percent were won?", 81.82],
  ["which reps have no lost deals", ["Tom Lindqvist|0"]],
  ["Which rep has the fewest won deals?", ["Tom Lindqvist|0"]],
  ["deals closing in the next 60 days", deals(303, 306, 310, 318)],
  ["Which of Tom's deals close in Q1 2027?", deals(306, 313, 318)],
  ["show me all deals over 50k USD closing next quarter", deals(303, 306, 313)],
  ["Which open deals are past their close date?", deals(304, 312)],
  ["Which open deals have no next step?", deals(304, 312, 313, 318)],
  ["deals open for more than 90 days", deals(303, 304, 312)],
  ["deals created last month", deals(308, 310, 313)],
  ["what did we lose this year", deals(305, 314)],
  ["number of open deals by close quarter", ["2026-Q4|2", "2027-Q1|5", "2027-Q2|3"]],
  ["how many deals not owned by Maya are over $50k", 2],
  ["how many open deals are not in Proposal or Discovery", 5],
  ["how many expansion deals are open", 5],
  ["which open deals belong to accounts in France or Germany", deals(308, 310, 312)],
  ["open deals at accounts with more than 1000 employees", deals(303, 304, 313, 316)],
  ["Which products have we sold to Kitsune Couriers?", ["Dispatch", "Driver App"]],
  ["How many accounts does each owner have?", ["Maya Okafor|4", "Priya Raman|4", "Tom Lindqvist|4"]],
  ["How much is overdue?", ["12450", "19400"]],
  ["Who owes us the most?", [`${MULLER}|19400|EUR`, `${ACME}|12450|USD`]],
  ["invoices more than 30 days overdue", ["INV-708", "INV-709"]],
  ["invoices due in the next 30 days", ["INV-706"]],
  ["how much did we collect in October", ["14800000|JPY"]],
  ["open tickets by priority", ["urgent|2", "normal|3", "low|1"]],
  ["tickets opened in November", ["T-603", "T-607"]],
  ["oldest open ticket", ["T-609"]],
  ["what % of tickets are urgent", 33.33],
  ["How many tickets are pending?", 1],
  ["Which account has the most open tickets?", [`${ACME}|2`]],
  ["Which subscriptions renew in Q1 2027?", ["SUB-801", "SUB-803", "SUB-804"]],
  ["Which subscriptions are set to cancel?", ["SUB-807"]],
  ["How many subscriptions are on the Enterprise plan?", 3],
  ["Which customers are past due on their subscription?", [MULLER]],
  ["how many calls did we have last month", 3],
  ["How many calls have we had with Acme Corporation?", 3],
  ["how many closed deals (won or lost)", ["13|11|2"]],
  ["which deals were lost", deals(305, 314)],
  ["deals under 20k that aren't won", deals(310, 312, 318)],
  ["how many high or urgent tickets", 3],
  ["How many tickets did Acme Corporation raise?", 3],
  ["Which reps have no open tickets?", ["Tom Lindqvist|0"]],
  ["Which industry is Café Lumière in?", ["Food and drink"]],
  ["How many open deals does Acme have?", /Which is it/],
  ["how many contacts does Meridian Health have", /meridian-au/],
  ["how many deals are in the Legal stage", /“Legal” \(the nearest real values are .*“(?:Proposal|Negotiation)”/],
  ["how many deals does Maya Smith have", /“Maya Smith”/],
  ["my open deals", /acts for no person/],
  ["What is our ARR?", /has a value for “arr”/],
  ["How many invoices were paid late?", /both paid and open/],
  ["which accounts have only won deals", /“only”/],
  ["how many deals and tickets", /“tickets”/],
  ["number of deals and won revenue by owner", /two sets of records/],
  ["revenue and win rate by owner", /needs both won and lost/],
  ["how many deals didn't close in 2026", /“didn't”/],
  ["how many tickets were closed last month", /“closed”/],
  ["how many current customers", /“current”/],
  ["which accounts are those?", /“those” points back/],
  ["What share of our won revenue comes from the top 3 accounts?", /one share for a ranking/],
  ["Any open deals that are past their close date?", deals(304, 312)],
  ["Is there a deal past its close date?", deals(304, 312)],
  ["Do we have any overdue deals?", deals(304, 312)],
  ["Are there any urgent tickets?", ["T-602", "T-605", "T-608"]],
  ["any overdue invoices?", ["INV-703", "INV-708", "INV-709"]],
  ["Any open deals past their close date in EMEA?", /“EMEA”/],
  ["What did Maya win this year?", deals(302, 315, 320, 321, 322, 323)],
  ["Kindly list all customers whose renewal falls in Q1 2027.", [ACME, CAFE, MULLER]],
  [
    "Task: identify accounts owned by Tom Lindqvist that have an open deal but no calls on record. Return the account names.",
    ["Meridian Health"],
  ],
  ["Generate a list of lost deals. Be concise.", deals(305, 314)],
  ["Question: could you determine how many deals were lost? Return only the number, as JSON.", 2],
  ["Group lost deals by owner, as a markdown table", ["Maya Okafor|1", "Priya Raman|1"]],
  ["how many deals did we win in the fall", /“fall”/],
  ["which accounts' revenue falls in Q3", /“falls”/],
  ["how many deals does the Acme group have", /group”/],
  ["which reps grew", /“grew”\. I know/],
  ["how many deals moved", /“moved”\. .* table changes/],
  ["How many seats does each account have?", /“seats”.* table usage/],
];

test.each(inParts(CASES))("questions on the sample are answered exactly, or refused: part %$", async ({ cases }) => {
  await expectAnswers(await sample(), cases);
});

test("questions are answered on PostgreSQL too", async () => {
  const server = await testServer(sampleConfig, { baseDir: SAMPLE, dialect: "postgres" });
  await expectAnswers(await server.connect(), [
    ...CASES.slice(0, 3),
    ...CASES.filter(([text]) => text.startsWith("What did")),
  ]);
});

test("a guess yields to the plan only where no account is meant, and answers say no more than they must", async () => {
  const client = await sample();
  const brief = await ask(client, "What did Kitsune Couriers win?");
  expect(brief.report.schema).toBe("attache.brief/1");
  const next = await ask(client, "any overdue invoices?", {}, brief.task.contextId);
  expect(next.report).toMatchObject({ schema: "attache.brief/1", account: { name: KITSUNE } });
  const won = await ask(client, "What did Priya win this year?", {}, brief.task.contextId);
  expect(won.said).toMatch(/^3 rows(?![^]*guess)/);
  expect((await ask(client, "Break that down by rep", {}, brief.task.contextId)).report.rows).toEqual([
    ["Priya Raman", 3],
  ]);
  expect((await ask(client, "Any red flags in the pipeline?")).report.title).toMatch(/^Deal risk/);

  const { report } = await ask(client, "open USD deals above 50k");
  expect(report.notes).toEqual([]);
  expect(report.coverage.find(({ connection }: any) => connection === "calls").detail).toMatch(/^No deals\./);
  const many = await ask(client, "accounts with more than 2 won deals");
  expect(many.report.rows.map((row: unknown[]) => [row[0], row.at(-1)])).toEqual([[KITSUNE, 4]]);
  expect((await ask(client, "Which rep won the most deals?")).report.understood).toContain(
    "the one with the most deals",
  );
  expect((await ask(client, "which reps grew")).said.split(/\s+/).length).toBeLessThan(130);
});

test("a follow-up changes the last question, and a name that fits several is asked about", async () => {
  const client = await sample();
  let contextId: string | undefined;
  for (const [text, rows] of [
    ["How many deals are in EUR?", [[6]]],
    ["only won ones", [[3]]],
    [
      "by product",
      [
        ["Dispatch", 2],
        ["Routes", 1],
      ],
    ],
    ["what about USD?", [["Dispatch", 4]]],
    ["what about 2025?", [["Dispatch", 1]]],
    ["as CSV", [["Dispatch", 1]]],
  ] as const) {
    const { task, report } = await ask(client, text, {}, contextId);
    contextId = task.contextId;
    expect(report?.rows, text).toEqual(rows);
    expect(task.artifacts[0].parts.find(({ mediaType }: any) => mediaType === "text/csv")?.text, text).toBe(
      text === "as CSV" ? "product,deals\r\nDispatch,1\r\n" : undefined,
    );
  }
  expect((await ask(client, "now how many tickets are open?", {}, contextId)).report.rows).toEqual([[6]]);
  const followed = async (first: string, next: string) =>
    (await ask(client, next, {}, (await ask(client, first)).task.contextId)).report.rows;
  expect(
    (await followed("how many urgent tickets are unresolved", "which accounts are those?")).map(([name]) => name),
  ).toEqual(["Acme Corporation", "Kitsune Couriers KK"]);
  expect(await followed("open deals at accounts with overdue invoices", "What's that worth in total?")).toEqual([
    ["14900", "EUR", 1],
    ["217940", "USD", 2],
  ]);
  expect((await ask(client, "What did we sell to customers in Germany, in total?")).report.rows).toEqual([
    [2, "130050.5", "EUR"],
  ]);
  const { task } = await ask(client, "How many open deals does Acme have?");
  const answered = await client.send({ taskId: task.id, parts: [{ text: "the Robotics one" }] });
  expect(answered.artifacts[0].parts[1].data).toMatchObject({
    rows: [[1]],
    understood: expect.stringContaining("Acme Robotics"),
    notes: [],
  });
});
