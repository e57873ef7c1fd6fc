import { describe, expect, test } from "vitest";
import { openFiles } from "../../fixtures/connectors/files.ts";

const ACCOUNTS = "Account ID,Account Name\n1,Tarnwick Foods\n2,Ostrel Marine";

function open(name: string, text: string, settings?: object) {
  const opened = openFiles({ "accounts.csv": ACCOUNTS, [name]: text }, settings ? { files: { [name]: settings } } : {});
  const described = async () => JSON.stringify(await opened.connection.describe());
  return { ...opened, described };
}

describe("users", () => {
  test.each(["users.csv", "members.csv"])("of several companies in %s are contacts", async (name) => {
    const { list } = open(name, "id,name,account_id,role\n7,Ida Voss,1,admin\n8,Ben Oke,2,viewer");
    expect(await list("contacts")).toMatchObject([{ name: "Ida Voss" }, { name: "Ben Oke" }]);
  });

  test("who are a help desk's agents are left out", async () => {
    const { list } = open("users.csv", "_id,name,organization_id,role\n7,Ida Voss,1,end-user\n8,Ben Oke,2,agent");
    expect(await list("contacts")).toMatchObject([{ name: "Ida Voss" }]);
  });

  test("of one company are not contacts", async () => {
    const { list } = open("users.csv", "id,name,company\n7,Ida Voss,Our Firm\n8,Ben Oke,Our Firm");
    expect(await list("contacts").catch(() => [])).toEqual([]);
  });
});

test("a table that only its name rules out is asked about when it has customers and amounts", async () => {
  const { described } = open("invoice_lines.csv", "line,customer,amount,date\n1,Tarnwick Foods,40,2031-02-03");
  expect(await described()).toContain("What does it hold?");
});

describe("a table that resembles tickets", () => {
  test("holds emails when its id says so", async () => {
    const text = "email_id,sender_id,subject,related_customer_id,priority\n5,9,Plans,1,High";
    expect(await open("internal.csv", text).list("notes")).toMatchObject([{ type: "email", subject: "Plans" }]);
  });

  test("is asked about when its rows refer to tickets", async () => {
    const text = "incident_id,title,severity,status,customer_id,related_ticket_id\n5,Outage,High,Open,1,33";
    expect(await open("incidents.csv", text).described()).toContain("it resembles tickets");
  });

  test("holds tickets when incidents refer to none", async () => {
    const text = "incident_id,title,severity,status,customer_id\n5,Outage,High,Open,1";
    expect(await open("incidents.csv", text).list("tickets")).toHaveLength(1);
  });
});

describe("a table with few columns", () => {
  test.each([
    "customer_external_id,invoice_external_id,invoiced_date\n1,A-1,2031-02-03",
    "CUSTOMER,INVNUMBER,INVDATE\nTarnwick Foods,A-1,2031-02-03",
  ])("gives invoices, and says that they have no amounts", async (text) => {
    const { list, described } = open("invoices.csv", text);
    expect(await list("invoices")).toMatchObject([{ amount: null, status: null }]);
    expect(await described()).toContain("Which column holds the amounts?");
  });

  test("gives deals from a flag alone", async () => {
    const { list } = open("Opportunity.csv", "Id,AccountId,IsWon\n5,1,1\n6,1,0");
    expect(await list("deals")).toMatchObject([{ status: "won" }, { status: "unknown" }]);
  });

  test("gives deals from the dates of winning and losing", async () => {
    const text = `deal_id,account_id,entered_closed_won,entered_closed_lost
5,1,2031-02-03,\n6,1,,2031-02-04\n7,1,,\n8,1,2031-02-03,2031-02-04`;
    const deals = (await open("deals.csv", text).list("deals")).toSorted((a, b) => a.id.localeCompare(b.id));
    expect(deals).toMatchObject([
      { status: "won", closeDate: "2031-02-03" },
      { status: "lost", closeDate: "2031-02-04" },
      { status: "open", closeDate: null },
      { status: "unknown" },
    ]);
  });

  test("is read when its entity is set", async () => {
    expect(await open("x.csv", "id,account_id,zone\n5,1,north", { entity: "deals" }).list("deals")).toHaveLength(1);
  });
});

test("billing with a term and recurring revenue holds subscriptions", async () => {
  const text = "account_id,term_months,billing_frequency,arr,mrr,status\n1,12,annual,1200,100,active";
  expect(await open("billing.csv", text).list("subscriptions")).toMatchObject([{ amount: { amount: "1200" } }]);
});

test("Odoo's invoices take their state from both statuses, and its bills are left out", async () => {
  const text = `Number,Invoice Partner Display Name,Invoice/Bill Date,Total Signed,Amount Due Signed,Payment Status,Status
INV/1,Tarnwick Foods,2031-02-03,100,40,Partially Paid,Posted
INV/2,Tarnwick Foods,2031-02-03,100,0,In Payment,Posted
INV/3,Tarnwick Foods,2031-02-03,100,100,Not Paid,Draft
INV/4,Tarnwick Foods,2031-02-03,100,100,Not Paid,Cancelled
BILL/1,Tarnwick Foods,2031-02-03,-100,-100,Not Paid,Posted`;
  const invoices = (await open("moves.csv", text).list("invoices")).toSorted((a, b) =>
    a.number.localeCompare(b.number),
  );
  expect(invoices.map(({ status }) => status)).toEqual(["open", "paid", "draft", "void"]);
  expect(invoices[0].amountDue.amount).toBe("40");
});
