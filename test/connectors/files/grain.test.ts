import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { openFiles } from "../../fixtures/connectors/files.ts";

const table = (...lines: string[]) => lines.join("\n");
const standing = (records) => records.map(({ status, amount }) => `${status} ${amount?.amount}`).sort();

async function read(entity: string, files: Record<string, string>, config = {}) {
  const { list, problems } = openFiles(files, config);
  return { records: standing(await list(entity)), problems: await problems() };
}

describe("deals", () => {
  const HEAD = "Opportunity Name,Account Name,Stage,Amount,Close Date";
  const WON = "Cold chain,Acme,Closed Won,300,2021-03-14";
  const OPEN = "Cold chain,Acme,Negotiation,300,2021-03-14";

  test.each([
    [
      "a total on each product",
      [`${HEAD},Product Name,Total Price`, `${WON},Seats,200`, `${WON},Setup,100`],
      ["won 300"],
    ],
    [
      "an amount for each product",
      [`${HEAD},Product`, `${WON},Seats`, `${WON.replace("300", "50")},Setup`],
      ["won 350"],
    ],
    [
      "products with an id",
      [`Id,${HEAD},Product`, `7,${WON},Seats`, `7,${WON.replace("300", "50")},Setup`],
      ["won 350"],
    ],
    ["contact roles", [`${HEAD},Contact,Role`, `${WON},Ann,Buyer`, `${WON},Bo,User`], ["won 300"]],
    ["stage changes", [`${HEAD},Edit Date`, `${WON},2021-03-14`, `${OPEN},2021-02-01`], ["won 300"]],
    [
      "stage changes with an id",
      [`Id,${HEAD},Stage Entered`, `7,${WON},2021-03-14`, `7,${OPEN},2021-02-01`],
      ["won 300"],
    ],
    [
      "snapshots",
      [`${HEAD},Snapshot Date`, `${WON},2021-04-01`, `${OPEN.replace("300", "900")},2021-03-01`],
      ["won 300"],
    ],
    ["monthly snapshots", [`Id,${HEAD},Snapshot Month`, `7,${WON},2021-04`, `7,${OPEN},2021-03`], ["won 300"]],
    ["yearly renewals", [HEAD, WON, WON.replace("2021", "2022")], ["won 300", "won 300"]],
    ["namesakes with ids", [`Id,${HEAD}`, `7,${WON}`, `8,${WON}`], ["won 300", "won 300"]],
  ])("are counted right with %s", async (_, lines, records) => {
    expect(await read("deals", { "deals.csv": table(...lines) })).toEqual({ records, problems: [] });
  });

  test("count once across dated files, while a renewal in each year counts twice", async () => {
    const snapshots = { "pipeline Nov 2021.csv": table(HEAD, WON), "pipeline Oct 2021.csv": table(HEAD, OPEN) };
    expect(await read("deals", snapshots)).toEqual({ records: ["won 300"], problems: [] });
    const years = { "deals-2021.csv": table(HEAD, WON), "deals-2022.csv": table(HEAD, WON.replace("2021", "2022")) };
    expect(await read("deals", years)).toEqual({ records: ["won 300", "won 300"], problems: [] });
  });

  test("that the latest snapshot lacks are in doubt", async () => {
    const gone = OPEN.replace("Cold chain", "Docks");
    const files = { "deals-2021-10.csv": table(HEAD, OPEN, gone), "deals-2021-11.csv": table(HEAD, WON) };
    const column = table(`${HEAD},As Of`, `${OPEN},2021-10-01`, `${gone},2021-10-01`, `${WON},2021-11-01`);
    for (const input of [files, { "deals.csv": column }])
      expect((await read("deals", input)).problems).toEqual([expect.stringMatching(/line 3 .* may have closed since/)]);
  });

  test("that only look alike are kept with a gap, which the setting settles", async () => {
    const files = { "deals.csv": table(HEAD, WON, WON) };
    expect(await read("deals", files)).toEqual({
      records: ["won 300", "won 300"],
      problems: [expect.stringMatching(/rows may repeat a deal.*"repeatedRows"/)],
    });
    for (const [repeatedRows, records] of Object.entries({
      once: ["won 300"],
      sum: ["won 600"],
      separate: ["won 300", "won 300"],
    }))
      expect(await read("deals", files, { repeatedRows })).toEqual({ records, problems: [] });
  });

  test("keep their number and their total, however many lines they have", async () => {
    const prices = fc.array(fc.uniqueArray(fc.integer({ min: 1, max: 999 }), { minLength: 1, maxLength: 4 }), {
      minLength: 1,
      maxLength: 6,
    });
    const property = fc.asyncProperty(prices, fc.boolean(), fc.boolean(), async (deals, withIds, withTotals) => {
      const totals = deals.map((lines) => lines.reduce((sum, price) => sum + price));
      const rows = deals.flatMap((lines, deal) =>
        lines.map(
          (price, line) =>
            `${withIds ? deal : ""},Deal ${deal},Acme,Won,${withTotals ? totals[deal] : price},2021-03-14,P${line},${price}`,
        ),
      );
      expect(await read("deals", { "deals.csv": table(`Id,${HEAD},Product,Sales Price`, ...rows) })).toEqual({
        records: totals.map((total) => `won ${total}`).sort(),
        problems: [],
      });
    });
    await fc.assert(property, { seed: 15, numRuns: 25 });
  });
});

