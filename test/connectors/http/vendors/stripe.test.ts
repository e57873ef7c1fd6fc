import { readFileSync } from "node:fs";
import Stripe from "stripe";
import { describe, expect, test } from "vitest";
import { accountKeys, openAgainst, startStandIn, syncPass } from "../../../fixtures/connector.ts";
import { hasTestData, testDataPath } from "../../../fixtures/test-data.ts";
import { STRIPE_KEY, StripeStandIn, stripeError, stripeItems } from "../../../fixtures/vendors/stripe.ts";

const PERIOD_END = Date.parse("2025-07-01T00:00:00Z") / 1000;
const quota = { perSecond: 5000, buckets: { search: { perSecond: 5000 } } };

async function setUp(apiKey = STRIPE_KEY) {
  const vendor = await startStandIn(new StripeStandIn());
  const acme = vendor.add("customers", { name: "Acme Robotics, Inc.", email: "AP@Billing.Acme.com" });
  const stripe = openAgainst("stripe", vendor, { auth: { apiKey }, config: { quota } });
  const read = async (kind: string, keys: object = { ids: [acme.id] }): Promise<any[]> => {
    const { records, gaps } = await stripe.accountRecords(accountKeys(keys));
    expect(gaps).toEqual([]);
    return records.filter((record) => record.kind === kind);
  };
  const find = async (query: object) => (await stripe.findAccounts(query)).records.map(({ id }) => id);
  const invoice = (fields: object = {}) =>
    vendor.add("invoices", {
      customer: acme.id,
      status: "open",
      currency: "usd",
      total: 500,
      amount_remaining: 500,
      ...fields,
    });
  const subscribe = (fields: object = {}) =>
    vendor.add("subscriptions", {
      customer: acme.id,
      status: "active",
      currency: "usd",
      items: stripeItems({ current_period_end: PERIOD_END }),
      ...fields,
    });
  return { vendor, stripe, acme, read, find, invoice, subscribe };
}

describe("finding customers", () => {
  test("by part of a name, by domain in any case, and by id", async () => {
    const { vendor, stripe, acme, find } = await setUp();
    const short = vendor.add("customers", {
      name: "3M",
      email: "someone@gmail.com",
      metadata: { salesforce_account_id: "001A", salesforce_owner_id: "005B" },
    });
    expect(await find({ name: "robotics" })).toEqual([acme.id]);
    expect(await find({ domain: "acme.com" })).toEqual([acme.id]);
    expect(await find({ id: acme.id })).toEqual([acme.id]);
    expect(await find({ id: "42" })).toEqual([]);
    expect(await stripe.findAccounts({ name: "3M" })).toMatchObject({
      gaps: [],
      records: [{ domains: [], externalIds: ["001A"], url: `https://dashboard.stripe.com/test/customers/${short.id}` }],
    });
  });

  test("by a name whose legal form the customer lacks", async () => {
    const { vendor, find, read } = await setUp();
    const { id } = vendor.add("customers", { name: "Globex" });
    expect(await find({ name: "Globex, Inc." })).toEqual([id]);
    expect(await read("account", { names: ["Globex GmbH"] })).toMatchObject([{ id }]);
  });

  test("a name stays a value in the search language", async () => {
    const { vendor, find } = await setUp();
    const name = String.raw`x" OR name~"acme\ $& O'Neil`;
    const odd = vendor.add("customers", { name });
    expect(await find({ name })).toEqual([odd.id]);
  });

  test("one that search has not indexed yet", async () => {
    const { vendor, find } = await setUp();
    const fresh = vendor.add("customers", { name: "Globex", created: Math.floor(Date.now() / 1000) });
    vendor.unindexed.add(fresh.id);
    expect(await find({ name: "globex" })).toEqual([fresh.id]);
  });

  test("where search is not offered, by scanning", async () => {
    const { vendor, stripe, acme, find, invoice } = await setUp();
    vendor.add("customers", { name: null, email: null });
    invoice();
    vendor.fail("GET /v1/customers/search", stripeError(400, "The search feature is not available in your region."));
    expect(await find({ name: "Acme Robotics" })).toEqual([acme.id]);
    const found = await stripe.accountRecords({ ids: [], crmIds: [], domains: ["acme.com"], names: [] });
    expect(found.records.map(({ kind }) => kind)).toEqual(["account", "invoice"]);
    expect(found.gaps.join()).toContain("not available in your region");
  });

  test("an account from another system gets its own customer's records, and never a namesake's", async () => {
    const { vendor, read, invoice } = await setUp();
    const own = invoice();
    invoice({ customer: vendor.add("customers", { name: "Acme Robotics", email: "ap@notacme.com" }).id });
    expect(await read("invoice", { names: ["Acme Corp"], domains: ["acme.com"] })).toMatchObject([{ id: own.id }]);
    expect(await read("invoice", { names: ["Acme Robotics"], domains: ["third.com"] })).toEqual([]);
    expect(await read("invoice", { names: ["Acme Robotics"] })).toEqual([]);
    expect(await read("invoice", {})).toEqual([]);
  });
});

