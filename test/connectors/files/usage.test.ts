import { utimesSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { trendsOf } from "../../../src/research/usage/trend.ts";
import { openFiles } from "../../fixtures/connectors/files.ts";

const ACCOUNTS = { "accounts.csv": "id,name,industry\nA1,Fern Ltd,Retail\nA2,Moss Inc,Retail\n" };

async function read(files: Record<string, string>, config = {}) {
  const { connection, problems } = openFiles({ ...ACCOUNTS, ...files }, config);
  const { records } = await connection.accountRecords({ ids: ["A1"], crmIds: [], domains: [], names: [] });
  const usage = records.flatMap((one) =>
    one.kind === "usage" ? [[one.metric, one.period, one.grain, one.value, one.entitlement].join("|")] : [],
  );
  return { usage, problems: await problems() };
}

test.each([
  ["export.csv", "account,metric,period,value,limit\nFern Ltd,seats,2026-11,45,50", ["seats|2026-11-01|month|45|50"]],
  [
    "usage.csv",
    "Customer;Metric;Date;Value;Limit\nFern Ltd;GB;30.11.2026;1.200,5;unlimited",
    ["GB|2026-11-30||1200.5|"],
  ],
  [
    "stats.csv",
    'account_id,month,seats_used,seat_limit,api_calls,mrr\nA1,2026-11-01,45,50,"1,200",900',
    ["seats_used|2026-11-01|month|45|50", "api_calls|2026-11-01|month|1200|"],
  ],
  [
    "active_users_by_month.csv",
    "Company,Sep 2026,Oct 2026,Nov-26,Total\nFern Ltd,10,,30,40",
    ["active users|2026-09-01|month|10|", "active users|2026-11-01|month|30|"],
  ],
  [
    "account usage.csv",
    "account,metric,limit,2026-W01,2026-Q2\nFern Ltd,Builds,9,1,2",
    ["Builds|2025-12-29|week|1|9", "Builds|2026-04-01|quarter|2|9"],
  ],
])("usage is read from %s", async (name, text, usage) => {
  expect(await read({ [name]: text })).toEqual({ usage, problems: [] });
});

test.each([
  ["revenue.csv", "account,2026-10,2026-11\nFern Ltd,10,20"],
  ["kpis.csv", "account,metric,period,value\nFern Ltd,MRR,2026-11,900\nFern Ltd,NPS,2026-11,9"],
  ["orders.csv", "account,date,seats,price\nFern Ltd,2026-11-02,10,20"],
  ["training.csv", "order_id,account,date,sessions\n7,Fern Ltd,2026-11-02,10"],
  ["usage invoices.csv", "account,date,quantity,amount,status\nFern Ltd,2026-11-02,10,20,paid"],
  ["usage forecast.csv", "account,month,seats\nFern Ltd,2026-11,10"],
  ["usage costs.csv", "account,2026-10,2026-11\nFern Ltd,10,20"],
])("%s is not taken for usage", async (name, text) => {
  expect((await read({ [name]: text })).usage).toEqual([]);
});

test("usage finds its account through a subscription", async () => {
  const { usage } = await read({
    "subscriptions.csv": "subscription_id,account_id,plan,status\nS-1,A1,Pro,active\nS-2,A2,Pro,active",
    "feature_usage.csv":
      "usage_id,subscription_id,usage_date,feature_name,usage_count\nU1,S-1,2026-11-02,maps,4\nU2,S-2,2026-11-02,maps,5",
  });
  expect(usage).toEqual(["maps|2026-11-02||4|"]);
});

test("settings name the columns, and a figure that is none is reported", async () => {
  const files = { "x.csv": { entity: "usage", columns: { period: "when", value: "trips" } } };
  const text = "account,when,trips\nFern Ltd,2026-10,7\nFern Ltd,2026-11,many";
  expect(await read({ "x.csv": text }, { files })).toEqual({
    usage: ["trips|2026-10-01|month|7|", "trips|2026-11-01|month||"],
    problems: ['x.csv, line 3, column "trips": "many" is not a number.'],
  });
});

test("a metric whose cells have units is reported", async () => {
  const { problems } = await read({ "usage.csv": "account,month,logins,storage used\nFern Ltd,2026-11,7,12 GB" });
  expect(problems).toEqual([expect.stringContaining('"12 GB" is not a number')]);
});

test.each([
  ["2025-11-14", false],
  ["2025-12-02", true],
  ["1985-10-26", true],
])("a low November in a file written on %s is a fall: %s", async (day, isFalling) => {
  const usage = "account,metric,period,value\nFern Ltd,trips,2025-10,900\nFern Ltd,trips,2025-11,400";
  const { folder, list } = openFiles({ ...ACCOUNTS, "usage.csv": usage });
  utimesSync(path.join(folder, "usage.csv"), new Date(day), new Date(day));
  expect(trendsOf(await list("usage"), "2025-12-10")).toMatchObject([{ isFalling }]);
});