describe("an invoice with a row for each line", () => {
  const HEAD = "Invoice Number,Customer,Status,Due Date";
  const ONE = "T-1,Acme,Overdue,2021-03-14";

  test.each([
    [
      "repeats its total",
      [`${HEAD},Total,Description,Line Amount`, `${ONE},120,Seats,50`, `${ONE},120,Setup,50`],
      "120",
    ],
    ["adds up", [`${HEAD},Product/Service,Amount`, `${ONE},Seats,70`, `${ONE},Setup,50`], "120"],
    [
      "has two lines of one price",
      [`${HEAD},Item,Qty,Rate,Amount`, `${ONE},Seats,2,30,60`, `${ONE},Setup,1,60,60`],
      "120",
    ],
    ["names its customer once", [`${HEAD},Item,Amount`, `${ONE},Seats,70`, "T-1,,,,Setup,50"], "120"],
  ])("%s", async (_, lines, amount) => {
    expect(await read("invoices", { "invoices.csv": table(...lines) })).toEqual({
      records: [`open ${amount}`],
      problems: [],
    });
  });

  test("is a gap when nothing tells a total from a line's amount", async () => {
    const { problems } = await read("invoices", {
      "invoices.csv": table(`${HEAD},Item,Amount`, `${ONE},Seats,60`, `${ONE},Setup,60`),
    });
    expect(problems).toEqual([expect.stringContaining('"repeatedRows" to once or sum')]);
  });
});

test("a ticket with a row for each comment has its latest status and every comment", async () => {
  const { list, problems } = openFiles({
    "tickets.csv": table(
      "Ticket ID,Account,Subject,Status,Comments,Comment Date",
      "9,Acme,Export,Solved,Fixed now,2021-03-02",
      "9,Acme,Export,Open,It hangs,2021-03-01",
    ),
  });
  expect(await list("tickets")).toMatchObject([
    { open: false, comments: [{ text: "It hangs" }, { text: "Fixed now" }] },
  ]);
  expect(await problems()).toEqual([]);
});

test.each([
  ["a-invoices.csv", "b-invoices.csv"],
  ["b-invoices.csv", "a-invoices.csv"],
])("an invoice keeps the currency that %s states and %s leaves out", async (stated, bare) => {
  const { list, problems } = openFiles({
    [stated]: "invoice id,customer,amount (€),status\nF1,Acme,70,Paid",
    [bare]: "invoice id,customer,amount,status\nF1,Acme,70,Paid",
  });
  expect(await list("invoices")).toMatchObject([{ amount: { amount: "70", currency: "EUR" } }]);
  expect(await problems()).toEqual([]);
});

describe("a side table with the ids of invoices", () => {
  const invoices = table("id,customer,status,total", "1,Acme,open,300", "2,Birch,paid,50");

  test.each(["a_invoices.csv", "invoices_extra.csv"])("%s displaces none of them", async (name) => {
    const side = table("id,invoice_id,value", "po,1,7", "ref,1,8", "po,2,9");
    const { list } = openFiles({ "invoices.csv": invoices, [name]: side });
    expect(await list("invoices")).toMatchObject([
      { amount: { amount: "300" }, account: { names: ["Acme"] } },
      { amount: { amount: "50" }, account: { names: ["Birch"] } },
    ]);
  });

  test("is reported when it gives another status", async () => {
    const side = table("invoice_id,status,value", "1,paid,7");
    const { records, problems } = await read("invoices", { "invoices.csv": invoices, "invoices_extra.csv": side });
    expect(records).toEqual(["open 300", "paid 50"]);
    expect(problems.join()).toContain("differ in status");
  });
});

describe("a value that several columns could give", () => {
  const zeros = (other: string) => ({
    "invoices.csv": table(`id,customer,status,total,${other}`, "1,Acme,open,0.00,300", "2,Birch,paid,0,50"),
  });

  test("an amount that is zero throughout gives way, or is asked about", async () => {
    expect((await read("invoices", zeros("sum"))).records).toEqual(["open 300", "paid 50"]);
    expect((await read("invoices", zeros("charged"))).problems.join()).toContain('"total" is zero in every row');
  });

  test("a contact's name has the last name once", async () => {
    const rows = ["1,Acme,Ann,Lee", "2,Acme,Bo Ek,Ek", "3,Acme,Leena,Lee"];
    const { list } = openFiles({ "contacts.csv": table("id,company,name,lastname", ...rows) });
    expect(await list("contacts")).toMatchObject([{ name: "Ann Lee" }, { name: "Bo Ek" }, { name: "Leena Lee" }]);
  });

  test("a city goes before a street", async () => {
    const { list } = openFiles({ "accounts.csv": table("name,address,city,state", "Acme,4 Elm Row,Salem,OR") });
    expect(await list("accounts")).toMatchObject([{ location: "Salem, OR" }]);
  });
});

test.each([
  ["Monthly", "month"],
  ["annual", "year"],
  ["Quarterly", "quarter"],
  ["every 2 years", "2 years"],
])("the billing interval %s is %s", async (written, interval) => {
  const { list } = openFiles({ "subscriptions.csv": table("id,customer,status,interval", `1,Acme,active,${written}`) });
  expect(await list("subscriptions")).toMatchObject([{ interval }]);
});