describe("money", () => {
  test.each([
    ["usd", "1234.00"],
    ["jpy", "123400"],
    ["krw", "123400"],
    ["kwd", "123.400"],
    ["huf", "1234.00"],
    ["twd", "1234.00"],
    ["isk", "1234.00"],
    ["ugx", "1234.00"],
    ["mga", "123400"],
  ])("123400 in %s is %s on invoices, subscriptions and charges", async (currency, amount) => {
    const { vendor, stripe, read, invoice, subscribe } = await setUp();
    const money = { amount, currency: currency.toUpperCase() };
    invoice({ currency, total: 123_400, amount_remaining: 123_400 });
    subscribe({ currency, items: stripeItems({ price: { currency, unit_amount: 61_700 }, quantity: 2 }) });
    const { id } = vendor.add("charges", { currency, amount: 123_400 });
    expect(await read("invoice")).toMatchObject([{ amount: money, amountDue: money }]);
    expect(await read("subscription")).toMatchObject([{ amount: money }]);
    expect((await stripe.execute("charges", "list")).data).toMatchObject([{ amount: 123_400, money }]);
    expect((await stripe.execute("charges", "get", { id })).data).toMatchObject({ money });
  });

  test("a part-paid invoice owes what remains", async () => {
    const { read, invoice } = await setUp();
    invoice({ total: 10_000, amount_due: 10_000, amount_remaining: 2500, due_date: PERIOD_END });
    expect(await read("invoice")).toMatchObject([
      { amount: { amount: "100.00" }, amountDue: { amount: "25.00" }, dueDate: "2025-07-01T00:00:00.000Z" },
    ]);
  });

  const yearly = { interval: "year", interval_count: 1 };
  test.each([
    ["two items", { items: stripeItems({ quantity: 3 }, { price: { unit_amount: 50 } }) }, "30.50"],
    [
      "packs",
      { items: stripeItems({ quantity: 11, price: { transform_quantity: { divide_by: 5, round: "up" } } }) },
      "30.00",
    ],
    ["no seats", { items: stripeItems({ quantity: 0 }) }, "0.00"],
    ["tiers", { items: stripeItems({}, { price: { unit_amount: null } }) }, undefined],
    ["metering", { items: stripeItems({ price: { recurring: { ...yearly, usage_type: "metered" } } }) }, undefined],
    ["two intervals", { items: stripeItems({}, { price: { recurring: yearly } }) }, undefined],
    ["a discount", { discounts: ["di_1"] }, undefined],
    ["a price in another currency", { currency: "eur" }, undefined],
  ])("a subscription with %s", async (_, fields, amount) => {
    const { read, subscribe } = await setUp();
    subscribe(fields);
    expect((await read("subscription")).map((one) => one.amount?.amount)).toEqual([amount]);
  });
});

test("subscriptions include cancelled ones, and take their period from their items", async () => {
  const { vendor, read, subscribe } = await setUp();
  const price = {
    product: vendor.add("products", { name: "Fleet" }).id,
    recurring: { interval: "month", interval_count: 3 },
  };
  subscribe({ status: "canceled", ended_at: vendor.now });
  subscribe({ status: "unpaid", cancel_at: null, cancel_at_period_end: true });
  subscribe({ items: stripeItems({ price, current_period_end: PERIOD_END }) });
  const end = "2025-07-01T00:00:00.000Z";
  expect(await read("subscription")).toMatchObject([
    { status: "active", plan: "Fleet", interval: "3 months", renewsAt: end, cancelsAt: null },
    { status: "past_due", cancelsAt: end },
    { status: "ended", renewsAt: null, cancelsAt: "2025-06-01T00:00:00.000Z" },
  ]);
  vendor.fail("GET /v1/products/:id", stripeError(403, "The key lacks rak_product_read."));
  expect((await read("subscription"))[0].plan).toBe("price_1");
});

test("only an open invoice that was charged automatically has failed attempts", async () => {
  const { read, invoice } = await setUp();
  const automatic = { collection_method: "charge_automatically", due_date: null, attempt_count: 4 };
  invoice({ ...automatic, number: "failed" });
  invoice({ ...automatic, number: "paid at last", status: "paid" });
  invoice({ ...automatic, number: "not yet tried", attempt_count: 0 });
  invoice({ ...automatic, number: "sent", collection_method: "send_invoice" });
  const failed = (await read("invoice")).filter(({ failedAttempts }) => failedAttempts);
  expect(failed).toMatchObject([{ number: "failed", failedAttempts: 4 }]);
});

