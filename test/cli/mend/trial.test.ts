import { expect, it } from "vitest";
import { questionsOf } from "../../../src/cli/mend/questions.ts";
import { reportJson } from "../../../src/cli/mend/report.ts";
import { ACCOUNTS, CODED, DEALS, mendingOf } from "./exports.ts";

const FOLDER = { "accounts.csv": ACCOUNTS, "deals.csv": DEALS, "x.csv": CODED };
const INVOICES = { entity: "invoices", "columns.accountName": "K2", "columns.amount": "K3", "columns.dueDate": "K4" };

it("keeps columns whose values parse and link, though they raise a question of their own", async () => {
  const { mending, propose } = await mendingOf(FOLDER);
  expect(await propose("x.csv", INVOICES)).toMatchObject({
    guess: expect.stringContaining("what kind of record"),
    before: { filesRead: 0, rowsLinked: 0 },
    after: { filesRead: 1, rowsLinked: 2 },
  });
  expect(questionsOf(mending.reading)).toContainEqual(
    expect.objectContaining({ setting: ["dateOrder"], inputs: [expect.objectContaining({ name: "x.csv" })] }),
  );
});

it.each([
  ["names as amounts", "x.csv", { ...INVOICES, "columns.amount": "K5" }, "cannot be read"],
  ["people as accounts", "x.csv", { ...INVOICES, "columns.accountName": "K5" }, "listed account"],
  ["people as the accounts that deals imply", "deals.csv", { "columns.accountName": "Deal Name" }, "lose the account"],
  ["a header that is not there", "x.csv", { ...INVOICES, "columns.dueDate": "K9" }, 'no column "K9"'],
  ["another entity's field", "x.csv", { ...INVOICES, "columns.stage": "K5" }, 'no field "stage"'],
  ["a date order that does not fit", "deals.csv", { dateOrder: "ymd" }, "cannot be read"],
  ["a setting that does not exist", "deals.csv", { "__proto__.polluted": "yes" }, /not a valid|mends nothing/],
  ["a setting that changes nothing", "accounts.csv", { dateOrder: "dmy" }, "mends nothing"],
  ["ignoring a file", "x.csv", { entity: "ignore" }, "hides its problems"],
  ["emptying the column that has the problem", "deals.csv", { "columns.closeDate": null }, "mends nothing"],
])("refuses %s", async (_, file, settings, reason) => {
  const { mending, propose } = await mendingOf(FOLDER);
  expect(await propose(file, settings)).toMatchObject({ reason: expect.stringMatching(reason) });
  expect(mending.reading).toBe(mending.start);
});

it("proves a link column by the rows that it links", async () => {
  const files = { "x.csv": { entity: "invoices", columns: { amount: "K3", accountName: "K5" } } };
  const { propose } = await mendingOf(FOLDER, { files });
  expect(await propose("x.csv", { "columns.accountName": "K2" })).toMatchObject({
    guess: null,
    after: { rowsLinked: 2 },
  });
});

it("lets a person ignore only a file with no linked row, and does not count that as mending", async () => {
  const { mending, propose } = await mendingOf({ ...FOLDER, "invoices.csv": "Q1,Q2\nx,y\n" });
  expect(await propose("deals.csv", { entity: "ignore" }, "person")).toMatchObject({
    reason: "ignoring the file would hide 2 linked rows",
  });
  expect(await propose("invoices.csv", { entity: "ignore" }, "person")).toMatchObject({ mends: [] });
  const { before, after }: any = reportJson({ name: "crm", isConfigured: true, written: {} }, mending, []);
  expect(after.problems).toBe(before.problems);
});

it("asks once about files that are alike, and names them with a glob", async () => {
  const months = Array.from({ length: 12 }, (_, at) => [`eu/deals-${at}.csv`, DEALS.replace(/^D(?=\d)/gm, `D${at}-`)]);
  const { mending } = await mendingOf({
    "accounts.csv": ACCOUNTS,
    "us/deals.csv": DEALS,
    ...Object.fromEntries(months),
  });
  const questions = questionsOf(mending.reading);
  expect(questions.map(({ inputs }) => inputs.length)).toEqual([12, 1]);
  await mending.propose({
    inputs: questions[0].inputs,
    changes: [{ setting: ["dateOrder"], value: "dmy" }],
    by: "person",
  });
  expect(mending.reading.config.files).toEqual({ "eu/*.csv": { dateOrder: "dmy" } });
});
