import { expect, onTestFinished, test, vi } from "vitest";
import { openAgainst, startStandIn } from "../fixtures/connector.ts";
import { Reply } from "../fixtures/stand-in.ts";
import { testStorage } from "../fixtures/storage.ts";
import { openGong } from "../fixtures/vendors/gong-test.ts";
import { HubSpot, seedHubSpot } from "../fixtures/vendors/hubspot.ts";
import { ZENDESK_AUTH, ZendeskStandIn } from "../fixtures/vendors/zendesk.ts";
import { entryOf, gather, idsOf, openStore } from "./harness.ts";

const fast = { perSecond: 5000, perMinute: 100_000 };
const config = { quota: { ...fast, buckets: { search: fast, exports: fast, searchExports: fast } } };
const HARBOUR = "Harbour Freight Lines";

async function openHubSpot() {
  const vendor = await startStandIn(new HubSpot());
  const connection = openAgainst("hubspot", vendor, { auth: { accessToken: vendor.accessToken }, config });
  return { vendor, connection, ...seedHubSpot(vendor) };
}

/** Stopped once it has synced, so that every later request is a reader's. */
async function copyOf(connection: Parameters<typeof entryOf>[0]) {
  const storage = await testStorage("sqlite");
  await (await openStore(storage, [connection]).start()).store.close();
  return openStore(storage, [connection]).as();
}

test("an entity that the vendor refuses is reported, and costs a brief no request", async () => {
  const { vendor, connection, renewal } = await openHubSpot();
  vendor.guard(({ path }) => (path.includes("/tickets") ? new Reply(403) : undefined));
  const reader = await copyOf(connection);
  vendor.requests.length = 0;
  const { ids, sources } = await gather(reader, HARBOUR);
  expect(vendor.requests).toEqual([]);
  expect(ids).toContain(renewal);
  expect(sources[0].coverage).toMatchObject({ status: "partial", detail: expect.stringContaining("No tickets") });
});

test("an entity that only fails to sync is read live, and the rest from the replica", async () => {
  const { vendor, connection, renewal } = await openHubSpot();
  vendor.fail("POST /crm/v4/associations/deals/companies/batch/read", new Reply(404));
  const reader = await copyOf(connection);
  vendor.requests.length = 0;
  const { ids, statuses } = await gather(reader, HARBOUR);
  expect(ids).toContain(renewal);
  expect(statuses).toEqual(["ok"]);
  expect(vendor.requests.map(({ path }) => path.includes("deals"))).toEqual([true, true, true]);
});

test("a record that the replica lacks is read by its id", async () => {
  const { vendor, connection, account } = await openHubSpot();
  const reader = await copyOf(connection);
  const get = (id: string) => reader.get({ connection: "hubspot", entity: "deals", id });
  const id = vendor.add("deals", { dealname: "New", pipeline: "default", dealstage: "closedwon" }, account);
  expect((await get(id)).record).toMatchObject({ id, status: "won", accounts: [{ name: HARBOUR }] });
  vendor.requests.length = 0;
  expect(await get("404")).toMatchObject({ record: null, coverage: { status: "empty" } });
  expect(vendor.requests).toHaveLength(1);
});

test("a company found by its domain brings no sibling's records", async () => {
  const { vendor, connection } = await openHubSpot();
  const [east, west] = ["Group East", "Group West"].map((name) =>
    vendor.add("companies", { name, domain: "group.example" }),
  );
  const [own] = [east, west].map((company) => vendor.add("deals", { dealname: "Deal" }, company));
  const read = (name: string) =>
    connection.accountRecords({ ids: [], crmIds: [], names: [name], domains: ["group.example"] });
  expect(await read("Group East")).toMatchObject({ records: [{ id: east }, { id: own, account: { ids: [east] } }] });
  expect((await read("Group North")).records).toEqual([]);
  vendor.add("companies", { name: "Group East GmbH", domain: "group.example" });
  const { records, gaps } = await read("Group East");
  expect(records).toEqual([]);
  expect(gaps[0]).toMatch("Several companies");
});

test("a full pass that could not read transcripts still drops a deleted call", async () => {
  const { gong, connection } = await openGong();
  gong
    .addCall("1")
    .addCall("2")
    .fail("POST /v2/calls/transcript", new Reply(403, { errors: ["No scope"] }));
  const entry = entryOf(connection, { access: "workspace" });
  const { sync, as } = await openStore(await testStorage("sqlite"), [entry]).start();
  gong.calls.pop();
  await sync("gong", true);
  const found = await as().search({ kind: "call" });
  expect(idsOf(found)).toEqual(["1"]);
  expect(found.coverage[0].status).toBe("partial");
});

test.each([
  [undefined, { organizations: 2, tickets: 1 }],
  [3600, { organizations: 2, tickets: 2 }],
  [7 * 86_400, { organizations: 1, tickets: 1 }],
])("with fullEverySeconds %s, two days bring these full passes: %o", async (fullEverySeconds, expected) => {
  const vendor = await startStandIn(new ZendeskStandIn());
  vendor.add("tickets", { subject: "Down", organization_id: vendor.add("organizations", { name: "Acme" }).id });
  const storage = await testStorage("sqlite");
  const entry = entryOf(openAgainst("zendesk", vendor, { auth: ZENDESK_AUTH, config }), { sync: { fullEverySeconds } });
  await (await openStore(storage, [entry]).start()).store.close();
  const now = Date.now.bind(Date);
  const clock = vi.spyOn(Date, "now").mockImplementation(() => now() + 2 * 86_400_000);
  onTestFinished(() => clock.mockRestore());
  await openStore(storage, [entry]).start();
  const streams = await storage.db.selectFrom("context_streams").select(["entity", "pass"]).execute();
  expect(Object.fromEntries(streams.map(({ entity, pass }) => [entity, pass]))).toMatchObject(expected);
});
