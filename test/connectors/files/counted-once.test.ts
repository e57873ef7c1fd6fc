import { describe, expect, test } from "vitest";
import { openFiles } from "../../fixtures/connectors/files.ts";

const table = (...lines: string[]) => lines.join("\n");
const ACCOUNTS = { "accounts.csv": table("id,name", "C-1,Acme", "C-2,Birch") };

async function read(entity: string, files: Record<string, string>, config = {}) {
  const { list, problems } = openFiles({ ...ACCOUNTS, ...files }, config);
  const records = (await list(entity)).map(
    ({ account, status, amount }) => `${account.names[0]} ${status} ${amount?.amount}`,
  );
  return { records: records.sort(), problems: await problems() };
}

describe("a row for each account and period", () => {
  const MONTHS = ["2021-01-31", "2021-02-28", "2021-03-31"];
  const monthly = (head: string, line: (id: string, month: string, at: number) => string, months = MONTHS) =>
    table(head, ...["C-1", "C-2"].flatMap((id) => months.map((month, at) => line(id, month, at)).reverse()));
  const HEAD = "customer_id,month_end,plan,status,amount";

  test.each([
    [MONTHS],
    [["2021-11", "2021-12", "2022-01"]],
    [["Nov 2021", "Dec 2021", "Jan 2022"]],
    [["11/2021", "12/2021", "01/2022"]],
    [["01/11/2021", "01/12/2021", "01/01/2022"]],
  ])("is one subscription, whose plan may change, over %j", async (months) => {
    const text = monthly(HEAD, (id, month, at) => `${id},${month},Tier ${at},active,${at + 1}0`, months);
    expect(await read("subscriptions", { "subscriptions.csv": text })).toEqual({
      records: ["Acme active 30", "Birch active 30"],
      problems: [],
    });
  });

  test("is a subscription for each plan held at once, and a gap for one that the last period lacks", async () => {
    const text = monthly(HEAD, (id, month) => `${id},${month},Core,active,10`);
    const extra = table(text, `C-1,${MONTHS[0]},Maps,active,4`, `C-1,${MONTHS[1]},Maps,active,5`);
    expect(await read("subscriptions", { "subscriptions.csv": extra })).toEqual({
      records: ["Acme active 10", "Acme active 5", "Birch active 10"],
      problems: [expect.stringContaining("may have ended since")],
    });
  });

  test("is a gap when the dates may be each record's own, which the setting settles", async () => {
    const head = HEAD.replace("month_end", "start_date");
    const files = { "subscriptions.csv": monthly(head, (id, month, at) => `${id},${month},Core,active,${at + 1}`) };
    expect((await read("subscriptions", files)).problems).toEqual([expect.stringMatching(/snapshots.*repeatedRows/)]);
    expect(await read("subscriptions", files, { repeatedRows: "once" })).toEqual({
      records: ["Acme active 3", "Birch active 3"],
      problems: [],
    });
    const separate = await read("subscriptions", files, { repeatedRows: "separate" });
    expect([separate.records.length, separate.problems]).toEqual([6, []]);
  });

  test("is a gap when no one column dates the rows", async () => {
    const text = monthly("customer_id,yr,mo,plan,status", (id, _, at) => `${id},2021,${at + 1},Core,active`);
    expect((await read("subscriptions", { "subscriptions.csv": text })).problems).toEqual([
      expect.stringContaining("may be snapshots"),
    ]);
  });

  test("is one deal, one account, and separate invoices", async () => {
    const deals = monthly("account_id,period,name,stage,amount", (id, on, at) => `${id},${on},Docks,Proposal,${at}5`);
    expect((await read("deals", { "deals.csv": deals })).records).toEqual(["Acme open 25", "Birch open 25"]);
    const invoices = monthly("customer_id,month,status,amount", (id, month) => `${id},${month},paid,10`);
    expect((await read("invoices", { "invoices.csv": invoices })).records).toHaveLength(6);
    const accounts = monthly("name,month,employees", (id, month, at) => `Firm ${id},${month},${at + 7}`);
    expect(await openFiles({ "accounts.csv": accounts }).list("accounts")).toMatchObject([
      { id: "Firm C-1", employees: 9 },
      { id: "Firm C-2", employees: 9 },
    ]);
  });
});

