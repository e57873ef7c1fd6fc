// Questions on a real export. Each answer is worked out here from the files, without the product's code.
import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { ask } from "../../fixtures/agent/reports.ts";
import { type Case, expectAnswers, inParts } from "../../fixtures/agent/tables.ts";
import { sharedServer } from "../../fixtures/server.ts";
import { hasTestData, testDataPath } from "../../fixtures/test-data.ts";

type Row = Record<string, any>;
type Figure = (rows: Row[]) => number;

const day = (text: string): string =>
  text.replace(/(\d+)\/(\d+)\/(\d+)/, (_, m, d, y) => `${y}-${m.padStart(2, "0")}-${d.padStart(2, "0")}`);
const round = (value: number): number => Math.round(value * 100) / 100;
const count: Figure = (rows) => rows.length;
const sum: Figure = (rows) => rows.reduce((total, { value }) => total + value, 0);
const mean: Figure = (rows) => round(sum(rows) / rows.length);
const rate: Figure = (rows) =>
  round((100 * count(rows.filter(({ stage }) => stage === "Won"))) / count(rows.filter(({ closed }) => closed)));
const where = (rows: Row[], wanted: Row): Row[] =>
  rows.filter((row) => Object.entries(wanted).every(([key, value]) => row[key] === value));
const between = (rows: Row[], first: string, last: string): Row[] =>
  rows.filter(({ closed }) => closed >= first && closed <= last);
const groups = (rows: Row[], key: string, figure: Figure): [string, number][] =>
  [...Map.groupBy(rows, (row): string => row[key])].map(([name, own]) => [name, figure(own)]);
const shown = (pairs: [string, number][]): string[] => pairs.map((pair) => pair.join("|"));
const by = (rows: Row[], key: string, figure: Figure): string[] => shown(groups(rows, key, figure));
const top = (size: number, rows: Row[], key: string, figure: Figure): string[] =>
  shown(
    groups(
      rows.filter((row) => row[key]),
      key,
      figure,
    )
      .sort((a, b) => Math.sign(size) * (b[1] - a[1]))
      .slice(0, Math.abs(size)),
  );

