import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { RequestRates } from "../../../src/access/shared-limits.ts";
import type { Connection } from "../../../src/connectors/connection.ts";
import { script } from "../../fixtures/client.ts";
import { connectorFile, startStandIn } from "../../fixtures/connector.ts";
import { LIST } from "../../fixtures/connectors/things.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { GONG_AUTH, Gong } from "../../fixtures/vendors/gong.ts";
import { eventually } from "../../fixtures/wait.ts";
import { startNodes } from "./nodes.ts";

const outbound = { allow: ["127.0.0.1"], public: false };

/** Two nodes with one connection. `calls` spreads different requests over both. */
async function withVendor(fields: object, auth = {}) {
  const vendor = await startStandIn();
  const connector = connectorFile({ entities: { things: { actions: LIST } }, ...fields });
  const config = { outbound, connections: { things: { connector, baseUrl: vendor.url, auth, sync: false } } };
  const { nodes } = await startNodes([config, config]);
  const connections: Connection[] = nodes.map(({ core }) => core.connections.get("default", "things").connection);
  let n = 0;
  const call = () => connections[n % 2].execute("things", "list", { n: n++ });
  const outcome = () =>
    call().then(
      () => "ok",
      ({ code }) => code,
    );
  return { vendor, nodes, calls: (count: number) => Promise.all(Array.from({ length: count }, outcome)) };
}

describe("a vendor", () => {
  it("sees one rate and one daily quota from all nodes", async () => {
    const { vendor, calls } = await withVendor({ quota: { perSecond: 3, perDay: 8 } });
    vendor.throttle(3).on("*", () => []);
    expect((await calls(12)).map(String).sort()).toEqual([...Array(8).fill("ok"), ...Array(4).fill("quota_exhausted")]);
    expect(vendor.requests.map(({ status }) => status)).toEqual(Array(8).fill(200));
  });

  it("sees one limit on concurrent requests, and is left alone by all when it throttles one", async () => {
    const { vendor, nodes, calls } = await withVendor({ quota: { concurrency: 1 } });
    const open = { now: 0, most: 0 };
    vendor.on("*", async () => {
      open.most = Math.max(open.most, ++open.now);
      await sleep(30);
      open.now--;
      return [];
    });
    await calls(6);
    expect(open.most).toBe(1);
    vendor.fail("*", new Reply(429, {}, { "retry-after": "600" }), { times: 1 });
    await calls(1);
    const usage = nodes[0].core.storage.db.selectFrom("quota_usage").select("paused_until");
    await eventually(async () => expect((await usage.executeTakeFirstOrThrow()).paused_until).toBeGreaterThan(0));
    expect(await calls(1)).toEqual(["rate_limited"]);
    expect(vendor.requests).toHaveLength(7);
  });

  it("is left alone by all in the bucket that it throttles, and only there", async () => {
    const actions = { ...LIST, search: { path: "/search", bucket: "search" } };
    const { vendor, nodes, calls } = await withVendor({
      entities: { things: { actions } },
      quota: { buckets: { search: { perSecond: 50 } } },
    });
    vendor.on("*", () => []).fail("GET /search", new Reply(429, {}, { "retry-after": "600" }));
    const search = (at: number) =>
      nodes[at].core.connections.get("default", "things").connection.execute("things", "search");
    await expect(search(0)).rejects.toMatchObject({ code: "rate_limited" });
    const usage = nodes[0].core.storage.db.selectFrom("quota_usage").select("bucket_pauses");
    await eventually(async () => expect((await usage.executeTakeFirstOrThrow()).bucket_pauses).toContain("search"));
    await expect(search(1)).rejects.toMatchObject({ code: "rate_limited" });
    expect(await calls(2)).toEqual(["ok", "ok"]);
    expect(vendor.seen("GET /search")).toHaveLength(1);
  });

  it("has permissions read by one node, though another would spend the whole day", async () => {
    const gong = await startStandIn(new Gong().addUser("1", "lead").addProfile("all", ["1"]));
    const calls = {
      connector: "gong",
      baseUrl: gong.url,
      auth: GONG_AUTH,
      sync: false,
      config: { quota: { perSecond: 1000, perDay: 40 } },
    };
    const config = { outbound, connections: { calls } };
    const { nodes } = await startNodes([config, config]);
    const [one, other] = nodes.map(({ core }) => core.connections.get("default", "calls").connection);
    await one.grants?.();
    const greedy = async () => {
      for (;;) await other.execute("workspaces", "list");
    };
    await expect(greedy()).rejects.toThrow(/what permissions need/);
    expect((await one.grants?.())?.get("lead@seller.example")).toContain("100/all");
  });

  it("is asked once for each new token, though its refresh tokens work only once", async () => {
    const oauth = { type: "oauth2", grant: "refresh_token", tokenUrl: "/token" };
    const auth = { clientId: "app", clientSecret: "hush", refreshToken: "refresh-0" };
    const { vendor, calls } = await withVendor({ auth: { oauth } }, auth);
    let [issued, access] = [0, ""];
    vendor.on("*", ({ headers }) => (headers.authorization === `Bearer ${access}` ? [] : new Reply(401)));
    vendor.on("POST /token", async ({ body }) => {
      if (body.refresh_token !== `refresh-${issued}`) return new Reply(400, { error: "invalid_grant" });
      access = `access-${++issued}`;
      return sleep(200, { access_token: access, refresh_token: `refresh-${issued}` });
    });
    expect(await calls(4)).toEqual(Array(4).fill("ok"));
    access = "revoked";
    expect(await calls(4)).toEqual(Array(4).fill("ok"));
    expect(vendor.seen("POST /token")).toHaveLength(2);
  });
});

