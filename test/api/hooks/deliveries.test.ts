import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { loadDefinition } from "../../../src/connectors/http/definition/load.ts";
import { connectorFile, startStandIn } from "../../fixtures/connector.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { DIALECTS } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { NOTION_AUTH, startNotion } from "../../fixtures/vendors/notion.ts";
import { eventually } from "../../fixtures/wait.ts";
import { hooked, hookedServer } from "./hooked-server.ts";
import { deliver, SECRET } from "./signers.ts";

const SHOP = {
  entities: {
    shops: {
      kind: "account",
      actions: { list: { path: "/shops" }, get: { path: "/shops/{id}" } },
      map: { name: "=name", updatedAt: "=$time(at)" },
    },
  },
};
const shop = (id: string, name: string, day = 1) => ({ id, name, at: `2025-01-0${day}T00:00:00Z` });
const named = (id: string) => ({ entity: "shops", id });

/** A vendor whose list can trail its reads by id. It declares no webhook, and so takes the generic one. */
async function openShop(fields: object = {}) {
  const vendor = await startStandIn();
  const state = { rows: [shop("1", "Acme"), shop("2", "Globex")], listed: undefined as object[] | undefined };
  vendor.on("GET /shops", () => state.listed ?? state.rows);
  for (const id of ["1", "2", "3"])
    vendor.on(`GET /shops/${id}`, () => state.rows.find((row) => row.id === id) ?? new Reply(404));
  return { vendor, state, connections: { shop: hooked(connectorFile({ ...SHOP, ...fields }), vendor, {}) } };
}

test.each(DIALECTS)("on %s, only the vendor's API is believed, and a trailing list undoes nothing", async (dialect) => {
  const { vendor, state, connections } = await openShop();
  const server = await hookedServer({ connections }, { dialect });
  const send = async (payload: unknown) => {
    expect((await deliver(server.hook("shop"), "generic", payload)).status).toBe(200);
    await server.idle("shop");
  };
  await send({ type: "shop.deleted", data: named("2") });
  expect(await server.feed("shop")).toEqual([]);

  state.listed = state.rows;
  state.rows = [shop("1", "Acme Two", 2), shop("3", "Initech")];
  await send(["1", "2", "3"].map(named));
  const feed = await server.feed("shop");
  expect(feed.toSorted()).toEqual(["changed 1", "created 3", "deleted 2"]);
  expect(await server.jobs("shop")).toHaveLength(1);

  await send("<not json>");
  expect(await server.jobs("shop")).toHaveLength(2);
  expect(await server.feed("shop")).toEqual(feed);
  expect(await server.shown("shop")).toMatchObject({
    notUnderstood: 1,
    lastNotUnderstood: { detail: "The body is not JSON." },
  });

  vendor.requests.length = 0;
  await Promise.all(Array.from({ length: 40 }, () => deliver(server.hook("shop"), "generic", named("1"))));
  await server.idle("shop");
  expect(vendor.requests.length).toBeLessThan(15);
});

test("a hint outlives its server and a failed read", async () => {
  const { vendor, state, connections } = await openShop();
  const first = await hookedServer({ connections });
  state.rows[0] = shop("1", "Acme Two", 2);
  vendor.fail("GET /shops/1", new Reply(503), { times: 1 });
  await deliver(first.hook("shop"), "generic", named("1"));
  await eventually(async () =>
    expect(await first.shown("shop")).toMatchObject({ waiting: 1, readError: expect.any(String) }),
  );
  await first.close();
  const second = await hookedServer({ connections }, { location: first.location });
  expect(await second.feed("shop")).toEqual(["changed 1"]);
  expect(await second.jobs("shop")).toHaveLength(1);
});

test.runIf(DIALECTS.includes("postgres"))(
  "a delivery to a node that does not sync is read by one that does",
  async () => {
    const { state, connections } = await openShop();
    const worker = await hookedServer({ connections }, { dialect: "postgres" });
    const front = await hookedServer({ connections, role: "api" }, { location: worker.location });
    state.rows[0] = shop("1", "Acme Two", 2);
    await deliver(front.hook("shop"), "generic", named("1"));
    await eventually(async () => expect(await front.feed("shop")).toEqual(["changed 1"]));
  },
);