function casesOf(path: string): Case[] {
  const read = (name: string): Row[] => parse(readFileSync(`${path}/${name}.csv`), { columns: true });
  const accounts = read("accounts").map((row): Row => ({ ...row, value: Number(row.employees) }));
  const named = new Map(accounts.map((one) => [one.account, one]));
  const deals = read("sales_pipeline").map(
    (row): Row => ({
      ...named.get(row.account),
      ...row,
      rep: row.sales_agent,
      stage: row.deal_stage,
      value: Number(row.close_value),
      closed: day(row.close_date),
      month: day(row.close_date).slice(0, 7),
      days: (Date.parse(day(row.close_date)) - Date.parse(day(row.engage_date))) / 86_400_000,
    }),
  );
  const [won, lost, open] = [
    where(deals, { stage: "Won" }),
    where(deals, { stage: "Lost" }),
    where(deals, { closed: "" }),
  ];
  const buyers = new Set(where(won, { product: "GTK 500" }).map(({ account }) => account));
  const darcel = { rep: "Darcel Schlecht" };
  return [
    ["How many opportunities are there in total?", deals.length],
    ["How many deals were won in Q2 2017?", count(between(won, "2017-04-01", "2017-06-30"))],
    ["# of deals won in Q3", count(between(won, "2017-07-01", "2017-09-30"))],
    ["What is the total close value of all won deals?", sum(won)],
    ["total value of won deals by product", by(won, "product", sum)],
    ["For each sector, what is the total won revenue?", by(won, "sector", sum)],
    ["Show won revenue by month for 2017", by(won, "month", sum)],
    ["How much revenue did we close in Q3 2017?", sum(between(won, "2017-07-01", "2017-09-30"))],
    [
      "won revenue Q2 vs Q3",
      [
        `2017-Q2|${sum(between(won, "2017-04-01", "2017-06-30"))}`,
        `2017-Q3|${sum(between(won, "2017-07-01", "2017-09-30"))}`,
      ],
    ],
    ["What's our overall win rate?", rate(deals)],
    ["What is Darcel Schlecht's win rate?", rate(where(deals, darcel))],
    ["Which rep has the highest win rate?", top(1, deals, "rep", rate)],
    ["Which product has the lowest win rate?", top(-1, deals, "product", rate)],
    ["What is the win rate for accounts in the medical sector?", rate(where(deals, { sector: "medical" }))],
    ["Which reps have a win rate above 65%?", shown(groups(deals, "rep", rate).filter(([, one]) => one > 65))],
    ["Top 5 accounts by won revenue", top(5, won, "account", sum)],
    ["bottom 3 reps by won revenue", top(-3, won, "rep", sum)],
    ["Which sales agent generated the most revenue?", top(1, won, "rep", sum)],
    ["Which sector has the most won deals?", top(1, won, "sector", count)],
    ["Which account has the most deals?", top(1, deals, "account", count)],
    ["Which month had the most revenue?", top(1, won, "month", sum)],
    ["Which rep has the fewest lost deals?", top(-1, lost, "rep", count)],
    ["who closed the most deals in March 2017?", top(1, where(won, { month: "2017-03" }), "rep", count)],
    ["Which agent has the largest average deal size on won deals?", top(1, won, "rep", mean)],
    ["avarage won deal for GTX Pro pls", mean(where(won, { product: "GTXPro" }))],
    ["revenue for GTX products", sum(won.filter(({ product }) => product.startsWith("GTX")))],
    ["What is the average number of days to close a won deal?", mean(won.map(({ days }) => ({ value: days })))],
    ["how many deals took more than 100 days to close", count(deals.filter(({ days }) => days > 100))],
    ["How many open deals does Darcel have?", count(where(open, darcel))],
    ["How many deals did Moses Frase lose?", count(where(lost, { rep: "Moses Frase" }))],
    ["hey can you tell me how many oportunities are in Engaging, thanks", count(where(deals, { stage: "Engaging" }))],
    ["How many deals are in each stage?", by(deals, "stage", count)],
    ["How many deals have no account?", count(where(deals, { account: "" }))],
    ["how many open opps don't have an account", count(where(open, { account: "" }))],
    ["How many deals are neither won nor lost?", open.length],
    ["number of won deals excluding MG Special", won.length - count(where(won, { product: "MG Special" }))],
    ["How many won deals were worth more than $5,000?", count(won.filter(({ value }) => value > 5000))],
    ["how many won deals between $1,000 and $5,000", count(won.filter(({ value }) => value >= 1000 && value <= 5000))],
    ["How many deals closed between June 1 and August 31, 2017?", count(between(deals, "2017-06-01", "2017-08-31"))],
    [
      "How many deals were created in 2016 and won in 2017?",
      count(won.filter((one) => one.engage_date.endsWith("2016"))),
    ],
    [
      "I'm putting together the board deck. How many deals did we win in the second half of 2017?",
      count(between(won, "2017-07", "2018")),
    ],
    [
      "How many won deals at accounts outside the United States?",
      count(won.filter((one) => one.office_location !== "United States")),
    ],
    ["Total revenue from Japanese accounts", sum(where(won, { office_location: "Japan" }))],
    ["How much did Cancity spend with us in 2017?", sum(where(won, { account: "Cancity" }))],
    ["How many open deals does Acme have?", count(where(open, { account: "Acme Corporation" }))],
    ["How many different products did Cancity buy?", by(where(won, { account: "Cancity" }), "product", count).length],
    ["What percentage of deals were lost?", round((100 * lost.length) / deals.length)],
    ["What share of won revenue comes from GTX Pro?", round((100 * sum(where(won, { product: "GTXPro" }))) / sum(won))],
    [
      "3 biggest won deals",
      won
        .toSorted((a, b) => b.value - a.value)
        .slice(0, 3)
        .map((one) => one.opportunity_id),
    ],
    ["Which agents have won more than 200 deals?", shown(groups(won, "rep", count).filter(([, one]) => one > 200))],
    [
      "which accounts have won revenue over 200k",
      shown(groups(won, "account", sum).filter(([, one]) => one > 200_000)),
    ],
    ["accounts that bought more than $250k", shown(groups(won, "account", sum).filter(([, one]) => one > 250_000))],
    [
      "How many customers have at least 50 won deals?",
      groups(won, "account", count).filter(([, one]) => one >= 50).length,
    ],
    ["how many accounts bought GTK 500", buyers.size],
    ["Which accounts have never bought GTK 500?", [...named.keys()].filter((name) => !buyers.has(name))],
    ["How many accounts are in the technology sector?", count(where(accounts, { sector: "technolgy" }))],
    [
      "Accounts with more than 10,000 employees",
      accounts.filter(({ value }) => value > 10_000).map(({ account }) => account),
    ],
    ["average number of employees by sector", by(accounts, "sector", mean)],
    ["How many accounts were founded before 1990?", count(accounts.filter((one) => one.year_established < 1990))],
    [
      "subsidiaries of Acme Corporation",
      where(accounts, { subsidiary_of: "Acme Corporation" }).map(({ account }) => account),
    ],
    ["top 5 accounts by revenue", /their own annual revenue/],
    ["revenue by region", /did not understand “region”/],
    ["how many deals for Condex", /nearest real values are “Condax”/],
    ["how many open deals in 2017", /lacks a value/],
    [
      "how many accounts per owner",
      by(deals, "rep", (rows) => new Set(rows.flatMap(({ account }) => account || [])).size),
    ],
    ["how many accounts have no tickets", /no tickets among the records/],
    ["average revenue per account", /of counts or totals/],
    ["What is the total won revenue in dollars?", sum(won)],
    ["how many deals are in EUR", /has a value for “currency”/],
    ["reps with more than 100 won deals", shown(groups(won, "rep", count).filter(([, one]) => one > 100))],
    ["revenue by manager", /“manager”.* Not read: .*sales\\?_teams\.csv/],
  ];
}

describe.skipIf(!hasTestData)("the Maven export", () => {
  const maven = sharedServer(() => ({
    connections: { crm: { connector: "files", config: { path: testDataPath("data/maven-crm") } } },
  }));
  const parts = hasTestData ? inParts(casesOf(testDataPath("data/maven-crm"))) : [];
  test.each(parts)("questions are answered exactly, or refused: part %$", async ({ cases }) => {
    await expectAnswers(await maven(), cases);
  });

  test("amounts of 0 and a currency that no record names are noted only where they matter", async () => {
    const client = await maven();
    const notes = async (text: string): Promise<string> => (await ask(client, text)).report.notes.join(" ");
    expect(await notes("3 biggest deals")).not.toContain("with 0");
    expect(await notes("average deal size in dollars")).toMatch(/name no currency.*with 0 as the amount/);
  });
});
