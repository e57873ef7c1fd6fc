import { describe, expect, test } from "vitest";
import { isGap } from "../../../src/records/coverage.ts";
import { reportOf, textOf } from "../../fixtures/client.ts";
import { openAgainst, startStandIn } from "../../fixtures/connector.ts";
import { testServer } from "../../fixtures/server.ts";
import { testStorage } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { STRIPE_KEY, StripeStandIn } from "../../fixtures/vendors/stripe.ts";
import { gather, openStore } from "../harness.ts";
import { type Fields, MemoryConnection } from "../memory-connection.ts";

const COMPANIES = [
  ["100012", "Juniper Air", "juniper.example"],
  ["100013", "Kelp Co", "kelp.example"],
  ["100014", "Larch Resellers", "larch.example"],
];
const quota = { perSecond: 5000, buckets: { search: { perSecond: 5000 } } };

function crmOf(companies: string[][]) {
  const accounts = companies.map(([id, name, ...domains]): Fields => ({ kind: "account", id, name, domains }));
  return new MemoryConnection("crm", accounts, ["account", "deal"]);
}

describe.each(["live", "the replica"])("Stripe's customers from %s", (mode) => {
  async function invoicesBy(companies: string[][], customers: Record<string, object>) {
    const vendor = await startStandIn(new StripeStandIn());
    for (const [number, fields] of Object.entries(customers)) {
      const { id } = vendor.add("customers", { email: "ap@larch.example", ...fields });
      vendor.add("invoices", { customer: id, number, status: "open", currency: "usd", total: 1, amount_remaining: 1 });
    }
    const stripe = openAgainst("stripe", vendor, { auth: { apiKey: STRIPE_KEY }, config: { quota } });
    const opened = openStore(await testStorage("sqlite"), [crmOf(companies), stripe]);
    if (mode !== "live") await opened.start();
    const found: Record<string, string> = {};
    for (const [, name, ...domains] of companies) {
      const { account, sources, statuses } = await gather(opened.as(), name);
      expect(account.domains).toEqual(domains);
      const numbers = sources[1].records.flatMap((record) => (record.kind === "invoice" ? record.number : []));
      found[name] = `${numbers.join()} ${statuses[1]}`.trim();
    }
    return found;
  }

  test("a reseller's address outranks no CRM id", async () => {
    const J = { name: "JA Holdings", metadata: { hubspot_company_id: "100012" } };
    const K = { name: "Kelp Co", metadata: { hubspot_company_id: "100013" } };
    expect(await invoicesBy(COMPANIES, { J, K })).toEqual({
      "Juniper Air": "J ok",
      "Kelp Co": "K ok",
      "Larch Resellers": "empty",
    });
  });

  test("nor a name, whether or not the payer is in the CRM", async () => {
    const customers = { J: { name: "Juniper Air" }, K: { name: "Kelp Co" }, L: { name: "Larch Resellers" } };
    const apart = { "Juniper Air": "J ok", "Kelp Co": "K ok" };
    expect(await invoicesBy(COMPANIES, customers)).toEqual({ ...apart, "Larch Resellers": "L ok" });
    expect(await invoicesBy(COMPANIES.slice(0, 2), customers)).toEqual(apart);
  });

  test("a reseller's customer that the CRM lacks is left out of the reseller's brief, and that is said", async () => {
    const customers = { L: { name: "Larch Resellers" }, M: { name: "Moss Ltd" } };
    expect(await invoicesBy([COMPANIES[2]], customers)).toEqual({ "Larch Resellers": "L partial" });
  });

  test("an address links a customer that nothing else does, at any of the account's domains", async () => {
    const ivy = ["100015", "Ivy Bank", "ivy.example", "ivybank.example"];
    const customers = { I: { name: "Ivy Bank", email: "ap@ivybank.example" }, L: { name: "Dana Reyes" } };
    expect(await invoicesBy([ivy, COMPANIES[2]], customers)).toEqual({ "Ivy Bank": "I ok", "Larch Resellers": "L ok" });
  });

  test("a parent that pays does not take its subsidiary's invoices", async () => {
    const labs = ["100016", "Larch Labs", "labs.example"];
    expect(await invoicesBy([["100014", "Larch", "larch.example"], labs], { S: { name: "Larch Labs" } })).toEqual({
      Larch: "empty",
      "Larch Labs": "S ok",
    });
  });
});

test("customers that an earlier release stored are linked by the same rules", async () => {
  const stored = (id: string, name: string): Fields => ({
    kind: "account",
    id,
    name,
    domains: ["larch.example"],
    raw: { email: "ap@larch.example" },
  });
  const billing = new MemoryConnection("billing", [stored("j", "Juniper Air"), stored("k", "Kelp Co")]);
  const { as } = await openStore(await testStorage("sqlite"), [crmOf(COMPANIES), billing]).start();
  expect((await gather(as(), "Kelp Co")).ids).toEqual(["100013", "k"]);
  expect((await gather(as(), "Larch Resellers")).ids).toEqual(["100014"]);
});

describe("billing exports", () => {
  const accounts = ["Account ID,Account Name,Website", ...COMPANIES.map((row) => row.join())].join("\n");
  const listed = {
    "customers.csv":
      "Customer ID,Customer Name,Email\ncus_j,Juniper Air,ap@larch.example\ncus_k,Kelp Co,ap@larch.example",
    "invoices.csv": "Invoice ID,Customer ID,Amount,Status\nJ,cus_j,USD 1,Open\nK,cus_k,USD 2,Open",
  };
  const unlisted = {
    "invoices.csv":
      "Invoice ID,Customer Name,Customer Email,Amount,Status\nJ,Juniper Air Inc,ap@larch.example,USD 1,Open\nK,Kelp Co,ap@larch.example,USD 2,Open",
  };

  test.each([
    ["with customers, beside the CRM's", [{ "accounts.csv": accounts, ...listed }]],
    ["with customers, apart", [{ "accounts.csv": accounts }, listed]],
    ["of invoices alone, beside the CRM's", [{ "accounts.csv": accounts, ...unlisted }]],
    ["of invoices alone, apart", [{ "accounts.csv": accounts }, unlisted]],
  ])("%s", async (_, folders) => {
    const connections = Object.fromEntries(
      folders.map((files, at) => [`files${at}`, { connector: "files", config: { path: tempFolder(files) } }]),
    );
    const client = await (await testServer({ connections })).connect();
    for (const [name, invoices] of Object.entries({ "Juniper Air": ["J"], "Kelp Co": ["K"], "Larch Resellers": [] })) {
      const task = await client.send(`Research ${name}`);
      expect(reportOf(task).account.name).toBe(name);
      expect(reportOf(task).coverage.filter(isGap)).toEqual([]);
      const cited = reportOf(task).evidence.filter(({ entity, recordId }: any) => entity === "invoices" && recordId);
      expect(cited.map(({ recordId }: any) => recordId)).toEqual(invoices);
    }
  });
});

test.each([(at: number) => `shop${at}.example`, () => ""])(
  "3,000 accounts of one name give a question",
  async (site) => {
    const rows = Array.from({ length: 3000 }, (_, at) => `A${at},Subway,${site(at)}`);
    const path = tempFolder({ "accounts.csv": ["Account ID,Account Name,Website", ...rows].join("\n") });
    const client = await (
      await testServer({ connections: { crm: { connector: "files", config: { path } } } })
    ).connect();
    expect(textOf((await client.send("Research Subway")).status.message)).toContain("3000 accounts could fit");
  },
);