describe("records that two files list under different ids", () => {
  const SALES = ["invoice_id,customer,invoice_date,amount,status", "S-1,Acme,2021-01-05,70,Open"];
  const DEBTS = ["invoice_id,customer,invoice_date,amount,due_date,balance", "D-1,Acme,2021-01-05,70,2021-02-05,70"];
  const both = (status: string) => ({
    "invoices.csv": table(...SALES, `S-2,Birch,2021-01-09,40,${status}`, "S-3,Acme,2020-12-05,70,Paid"),
    "receivables.csv": table(...DEBTS, "D-2,Birch,2021-01-09,40,2021-02-09,40"),
  });

  test("are one invoice with the facts of both rows", async () => {
    expect(await read("invoices", both("Open"))).toEqual({
      records: ["Acme open 70", "Acme paid 70", "Birch open 40"],
      problems: [],
    });
    const [first] = await openFiles(both("Open")).list("invoices");
    expect(first).toMatchObject({ id: "S-1", externalIds: ["D-1"], dueDate: "2021-02-05" });
  });

  test("are a gap where the rows disagree", async () => {
    expect((await read("invoices", both("Paid"))).problems).toEqual([expect.stringMatching(/differ in status/)]);
  });

  test("are a gap when few are alike, which the setting settles", async () => {
    const files = { "invoices.csv": table(...SALES), "receivables.csv": table(...DEBTS) };
    expect((await read("invoices", files)).problems).toEqual([expect.stringContaining("may be one invoice")]);
    expect(await read("invoices", files, { repeatedRows: "once" })).toEqual({
      records: ["Acme open 70"],
      problems: [],
    });
    expect((await read("invoices", both("Open"), { repeatedRows: "separate" })).records).toHaveLength(5);
  });

  test("are one deal, unless they closed on different days", async () => {
    const deals = (prefix: string, year: number) =>
      table(
        "id,name,account,stage,amount,close_date",
        `${prefix}1,Docks,Acme,Won,30,${year}-03-14`,
        `${prefix}2,Docks,Birch,Won,50,${year}-04-14`,
      );
    const count = async (year: number) =>
      (await read("deals", { "deals.csv": deals("A", 2021), "opportunities.csv": deals("B", year) })).records.length;
    expect([await count(2021), await count(2022)]).toEqual([2, 4]);
  });
});

test("a record with no account takes that of the rows that refer to it, when they agree", async () => {
  const { records, problems } = await read("subscriptions", {
    "subscriptions.csv": table("subscription_id,status,amount", "U-1,active,10", "U-2,active,20", "U-3,active,30"),
    "invoices.csv": table(
      "invoice_id,customer_id,subscription_id,status,amount",
      ...["C-1,U-1", "C-1,U-1", "C-2,U-2", "C-1,U-3", "C-2,U-3"].map((ids, at) => `N-${at},${ids},paid,5`),
    ),
  });
  expect(records).toEqual(["Acme active 10", "Birch active 20", "undefined active 30"]);
  expect(problems).toContainEqual(expect.stringMatching(/line 4 could belong to "Acme"/));
});

describe("one id in two files", () => {
  const year = String(new Date().getUTCFullYear());
  const deal = (amount: number, updated: string) =>
    table("id,name,account,stage,amount,updated_at", `7,Docks,Acme,Proposal,${amount},${updated}`);
  const [april, may] = [`Deals_${year.slice(2)}0407.csv`, `DEALS_${year.slice(2)}0502.csv`];

  test("is as the row updated last has it, or the file with the later YYMMDD", async () => {
    const right = { records: ["Acme open 2"], problems: [] };
    expect(await read("deals", { [april]: deal(2, "2021-03-02"), "deals.csv": deal(1, "2021-03-01") })).toEqual(right);
    expect(await read("deals", { [april]: deal(1, ""), [may]: deal(2, "") })).toEqual(right);
  });

  test("is dated by a column of updates that no layout knows", async () => {
    const odd = deal(2, "2021-03-02").replace("updated_at", "Row was modified (UTC+0) at");
    const files = { "a deals.csv": odd, "deals.csv": deal(1, "2021-03-01") };
    expect(await read("deals", files)).toEqual({ records: ["Acme open 2"], problems: [] });
  });

  test("is a gap when the updates differ only in seconds that one file dropped", async () => {
    const files = { [april]: deal(2, "2021-03-01 10:15"), "deals.csv": deal(1, "2021-03-01 10:15:36") };
    expect(await read("deals", files)).toEqual({
      records: ["Acme open 2"],
      problems: [expect.stringContaining("differ in amount, and nothing says which is later")],
    });
  });
});

describe("rows that lose to another file's", () => {
  test.each([
    ["deals", "id,name,account,stage,amount", (at: number, value: number) => `${at},Deal ${at},Acme,Proposal,${value}`],
    ["accounts", "id,name,employees", (at: number, value: number) => `N${at},Firm ${at},${value}`],
  ])("are one problem of their own file, with a count, and a later download of %s wins", async (entity, head, row) => {
    const file = (value: number) => table(head, row(1, value), row(2, value), row(3, value), row(4, 5));
    const { connection, list } = openFiles({
      ...ACCOUNTS,
      [`x ${entity}.csv`]: file(10),
      [`x ${entity} (1).csv`]: file(20),
    });
    const { problems, files }: any = await connection.describe();
    const start = `x ${entity}.csv: 3 rows (the first is x ${entity}.csv, line 2) repeat records of x ${entity} (1).csv but differ in`;
    expect(problems).toEqual([expect.stringContaining(start)]);
    expect(files.find(({ file }: any) => file === `x ${entity}.csv`)).toMatchObject({
      problems,
      ledger: { repeated: 4 },
    });
    const values = (await list(entity)).flatMap(({ amount, employees }) => amount?.amount ?? employees ?? []);
    expect(values.map(Number)).toEqual([20, 20, 20, 5]);
  });
});