test("a hint is read between the pages of a sync, which then sweeps nothing that exists", async () => {
  const paging = { type: "cursor", param: "page", next: "=next" };
  const { shops } = SHOP.entities;
  const actions = { ...shops.actions, list: { path: "/pages", records: "=rows", paging } };
  const { vendor, state, connections } = await openShop({ entities: { shops: { ...shops, actions } } });
  const listed = [...state.rows];
  let isEndless = false;
  vendor.on("GET /pages", ({ query }) => ({ rows: listed, next: isEndless ? `${Number(query.page ?? 0) + 1}` : null }));
  const server = await hookedServer({ connections });
  isEndless = true;
  await server.api("POST", "/connections/shop/sync");
  await eventually(async () => expect((await server.jobs("shop"))[0].state).toBe("running"));
  state.rows.push(shop("3", "Initech"));
  await deliver(server.hook("shop"), "generic", named("3"));
  await eventually(async () => expect(await server.feed("shop")).toEqual(["created 3"]));
  isEndless = false;
  await server.idle("shop");
  expect(await server.feed("shop")).toEqual(["created 3"]);
});

test("a hint brings no erased person back", async () => {
  const shops = { ...SHOP.entities.shops, kind: "contact", map: { name: "=name", email: '=name & "@acme.example"' } };
  const { state, connections } = await openShop({ entities: { shops } });
  const server = await hookedServer({ connections });
  await server.api("POST", "/people/erase", { email: "dana@acme.example" });
  state.rows = [shop("1", "lee"), shop("3", "dana")];
  await deliver(server.hook("shop"), "generic", ["1", "3"].map(named));
  await server.idle("shop");
  expect(await server.copy()).toContain("lee@");
  expect(await server.copy()).not.toContain("dana");
});

test("a large burst is handed to a sync", async () => {
  const { vendor, connections } = await openShop();
  const server = await hookedServer({ connections });
  vendor.requests.length = 0;
  await deliver(
    server.hook("shop"),
    "generic",
    Array.from({ length: 150 }, (_, at) => named(String(at))),
  );
  await eventually(async () =>
    expect((await server.jobs("shop")).map(({ state }) => state)).toEqual(["succeeded", "succeeded"]),
  );
  expect(vendor.requests.map((request) => request.path)).toEqual(["/shops"]);
});

test("a connector file declares its own webhook, and its faults are named", async () => {
  const verify = { type: "hmac", header: "Linear-Signature", encoding: "hex" };
  const webhook = { setup: ["Add it."], verify, rules: [{ entity: "shops", id: "=shop" }] };
  const { state, connections } = await openShop({ webhook });
  const server = await hookedServer({ connections });
  state.rows[0] = shop("1", "Acme Two", 2);
  expect((await deliver(server.hook("shop"), "generic", named("1"))).status).toBe(401);
  await deliver(server.hook("shop"), "linear", { shop: 1 });
  await eventually(async () => expect(await server.feed("shop")).toEqual(["changed 1"]));
  const faulty = (part: object) => () => loadDefinition(connectorFile({ ...SHOP, webhook: { ...webhook, ...part } }));
  expect(faulty({ rules: [{ entity: "shoes", id: "=id" }] })).toThrow('"shoes" is not one of');
  expect(faulty({ verify: { ...verify, signs: "{url}" } })).toThrow("must hold {body}");
});

