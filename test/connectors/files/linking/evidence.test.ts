import { describe, expect, test } from "vitest";
import { openFiles } from "../../../fixtures/connectors/files.ts";

const ACCOUNTS =
  "Account ID,Account Name,Website\n1,Tarnwick Foods,tarnwick.example\n2,Velmora Shipping,velmora.example\n3,Our Firm,ourfirm.example";

async function linked(entity: string, files: object, config = {}) {
  const { list, problems } = openFiles({ "accounts.csv": ACCOUNTS, ...files }, config);
  const owners = Object.fromEntries((await list(entity)).map(({ id, account }) => [id, account.names.join()]));
  return { owners, problems: await problems() };
}
const BOTH = { owners: { a: "Tarnwick Foods", b: "Velmora Shipping" }, problems: [] };
const tickets = (header: string, a: string, b: string) => ({
  "tickets.csv": `id,subject,${header}\na,Down,${a}\nb,Slow,${b}`,
});

describe("a link column is found by its values", () => {
  test.each([
    ["Account,Customer Name", "Sales,Tarnwick Foods", "Sales,Velmora Shipping"],
    ["Company,Customer", "Our Firm,Tarnwick Foods", "Our Firm,Velmora Shipping"],
    ["Company,Buyer", "Our Firm,Tarnwick Foods", "Our Firm,Velmora Shipping"],
    ["Raised for,Email", "Tarnwick Foods,", "VELMORA SHIPPING Ltd,"],
    ["Site", "https://www.tarnwick.example/", "velmora.example"],
    ["Reply address", "bo@tarnwick.example", "al@velmora.example"],
    ["Score,Cust No", "2,1", "1,2"],
    ["Partner,Raised for", "Our Firm,Tarnwick Foods", "Tarnwick Foods,Velmora Shipping"],
  ])("%s", async (header, a, b) => {
    expect(await linked("tickets", tickets(header, a, b))).toEqual(BOTH);
  });

  test("but not by small numbers alone, and the message names the candidate", async () => {
    expect(await linked("tickets", tickets("Bucket,Email", "1,", "2,"))).toEqual({
      owners: { a: "", b: "" },
      problems: [expect.stringMatching(/no column ties its tickets.*"Bucket": set "columns.accountId"/)],
    });
  });

  test("unless a setting names another", async () => {
    const files = tickets("X,Customer", "Tarnwick Foods,Velmora Shipping", "Velmora Shipping,Tarnwick Foods");
    const config = { files: { "tickets.csv": { columns: { accountName: "X" } } } };
    expect(await linked("tickets", files, config)).toEqual(BOTH);
  });

  test("and two that differ are reported", async () => {
    const files = tickets("X,Y", "Tarnwick Foods,Velmora Shipping", "Velmora Shipping,Tarnwick Foods");
    expect((await linked("tickets", files)).problems).toEqual([expect.stringContaining('"X" and "Y" both name')]);
  });

  test("among the list's other keys too", async () => {
    const list = "id,name,Ledger Code\n1,Tarnwick Foods,TW-9\n2,Velmora Shipping,VS-4";
    expect(await linked("tickets", { "accounts.csv": list, ...tickets("Ref", "TW-9", "VS-4") })).toEqual(BOTH);
  });
});

describe("an id", () => {
  const header = "Customer ID,Customer Name,Email";

  test("never beats a name and an address", async () => {
    const files = tickets(header, "1,Oskerby Glass,ap@oskerby.example", "2,Velmora Shipping,");
    expect((await linked("tickets", files)).owners).toEqual({ a: "Oskerby Glass", b: "Velmora Shipping" });
  });

  test("is another system's when its column mostly contradicts the names", async () => {
    expect(await linked("tickets", tickets(header, "2,Tarnwick Foods,", "1,Velmora Shipping,"))).toEqual(BOTH);
  });

  test("stands beside a column of people", async () => {
    const rows = ["a,Hi,1,Bo Ek", "b,Hi,2,Al Roy", "c,Hi,1,Cy Dale", "d,Hi,2,Di Fox"];
    const files = { "tickets.csv": ["id,subject,Customer ID,Customer Name", ...rows].join("\n") };
    expect(await linked("tickets", files)).toMatchObject(BOTH);
  });

  test("belongs to one of two lists that number alike", async () => {
    const files = {
      "organizations.csv": "id,name,details\n1,Velmora Shipping,x\n2,Tarnwick Foods,y",
      "deals.csv": "id,Account ID,stage,amount\na,1,Won,5\nb,2,Won,6",
      ...tickets("organization_id", "2", "1"),
    };
    expect(await linked("tickets", files)).toEqual(BOTH);
    expect(await linked("deals", files)).toEqual(BOTH);
    expect(await openFiles({ "accounts.csv": ACCOUNTS, ...files }).list("accounts")).toHaveLength(3);
  });
});

describe("a row finds its account through", () => {
  const contacts = { "contacts.csv": "id,name,account id\n71,Bo Ek,1\n72,Al Roy,2" };
  const deals = { "deals.csv": "id,stage,amount\na,Won,5\nb,Won,6" };

  test("a contact", async () => {
    expect(await linked("tickets", { ...contacts, ...tickets("requester_id", "71", "72") })).toEqual(BOTH);
  });

  test("a helpdesk's user", async () => {
    const users = { "users.csv": "id,name,organization_id\n71,Bo Ek,1\n72,Al Roy,2" };
    expect(await linked("tickets", { ...users, ...tickets("requester_id", "71", "72") })).toEqual(BOTH);
  });

  test("a subscription", async () => {
    const files = {
      "subscriptions.csv": "id,account id,plan,status\nsub_1,1,Pro,active\nsub_2,2,Pro,active",
      "invoices.csv": "id,subscription,total,status\na,sub_1,$5,paid\nb,sub_2,$6,paid",
    };
    expect(await linked("invoices", files)).toEqual(BOTH);
  });

  test.each([
    ["deal_company.csv", "deal_id,company_id,type_id\na,1,5\nb,2,5"],
    ["deal_contacts.csv", "Deal ID,Contact ID\na,71\nb,72"],
  ])("the associations in %s", async (name, text) => {
    expect(await linked("deals", { ...contacts, ...deals, [name]: text })).toEqual(BOTH);
  });
});