test("paused collection is paused, unless the subscription has ended or is past due", async () => {
  const { read, subscribe } = await setUp();
  for (const status of ["active", "canceled", "past_due"])
    subscribe({ status, pause_collection: { behavior: "void" } });
  subscribe({ pause_collection: null });
  expect((await read("subscription")).map(({ raw, status }) => `${raw.status} ${status}`).sort()).toEqual([
    "active active",
    "active paused",
    "canceled ended",
    "past_due past_due",
  ]);
});

test("`fields` reads metadata, and paths into the row", async () => {
  const vendor = await startStandIn(new StripeStandIn());
  const metadata = { arr: "48000", tier: "Gold" };
  const { id } = vendor.add("customers", { name: "Ivy Bank", currency: "eur", address: { city: "Oslo" }, metadata });
  const fields = { account: { arr: "metadata.arr", Tier: "tier", City: "address.city" } };
  const stripe = openAgainst("stripe", vendor, { auth: { apiKey: STRIPE_KEY }, config: { quota }, fields });
  expect((await stripe.findAccounts({ id })).records).toMatchObject([
    { arr: { amount: "48000", currency: "EUR" }, custom: { Tier: "Gold", City: "Oslo" } },
  ]);
});

test("lists page to their end through a throttle", async () => {
  const { vendor, read, invoice } = await setUp();
  for (let count = 0; count < 230; count++) invoice();
  vendor.fail("GET /v1/invoices", stripeError(429, "Too many requests", "rate_limit"), { after: 1, times: 1 });
  expect(await read("invoice")).toHaveLength(230);
  expect(vendor.seen("GET /v1/invoices").map(({ status }) => status)).toEqual([200, 429, 200, 200]);
});

test("a check tells a bad key", async () => {
  expect(await (await setUp()).stripe.check()).toMatchObject({ status: "ok" });
  expect(await (await setUp("rk_wrong")).stripe.check()).toMatchObject({ status: "failed" });
});

describe("sync", () => {
  test("an old invoice's new status arrives through events, and a deleted draft goes", async () => {
    const { vendor, stripe, invoice } = await setUp();
    const [old, draft] = [invoice(), invoice({ status: "draft" }), invoice()];
    vendor.now += 86_400;
    const newest = invoice();
    const first = await syncPass(stripe, "invoices");
    vendor.change(old, { amount_remaining: 100 });
    vendor.change(old, { status: "paid", amount_remaining: 0 }, "paid");
    vendor.remove(draft);
    vendor.now += 3600;
    const added = invoice();
    const second = await syncPass(stripe, "invoices", first.cursor);
    expect(second.pages[0].startsFullPass).toBe(false);
    expect(second.records).toMatchObject([{ id: added.id }, { id: old.id, status: "paid" }, { id: newest.id }]);
    expect(second.removed).toEqual([draft.id]);
    expect((await syncPass(stripe, "invoices", second.cursor)).records).toMatchObject([{ id: added.id }]);
    expect(vendor.seen("GET /v1/invoices")).toHaveLength(1);
  });

  test("the daily full pass does not make the next one replay old events", async () => {
    const { vendor, stripe, invoice } = await setUp();
    const [old, other] = [invoice(), invoice()];
    const first = await syncPass(stripe, "invoices");
    for (const changed of [old, other]) {
      vendor.now += 86_400;
      vendor.change(changed, { amount_remaining: 100 });
    }
    const { cursor } = await syncPass(stripe, "invoices", first.cursor);
    const full = await Array.fromAsync(stripe.changes("invoices", cursor, { fullEverySeconds: 0 }));
    expect(full[0].startsFullPass).toBe(true);
    expect((await syncPass(stripe, "invoices", full.at(-1)?.cursor)).records).toMatchObject([{ id: other.id }]);
  });

  test("a deleted customer goes, and a cancelled subscription ends", async () => {
    const { vendor, stripe, acme, subscribe } = await setUp();
    const subscription = subscribe();
    const [customers, subscriptions] = [await syncPass(stripe, "customers"), await syncPass(stripe, "subscriptions")];
    vendor.change(subscription, { status: "canceled" }, "deleted");
    vendor.remove(acme);
    expect(await syncPass(stripe, "customers", customers.cursor)).toMatchObject({ records: [], removed: [acme.id] });
    expect(await syncPass(stripe, "subscriptions", subscriptions.cursor)).toMatchObject({
      records: [{ status: "ended" }],
      removed: [],
    });
  });

  test("a pass that stops inside the log resumes there", async () => {
    const { vendor, stripe, invoice } = await setUp();
    invoice();
    const { cursor } = await syncPass(stripe, "invoices");
    for (let count = 0; count < 120; count++) invoice();
    const { value: page } = await stripe.changes("invoices", cursor).next();
    const rest = await syncPass(stripe, "invoices", page.cursor);
    expect(page.records).toHaveLength(100);
    expect(rest.records).toHaveLength(21);
    expect(vendor.seen("GET /v1/events")).toHaveLength(2);
  });

  test("a key that may not read events gets full passes, and an outage fails the pass", async () => {
    const { vendor, stripe, invoice } = await setUp();
    const old = invoice({ created: 1_600_000_000 });
    invoice();
    const { cursor } = await syncPass(stripe, "invoices");
    vendor.change(old, { status: "void" });
    vendor.fail("GET /v1/events", stripeError(403, "The key lacks rak_event_read."), { times: 1 });
    const pass = await syncPass(stripe, "invoices", cursor);
    expect(pass.pages[0].startsFullPass).toBe(true);
    expect(pass.records).toMatchObject([{ status: "open" }, { status: "void" }]);
    vendor.fail("GET /v1/invoices/:id", stripeError(500, "Something went wrong."));
    const gaps = expect.arrayContaining([expect.stringContaining(`Record ${old.id} of invoices`)]);
    expect(await syncPass(stripe, "invoices", pass.cursor)).toMatchObject({ removed: [], gaps });
    vendor.fail("*", stripeError(500, "Something went wrong."));
    await expect(syncPass(stripe, "invoices", pass.cursor)).rejects.toMatchObject({ code: "unavailable" });
  });
});

