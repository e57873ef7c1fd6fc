import { expect, test } from "vitest";
import { textOf } from "../../fixtures/client.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { testServer } from "../../fixtures/server.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { PIPEDRIVE_AUTH, PipedriveStandIn } from "../../fixtures/vendors/pipedrive.ts";
import { STRIPE_KEY, StripeStandIn, stripeItems } from "../../fixtures/vendors/stripe.ts";
import { ZENDESK_AUTH, ZendeskStandIn } from "../../fixtures/vendors/zendesk.ts";
import { eventually } from "../../fixtures/wait.ts";

const fast = { perSecond: 5000, perMinute: 100_000 };
const config = {
  quota: { ...fast, buckets: { search: fast, exports: fast, searchExports: fast } },
  http: { retries: 0 },
};

/** One fictional company, spelt differently in each system. */
async function setUp(sync: boolean) {
  const crm = await startStandIn(new PipedriveStandIn());
  const org_id = crm.add("organizations", { name: "Acme Robotics", website: "acme.com" }).id;
  const stage_id = crm.add("stages", { name: "Negotiation" }).id;
  const renewal = crm.add("deals", { title: "Fleet renewal", org_id, stage_id, value: 48_000 });
  crm.add("deals", { title: "Pilot", org_id, status: "won", is_archived: true, value: 9000.5 });

  const support = await startStandIn(new ZendeskStandIn());
  const organization_id = support.add("organizations", { name: "ACME Robotics Inc.", domain_names: ["acme.com"] }).id;
  const ticket = support.add("tickets", { subject: "Arm stalls", priority: "urgent", organization_id });
  support.comment(ticket, { body: "It stalls every night." });
  support.comment(ticket, { body: "Keep the firmware fault to ourselves.", public: false });

  const billing = await startStandIn(new StripeStandIn());
  const customer = billing.add("customers", { name: "AR Finance KK", email: "ap@acme.com" }).id;
  const yen = { customer, currency: "jpy" };
  const invoice = billing.add("invoices", {
    ...yen,
    number: "AR-7",
    status: "open",
    total: 50_000,
    amount_remaining: 50_000,
  });
  billing.add("subscriptions", {
    ...yen,
    status: "active",
    items: stripeItems({ price: { currency: "jpy", nickname: "Fleet" } }),
  });

  const server = await testServer({
    outbound: { allow: ["127.0.0.1"], public: false },
    connections: {
      crm: { connector: "pipedrive", baseUrl: crm.url, auth: PIPEDRIVE_AUTH, config, sync },
      support: { connector: "zendesk", baseUrl: support.url, auth: ZENDESK_AUTH, config, sync },
      billing: { connector: "stripe", baseUrl: billing.url, auth: { apiKey: STRIPE_KEY }, config, sync },
    },
  });
  const client = await server.connect();
  const research = async (text = "Research Acme Robotics") => {
    const task = await client.send(text);
    expect(task.status.state).toBe("TASK_STATE_COMPLETED");
    const [artifact] = task.artifacts;
    const brief = artifact.parts.find((part: any) => part.data).data;
    const coverage = Object.fromEntries(brief.coverage.map((one: any) => [one.connection, one.status]));
    return { brief, coverage, markdown: textOf(artifact) };
  };
  return { server, crm, support, billing, renewal, ticket, invoice, research };
}

function expectWholeBrief({ brief, coverage, markdown }: any) {
  expect(coverage).toEqual({ crm: "ok", support: "ok", billing: "ok" });
  expect(brief.metrics).toMatchObject({ openDeals: 1, wonDeals: 1 });
  expect(brief.metrics.wonValue.map(({ currency, amount }: any) => [currency, Number(amount)])).toEqual([
    ["USD", 9000.5],
  ]);
  for (const words of ["Negotiation", "It stalls every night.", "50,000", "Fleet"]) expect(markdown).toContain(words);
  expect(markdown).not.toContain("firmware");
  expect(brief.evidence.map(({ url }: any) => url)).toEqual(
    expect.arrayContaining(
      ["pipedrive.com/deal/", "/agent/tickets/", "dashboard.stripe.com/test/invoices/"].map((part) =>
        expect.stringContaining(part),
      ),
    ),
  );
}

test.each(["Research Acme Robotics", "Research acme.com"])("live: %s", async (text) => {
  expectWholeBrief(await (await setUp(false)).research(text));
});

test("live: a vendor that is down is reported, and the rest arrives", async () => {
  const { billing, research } = await setUp(false);
  billing.fail("*", new Reply(503, "<html>Down</html>"));
  const { brief, coverage } = await research();
  expect(coverage).toEqual({ crm: "ok", support: "ok", billing: "failed" });
  expect(brief.metrics.openDeals).toBe(1);
});

test("synced: a brief costs no request, and follows changes at the vendors", async () => {
  const { server, crm, support, billing, renewal, ticket, invoice, research } = await setUp(true);
  const { context } = server.core;
  const idle = () =>
    eventually(async () =>
      expect((await context.jobs("default")).filter(({ state }) => state !== "succeeded")).toEqual([]),
    );
  const syncAll = async () => {
    for (const name of ["crm", "support", "billing"]) await context.sync("default", name);
    await idle();
  };
  await syncAll();
  const requests = () => [crm, support, billing].map((vendor) => vendor.requests.length);
  const before = requests();
  expectWholeBrief(await research());
  expect(requests()).toEqual(before);

  crm.change(renewal, { status: "won", is_archived: true });
  support.change(ticket, { status: "deleted" });
  billing.change(invoice, { status: "paid", amount_remaining: 0 }, "paid");
  await syncAll();
  const { brief, markdown } = await research();
  expect(brief.metrics).toMatchObject({ openDeals: 0, wonDeals: 2 });
  expect(markdown).toContain("1 paid invoice");
  expect(markdown).not.toMatch(/Arm stalls|unpaid/);
  expect(billing.seen("GET /v1/invoices")).toHaveLength(1);
});