test("a secret is offered, set and rotated through the API, and a stranger learns and sets nothing", async () => {
  const notion = await startNotion();
  const server = await hookedServer({});
  const settings = { ...hooked("notion", notion, NOTION_AUTH), config: {}, webhook: {} };
  expect(await server.api("POST", "/connections", { name: "wiki", ...settings })).toMatchObject({ name: "wiki" });
  await server.idle("wiki");
  const event = { type: "comment.created", entity: { type: "comment", id: "c" } };
  const places = [server.hook("wiki"), server.hook("none"), server.hook("wiki", "nowhere")];
  const answers = async (payload: unknown) =>
    new Set(await Promise.all(places.map(async (url) => JSON.stringify(await deliver(url, "notion", payload)))));
  expect([...(await answers({ verification_token: SECRET }))]).toEqual(['{"status":200,"body":{}}']);
  expect([...(await answers(event))]).toEqual([expect.stringContaining("401")]);
  await eventually(async () =>
    expect(await server.shown("wiki")).toMatchObject({
      url: server.hook("wiki"),
      enabled: false,
      offeredSecrets: [{ secret: SECRET }],
      lastRefusal: { detail: "The connection has no webhook.secret." },
    }),
  );

  const set = (webhook: object | null) => server.api("PATCH", "/connections/wiki", { webhook });
  const taken = (...secrets: string[]) =>
    Promise.all(
      secrets.map(async (secret) => (await deliver(server.hook("wiki"), "notion", event, { secret })).status),
    );
  await set({ secret: SECRET });
  expect(await taken(SECRET, "second")).toEqual([200, 401]);
  const rotated = await set({ secret: "second", keepPreviousSeconds: 60 });
  expect(await taken(SECRET, "second")).toEqual([200, 200]);
  const visible = JSON.stringify([rotated, await server.api("GET", "/connections/wiki"), server.logs]);
  expect([SECRET, '"second"'].filter((secret) => visible.includes(secret))).toEqual([]);
  await set({ secret: "third", previous: { secret: "second", until: "2020-01-01T00:00:00Z" } });
  expect(await taken("second", "third")).toEqual([401, 200]);
  expect(JSON.stringify(await server.shown("wiki"))).not.toContain(SECRET);
  await set(null);
  expect(await taken("third")).toEqual([401]);
  expect(await server.jobs("wiki")).toHaveLength(1);
  const { data: items } = await server.api("GET", "/audit?operation=webhook.secret");
  expect(items.map(({ detail }: any) => detail.split(";")[0]).toSorted()).toEqual([
    "removed",
    "rotated",
    "rotated",
    "set",
  ]);
  expect((await deliver(server.hook("wiki"), "notion", "x".repeat(2 ** 21 + 1))).status).toBe(413);
});

test.each([
  [{ connector: "files", config: { path: "." }, sync: false, webhook: { secret: SECRET } }, "has no replica"],
  [{ connector: "files", config: { path: "." }, webhook: { secret: "whsec_!" } }, "in base64"],
  [
    { connector: "gong", auth: { accessKey: "a", accessKeySecret: "b" }, webhook: { secret: "text" } },
    "RSA public key",
  ],
])("a webhook that could never work stops the start: %j", async (one, words) => {
  await expect(hookedServer({ connections: { one } })).rejects.toThrow(words);
});

test("a folder's edits reach the feed unasked, and half a file deletes nothing", async () => {
  const rows = Array.from({ length: 40 }, (_, at) => `A${at},Company ${at},company${at}.example\n`);
  const head = "id,name,domain\n";
  const folder = tempFolder({ "accounts.csv": head + rows.join("") });
  const server = await hookedServer({ connections: { crm: { connector: "files", config: { path: folder } } } });
  const file = path.join(folder, "accounts.csv");
  writeFileSync(file, head + rows.slice(0, 5).join(""));
  // Longer than a file must be quiet before it is read.
  await new Promise((resolve) => setTimeout(resolve, 1500));
  appendFileSync(file, rows.slice(5).join("").replace("Company 9", "Renamed"));
  await eventually(async () => expect(await server.feed("crm")).toEqual(["changed A9"]));
  mkdirSync(path.join(folder, "more"));
  writeFileSync(path.join(folder, "more", "accounts.csv"), `${head}B1,Initech,initech.example\n`);
  await eventually(async () => expect(await server.feed("crm")).toContain("created B1"));
});
