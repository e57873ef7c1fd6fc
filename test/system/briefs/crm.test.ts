import { expect, test, vi } from "vitest";
import { startStandIn } from "../../fixtures/connector.ts";
import { testServer } from "../../fixtures/server.ts";
import { Reply, type StandIn } from "../../fixtures/stand-in.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { HubSpot, seedHubSpot } from "../../fixtures/vendors/hubspot.ts";
import { Salesforce, seedSalesforce } from "../../fixtures/vendors/salesforce.ts";

const VENDORS = {
  async hubspot() {
    const vendor = await startStandIn(new HubSpot());
    return { vendor, currency: "EUR", ...seedHubSpot(vendor) };
  },
  async salesforce() {
    const vendor = await startStandIn(new Salesforce());
    vendor.multiCurrency = true;
    return { vendor, currency: "USD", ...seedSalesforce(vendor) };
  },
};
const NAMES = ["hubspot", "salesforce"] as const;

interface Options {
  sync?: boolean;
  /** Runs before the server starts, and can give further connections. */
  prepare?: (seeded: { vendor: StandIn; account: string; renewal: string }) => object | undefined;
}

async function serve(connector: keyof typeof VENDORS, { sync = false, prepare }: Options = {}) {
  const seeded = await VENDORS[connector]();
  const { url, accessToken } = seeded.vendor;
  const config = { quota: { perSecond: 1000, ...(connector === "hubspot" && { buckets: { search: {} } }) } };
  const server = await testServer({
    outbound: { allow: ["127.0.0.1"], public: false },
    tasks: { retryWindowSeconds: 0 },
    connections: { crm: { connector, baseUrl: url, auth: { accessToken }, config, sync }, ...prepare?.(seeded) },
  });
  const client = await server.connect();
  const research = async (request = "Research Harbour Freight Lines before my renewal call") => {
    const task = await client.send(request);
    expect(task.status.state).toBe("TASK_STATE_COMPLETED");
    return task.artifacts[0].parts.find((part: any) => part.data).data;
  };
  const { context } = server.core;
  const synced = async () => {
    const idle = async () =>
      (await context.jobs("default")).every(({ state }) => state !== "queued" && state !== "running");
    await vi.waitUntil(idle, 20_000);
    await context.sync("default", "crm");
    await vi.waitUntil(idle, 20_000);
    seeded.vendor.requests.length = 0;
  };
  return { ...seeded, research, synced };
}

function expectBrief(brief: any, { currency, renewal }: { currency: string; renewal: string }) {
  expect(brief).toMatchObject({
    account: { name: "Harbour Freight Lines", domains: ["harbour.example"] },
    metrics: { openDeals: 1, wonDeals: 3, lostDeals: 1 },
    coverage: [{ connection: "crm", status: "ok" }],
  });
  const totals = brief.metrics.wonValue.map((total: any) => `${Number(total.amount)} ${total.currency}`);
  expect(totals.toSorted()).toEqual([`0.3 ${currency}`, "90000 JPY"]);
  const cited = { recordId: renewal, url: expect.stringContaining(renewal) };
  expect(brief.evidence).toContainEqual(expect.objectContaining(cited));
  const text = JSON.stringify(brief);
  for (const fact of ["Dana Reyes", "Ines Berg", "Export fails"]) expect(text).toContain(fact);
  expect(text).not.toMatch(/Not theirs|Secret/);
}

test.each(NAMES)("a brief is read live from %s", async (connector) => {
  const crm = await serve(connector);
  expectBrief(await crm.research(), crm);
  expectBrief(await crm.research("Research harbour.example"), crm);
});

test.each(NAMES)("a brief from the replica of %s costs no request, and loses a deleted deal", async (connector) => {
  const { vendor, ...crm } = await serve(connector, { sync: true });
  await crm.synced();
  expectBrief(await crm.research(), crm);
  expect(vendor.requests).toEqual([]);
  if (vendor instanceof HubSpot) vendor.change("deals", crm.renewal, {}, { archived: true });
  else vendor.change(crm.renewal, { IsDeleted: true });
  await crm.synced();
  expect((await crm.research()).metrics).toMatchObject({ openDeals: 0, wonDeals: 3 });
});

test.each(["POST /crm/v3/objects/tickets/search", "POST /crm/v4/associations/:type/companies/batch/read"])(
  "with %s refused, a brief after sync still has its deals",
  async (route) => {
    const crm = await serve("hubspot", {
      sync: true,
      prepare: ({ vendor }) => void vendor.fail(route, new Reply(403)),
    });
    await crm.synced();
    expectBrief(await crm.research(), crm);
  },
);

test("an export that carries 15-character ids joins its Salesforce account, and its deal counts once", async () => {
  const prepare: Options["prepare"] = ({ account, renewal }) => {
    const path = tempFolder({
      "accounts.csv": `Account ID,Account Name\n${account.slice(0, 15)},Harbour Old Name\n`,
      "opportunities.csv": `Opportunity ID,Account ID,Opportunity Name,Stage,Amount
${renewal.slice(0, 15)},${account.slice(0, 15)},Renewal as exported,Negotiation,1000
006Hn0A99999999,${account.slice(0, 15)},Only in the export,Negotiation,5\n`,
    });
    return { export: { connector: "files", config: { path } } };
  };
  const crm = await serve("salesforce", { prepare });
  for (const name of ["Harbour Freight Lines", "Harbour Old Name"]) {
    expect((await crm.research(`Research ${name}`)).metrics).toMatchObject({ openDeals: 2, wonDeals: 3 });
  }
});
