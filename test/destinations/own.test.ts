// Destinations that a workspace adds, and types that a user defines.
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { createServer, defineDestination } from "../../src/index.ts";
import { packagePath } from "../../src/support/package-root.ts";
import { apiAs, LOOPBACK_ONLY, operatorOf } from "../fixtures/clients/api.ts";
import { testServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { ACCOUNTS, DEALS, dealsFile, endOf, inSqlite, runOn } from "./warehouse.ts";

const FILES = { "crm/accounts.csv": ACCOUNTS, "crm/deals.csv": dealsFile(DEALS) };

test("a workspace's destination stays in its folder, under the outbound rules, with its secrets in the vault", async () => {
  const folder = tempFolder({ "own/north/crm/accounts.csv": ACCOUNTS, "elsewhere/keep": "", ...FILES });
  symlinkSync(path.join(folder, "elsewhere"), path.join(folder, "own/north/link"));
  const connections = { crm: { connector: "files", config: { path: "crm" } } };
  const server = await testServer(
    { workspaceFiles: "own", connections, outbound: { public: false } },
    { baseDir: folder },
  );
  const root = await operatorOf(server);
  await root("POST /workspaces", { name: "north" });
  const north = await operatorOf(server, "north");
  await north("POST /connections", { name: "crm", connector: "files", config: { path: "crm" } });

  const refusal = async (settings: object) =>
    (await north.refusal("POST /destinations", { name: "bad", ...settings })).code;
  for (const given of ["../out.db", path.join(folder, "out.db"), "link/out.db"])
    expect(await refusal({ type: "sqlite", path: given }), given).toBe("forbidden");
  expect(await refusal({ type: "postgres", settings: { url: process.env.ATTACHE_TEST_POSTGRES } })).toBe(
    "address_refused",
  );
  expect(await refusal({ type: "csv", path: "s3://b/p", settings: { s3: { endpoint: server.url } } })).toBe(
    "address_refused",
  );
  expect(await refusal({ type: "./module.mjs" })).toBe("invalid_input");

  await north("POST /destinations", { name: "out", type: "sqlite", path: "out.db", tables: ["accounts", "deals"] });
  expect(await north("POST /destinations/out/check", {})).toMatchObject({ status: "ok" });
  await runOn(north, "out");
  const held = inSqlite(
    path.join(folder, "own/north/out.db"),
    "select (select count(*) from accounts), count(*) from deals",
  );
  expect(held).toEqual([[2, 0]]);
  expect((await root("GET /destinations")).data).toEqual([]);

  const url = "postgres://loader:hunter2-secret@warehouse.example/sales";
  await north("PUT /destinations/out", { type: "postgres", settings: { url } });
  const failed = await runOn(north, "out");
  expect(failed.error).toMatch(/warehouse\.example may not be reached/);
  const seen = [await north("GET /destinations"), await north("GET /audit"), server.logs];
  const stored = await server.core.storage.db.selectFrom("secrets").selectAll().execute();
  expect(JSON.stringify([seen, stored])).not.toContain("hunter2");

  await root("DELETE /workspaces/north");
  expect(await server.core.storage.db.selectFrom("destination_ledgers").selectAll().execute()).toEqual([]);
  expect(existsSync(path.join(folder, "own/north/out.db"))).toBe(true);
});

test("a schedule outlives settings that could not be used", async () => {
  const server = await testServer({ workspaceFiles: "own" }, { baseDir: tempFolder({ "own/default/keep": "" }) });
  const [api, { db }] = [await operatorOf(server), server.core.storage];
  const settings = { type: "csv", path: "out", tables: ["deals"], cron: "0 0 1 1 *" };
  await api("POST /destinations", { name: "out", ...settings });
  await db.deleteFrom("secrets").execute();
  await db.updateTable("destinations").set({ due_at: 1 }).execute();
  await api("POST /destinations", { name: "other", type: "csv", path: "other" });
  await expect.poll(async () => (await api("GET /destinations/out/runs")).data[0]?.error).toMatch(/lost its settings/);
  await api("PUT /destinations/out", settings);
  expect(Date.parse((await api("GET /destinations/out")).nextRunAt)).toBeGreaterThan(Date.now());
});

test.each([
  [{ type: "parket", path: "x" }, /no type "parket". The types are jsonl/],
  [{ type: "csv" }, /path: /],
  [{ type: "csv", path: "x", table: ["deals"] }, /Unrecognized key: "table"/],
  [{ type: "csv", path: "x", tables: ["dealz"] }, /no table "dealz"/],
  [{ type: "csv", path: "gs://bucket" }, /a local path, or s3:/],
  [{ type: "csv", path: "x", cron: "hourly" }, /not a cron schedule/],
  [{ type: "csv", path: "x", everySeconds: 1e13 }, /everySeconds/],
  [{ type: "./missing.mjs" }, /missing\.mjs could not be loaded/],
])("the server refuses to start with %j", async (out, cause) => {
  await expect(testServer({ destinations: { out } })).rejects.toThrow(cause);
});

async function withOwnType(
  definition: Pick<Parameters<typeof defineDestination>[0], "check" | "write">,
  mode = "append",
) {
  const folder = tempFolder(FILES);
  const attache = await createServer({
    dataDir: path.join(folder, "data"),
    destinations: [defineDestination({ type: "mine", config: z.object({ token: z.string() }), ...definition })],
    config: {
      port: 0,
      logLevel: "silent",
      ...LOOPBACK_ONLY,
      connections: { crm: { connector: "files", config: { path: path.join(folder, "crm") } } },
      destinations: { out: { type: "mine", mode: mode as "append", tables: ["deals"], token: "tok-12345" } },
    },
  });
  onTestFinished(() => attache.close());
  return apiAs(attache.url, (await attache.createKey({ name: "test", role: "operator" })).key);
}

test.each(["before", "after"])("a load whose write fails %s its commit is there once", async (moment) => {
  const table = { checkpoint: null as string | null, ids: [] as unknown[] };
  let fails = true;
  const api = await withOwnType({
    check: async () => ({ deals: table.checkpoint }),
    async write(_target, { batches, checkpoint }) {
      const ids = (await Array.fromAsync(batches)).flatMap(({ rows }) => rows.map(({ id }) => id));
      if (!fails || moment === "after") Object.assign(table, { checkpoint, ids: [...table.ids, ...ids] });
      if (fails) throw new Error("no answer for tok-12345");
    },
  });
  expect((await runOn(api, "out")).error).toBe("deals: no answer for [secret]");
  fails = false;
  expect(await runOn(api, "out")).toMatchObject({ state: "succeeded", notes: [] });
  expect(table.ids).toEqual(["D1", "D2"]);
});

test("a write that leaves batches unread acknowledges nothing", async () => {
  const api = await withOwnType({ check: async () => {}, write: async () => {} });
  expect((await runOn(api, "out")).error).toMatch(/ended before it had read every batch/);
});

test("a cancel stops a write that hangs, and the next run goes ahead", async () => {
  const signals: AbortSignal[] = [];
  const api = await withOwnType({
    check: async () => {},
    async write({ signal }, { batches }) {
      await (signals.push(signal) === 1 ? new Promise(() => {}) : Array.fromAsync(batches));
    },
  });
  const { id } = await api("POST /destinations/out/run", {});
  await expect.poll(() => signals.length, { timeout: 60_000 }).toBe(1);
  await api("POST /destinations/out/cancel", {});
  expect(await endOf(api, "out", id)).toMatchObject({ state: "canceled" });
  expect(await runOn(api, "out")).toMatchObject({ state: "succeeded", tables: [{ inserted: 2 }] });
  expect(signals[0]?.aborted).toBe(true);
});

test("the example's module is a destination", async () => {
  const folder = tempFolder(FILES);
  const connections = { crm: { connector: "files", config: { path: "crm" } } };
  const out = { type: packagePath("examples/library/destination.mjs"), folder: "out", tables: ["deals"] };
  const api = await operatorOf(await testServer({ connections, destinations: { out } }, { baseDir: folder }));
  await runOn(api, "out");
  expect(await runOn(api, "out")).toMatchObject({ state: "succeeded", tables: [{ state: "unchanged" }] });
  const { rows } = JSON.parse(readFileSync(path.join(folder, "out/deals.json"), "utf8"));
  expect(rows).toMatchObject([{ id: "D1", amount: "1200.5" }, { id: "D2" }]);
});