describe("against what Stripe publishes", () => {
  test("its client pages the stand-in, and sends the requests that the connector does", async () => {
    const { vendor, stripe, acme, read, find, invoice, subscribe } = await setUp();
    for (let count = 0; count < 105; count++) vendor.add("customers", { name: `Globex ${count}` });
    for (let count = 0; count < 105; count++) invoice();
    subscribe({ status: "canceled" });
    const client = new Stripe(STRIPE_KEY, {
      host: "127.0.0.1",
      port: new URL(vendor.url).port,
      protocol: "http",
      telemetry: false,
    });
    const all = async (list: Stripe.ApiListPromise<any> | Stripe.ApiSearchResultPromise<any>) =>
      (await list.autoPagingToArray({ limit: 1000 })).map(({ id }) => id);
    const sent = () =>
      vendor.requests
        .splice(0)
        .map(({ path, query, headers }) => ({ path, query, version: headers["stripe-version"] }));

    const invoices = await all(client.invoices.list({ customer: acme.id, limit: 100 }));
    const customers = await all(client.customers.search({ query: 'name~"Globex"', limit: 100 }));
    await all(client.subscriptions.list({ customer: acme.id, status: "all", limit: 100 }));
    await all(client.events.list({ type: "invoice.*", created: { gte: vendor.now - 300 }, limit: 100 }));
    const theirs = sent();
    expect(invoices).toHaveLength(105);
    expect(customers).toHaveLength(105);
    expect((await read("invoice")).map(({ id }) => id)).toEqual(invoices);
    expect(await find({ name: "Globex" })).toEqual(customers);
    await syncPass(stripe, "invoices", (await syncPass(stripe, "invoices")).cursor);
    expect(sent()).toEqual(expect.arrayContaining(theirs));

    expect((await client.subscriptions.list()).data).toEqual([]);
    await expect(client.invoices.retrieve("in_0")).rejects.toMatchObject({
      type: "StripeInvalidRequestError",
      code: "resource_missing",
    });
  });

  test.skipIf(!hasTestData)("its sample resources map", async () => {
    const { vendor, read } = await setUp();
    const { resources } = JSON.parse(readFileSync(testDataPath("specs/stripe/fixtures3.json"), "utf8"));
    for (const kind of ["customer", "subscription", "invoice", "product"] as const)
      vendor.add(`${kind}s`, resources[kind]);
    const keys = { ids: [resources.customer.id] };
    expect(await read("account", keys)).toMatchObject([{ name: resources.customer.id, domains: [] }]);
    expect(await read("invoice", keys)).toMatchObject([
      { status: "draft", amount: { amount: "10.00", currency: "USD" }, account: keys },
    ]);
    expect(await read("subscription", keys)).toMatchObject([
      {
        plan: resources.product.name,
        // The sample's status is active, and its collection is paused.
        status: "paused",
        interval: "month",
        renewsAt: new Date(resources.subscription.items.data[0].current_period_end * 1000).toISOString(),
      },
    ]);
  });
});