it("holds a caller to one limit of running tasks, open streams and requests", async () => {
  const config = { limits: { runningTasks: 5, openStreams: 1 } };
  const { nodes, clients } = await startNodes([config, config]);
  const send = (n: number) => clients[n % 2].send(script({ sleep: 600_000 }), { returnImmediately: true });
  const sent = await Promise.allSettled(Array.from({ length: 30 }, (_, n) => send(n)));
  const ids = sent.flatMap((result) => (result.status === "fulfilled" ? result.value.id : []));
  expect(ids).toHaveLength(5);

  const open = async (node: number) => {
    const stop = new AbortController();
    await clients[node].subscribe(ids[0], stop.signal).next();
    return () => stop.abort();
  };
  const closeFirst = await open(0);
  await eventually(() => expect(open(1).then((close) => [close(), sleep(50)])).rejects.toThrow(/1 open streams/));
  closeFirst();
  (await eventually(() => open(1)))();
  await Promise.all(ids.map((id) => clients[0].cancel(id)));

  const [here, there] = nodes.map(({ core }) => new RequestRates(3, core.storage.cluster));
  let caller = 0;
  await eventually(async () => {
    const key = `caller ${caller++}`;
    await Promise.all([here.consume(key), here.consume(key), here.consume(key)]);
    await sleep(300);
    await expect(there.consume(key)).rejects.toBeDefined();
  });
});

it("runs each sync once, on a worker, whichever node was asked", async () => {
  const folder = tempFolder({ "accounts.csv": "id,name\n1,Acme\n" });
  const connections = { crm: { connector: "files", config: { path: folder } } };
  const { nodes, add } = await startNodes([{ role: "api", connections }]);
  const { context, connections: onApi } = nodes[0].core;
  const reads = vi.spyOn(onApi.get("default", "crm").connection, "changes");
  onTestFinished(() => reads.mockRestore());
  const { id } = await context.sync("default", "crm");
  await Promise.all([add({ role: "worker", connections }), add({ role: "worker", connections })]);
  await eventually(async () => expect((await context.job("default", id)).state).toBe("succeeded"));
  expect(await context.jobs("default")).toMatchObject([{ id, attempts: [{ progress: { written: 1 } }] }]);
  expect(reads).not.toHaveBeenCalled();
});
