import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { expect, it, onTestFinished } from "vitest";
import { createWorkspace } from "../../../src/access/workspaces.ts";
import { Counter, MAX_SERIES, render } from "../../../src/support/telemetry/series.ts";
import { script } from "../../fixtures/client.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { answer, modelServer } from "../../fixtures/model.ts";
import { asOfSample } from "../../fixtures/sample.ts";
import { probeServer, type testServer } from "../../fixtures/server.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { DIALECTS, testLocation } from "../../fixtures/storage.ts";
import { PIPEDRIVE_AUTH, PipedriveStandIn } from "../../fixtures/vendors/pipedrive.ts";
import { eventually } from "../../fixtures/wait.ts";

const LINE = /^([a-z_]+(?:\{[a-z]+="[^"]*"(?:,[a-z]+="[^"]*")*\})?) (\d+(?:\.\d+)?(?:e-\d+)?)$/;

const get = (url: string, key?: string) => fetch(url, { headers: key ? { authorization: `Bearer ${key}` } : {} });

/** Counters belong to the process, so they are given as the rise since this was called. */
async function scraper(server: Awaited<ReturnType<typeof testServer>>) {
  const key = await server.newKey({ role: "operator" });
  const scrape = async () => {
    const lines = (await (await get(`${server.url}/metrics`, key)).text()).trimEnd().split("\n");
    return lines
      .filter((line) => !/^# (HELP|TYPE) /.test(line))
      .map((line) => LINE.exec(line) ?? expect.fail(line))
      .map(([, series, value]) => [series, Number(value)] as const);
  };
  const before = new Map((await scrape()).filter(([series]) => /_(total|count|bucket)\b/.test(series)));
  return async () =>
    Object.fromEntries((await scrape()).map(([name, value]) => [name, value - (before.get(name) ?? 0)]));
}

it("lets only an operator of the default workspace read metrics", async () => {
  const server = await probeServer();
  await createWorkspace(server.core.storage.db, "other");
  const operators = [
    await server.newKey({ role: "operator", workspace: "other" }),
    await server.newKey({ role: "operator" }),
  ];
  const replies = await Promise.all(
    [undefined, "wrong", server.key, ...operators].map((key) => get(`${server.url}/metrics`, key)),
  );
  expect(replies.map(({ status }) => status)).toEqual([401, 401, 403, 403, 200]);
  expect(replies[4].headers.get("content-type")).toContain("version=0.0.4");
});

it.each(DIALECTS)("counts tasks, their time and the queues, on %s", async (dialect) => {
  const receiver = (await startStandIn()).fail("*", new Reply(500));
  const server = await probeServer({ outbound: { allow: ["127.0.0.1"] }, tasks: { concurrency: 1 } }, { dialect });
  const [scrape, client] = [await scraper(server), await server.connect()];
  await client.send(script(), { taskPushNotificationConfig: { url: receiver.url } });
  await client.send(script({ throw: "no" }));
  await client.send(script({ ask: "Which?" }));
  await client.cancel((await client.send(script({ ask: "Which?" }))).id);
  const held: string[] = [];
  for (const _ of [1, 2, 3]) held.push((await client.send(script({ sleep: 60_000 }), { returnImmediately: true })).id);
  await eventually(async () =>
    expect(await scrape()).toMatchObject({
      attache_database_up: 1,
      'attache_tasks{state="working"}': 1,
      'attache_tasks{state="input-required"}': 1,
      'attache_queue_depth{queue="tasks"}': 2,
      'attache_queue_depth{queue="push"}': 1,
      'attache_tasks_ended_total{skill="probe",outcome="completed"}': 1,
      'attache_tasks_ended_total{skill="probe",outcome="failed"}': 1,
      'attache_tasks_ended_total{skill="probe",outcome="canceled"}': 1,
      'attache_task_duration_seconds_bucket{skill="probe",le="+Inf"}': 3,
      'attache_run_duration_seconds_count{skill="probe"}': 4,
    }),
  );
  for (const id of held) await client.cancel(id);
});

it.each(DIALECTS)("reports vendor errors, quota left and sync age, on %s", async (dialect) => {
  const vendor = await startStandIn(new PipedriveStandIn());
  const config = { http: { retryDelaySeconds: 0.001 }, quota: { perDay: 100_000, perSecond: 5000 } };
  const crm = { connector: "pipedrive", baseUrl: vendor.url, auth: PIPEDRIVE_AUTH, config };
  const server = await probeServer({ connections: { crm } }, { dialect });
  const { context, storage } = server.core;
  await eventually(async () => expect(await context.jobs("default")).toMatchObject([{ state: "succeeded" }]));
  const scrape = await scraper(server);
  await storage.db
    .updateTable("context_streams")
    .set({ synced_at: Date.now() - 500_000 })
    .execute();
  vendor.fail("*", new Reply(503), { times: 2 });
  await server.core.connections.get("default", "crm").connection.check();

  const labels = '{workspace="default",connection="crm"}';
  await eventually(async () => {
    const { day, spent } = await storage.db.selectFrom("quota_usage").selectAll().executeTakeFirstOrThrow();
    expect(spent).toBeGreaterThan(0);
    // The quota starts again at midnight, UTC.
    const spentToday = day === Math.floor(Date.now() / 86_400_000) ? spent : 0;
    expect(await scrape()).toMatchObject({
      'attache_vendor_requests_total{connector="pipedrive"}': 3,
      'attache_vendor_errors_total{connector="pipedrive",code="unavailable"}': 2,
      [`attache_quota_remaining${labels}`]: 100_000 - spentToday,
      [`attache_sync_age_seconds${labels}`]: expect.toSatisfy((age: number) => age >= 500 && age < 600),
      [`attache_sync_failures${labels}`]: 0,
    });
  });
});

it("counts the model's tokens", async () => {
  const { server, client, seen } = await modelServer([answer()]);
  const scrape = await scraper(server);
  await client.send(asOfSample("Why do customers leave?"));
  expect(seen.length).toBeGreaterThan(0);
  expect(await scrape()).toMatchObject({
    'attache_model_requests_total{outcome="ok"}': seen.length,
    'attache_model_tokens_total{direction="input"}': 100 * seen.length,
    'attache_model_tokens_total{direction="output"}': 10 * seen.length,
    'attache_model_tokens_today{workspace="default"}': 110 * seen.length,
  });
});

it("bounds a metric's series without losing a count, and escapes labels", () => {
  const counter = new Counter("things_total", "Things.", ["name"]);
  counter.add(['a"b\\c\n']);
  for (let index = 1; index < MAX_SERIES + 50; index++) counter.add([String(index)]);
  expect(counter.samples()).toHaveLength(MAX_SERIES + 1);
  expect(render([counter])).toContain('things_total{name="other"} 50\n');
  expect(render([counter])).toContain('things_total{name="a\\"b\\\\c\\n"} 1\n');
});

/** A loopback proxy in front of PostgreSQL, which can drop its connections or hold back their bytes. */
async function unreliable(database: string) {
  const url = new URL(database);
  const target = { host: url.hostname, port: Number(url.port) };
  const sockets = new Set<Socket>();
  let mode = "up";
  const proxy = createServer((inner) => {
    if (mode === "down") return void inner.destroy();
    const outer = connect(target);
    for (const [from, to] of [
      [inner, outer],
      [outer, inner],
    ]) {
      sockets.add(
        from
          .on("data", (bytes) => to.write(bytes))
          .on("close", () => to.destroy())
          .on("error", () => {}),
      );
      if (mode === "hung") from.pause();
    }
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  url.host = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  const set = (next: "up" | "down" | "hung") => {
    mode = next;
    for (const socket of sockets) socket[({ up: "resume", down: "destroy", hung: "pause" } as const)[next]]();
  };
  return { url: url.href, set };
}

it("is ready only while the database answers, and alive throughout", async () => {
  const { dataDir, database = "" } = await testLocation("postgres");
  const link = await unreliable(database);
  const { url } = await probeServer({}, { location: { dataDir, database: link.url } });
  const status = async (route: string) => (await get(url + route)).status;
  for (const fault of ["hung", "down"] as const) {
    link.set(fault);
    // Sooner than the 10 s after which a query fails by itself.
    expect((await fetch(`${url}/readyz`, { signal: AbortSignal.timeout(9000) })).status).toBe(503);
    expect(await status("/healthz")).toBe(200);
    link.set("up");
    await eventually(async () => expect(await status("/readyz")).toBe(200));
  }
});
