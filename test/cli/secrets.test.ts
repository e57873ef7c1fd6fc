import { existsSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test, vi } from "vitest";
import { northServer } from "../api/erasure/exports.ts";
import { apiAs } from "../fixtures/clients/api.ts";
import { attache } from "../fixtures/process.ts";
import { testServer } from "../fixtures/server.ts";
import { DIALECTS } from "../fixtures/storage.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

const NO_KEY = { ATTACHE_SECRET_KEY: "" };
const OTHER_KEY = Buffer.alloc(32, 9).toString("base64");

test("a missing key is called missing and is not replaced, and a backup does not claim a wrong one", async () => {
  const server = await testServer();
  await server.close();
  const { dataDir } = server.location;
  const run = (...args: string[]) => attache([...args, "--data", dataDir], { cwd: tempFolder(), env: NO_KEY });
  for (const command of [
    ["serve", "--port", "0"],
    ["secrets", "rotate"],
  ])
    expect((await run(...command)).stderr).toContain("The key that encrypted this database is missing");
  expect(existsSync(path.join(dataDir, "secret.key"))).toBe(false);
  writeFileSync(path.join(dataDir, "secret.key"), OTHER_KEY);
  const copy = tempFolder();
  expect(JSON.parse((await run("backup", copy)).stdout).holdsSecretKey).toBe(false);
  expect(existsSync(path.join(copy, "secret.key"))).toBe(false);
});

test.each(DIALECTS)("a reset on %s drops only the secrets, and erased people stay out", async (dialect) => {
  const { server, config, operator, client, key } = await northServer({ dialect });
  await operator("POST /people/erase", { email: "xkowal@harbor.example" });
  const { id } = await client.send("Research Harbor Foods");
  const correction = {
    record: { connection: "crm", entity: "deals", id: "D1" },
    account: { connection: "crm", id: "A1" },
    linked: true,
  };
  await server.core.context.correctLink("north", correction);
  const operatorKey = await server.newKey({ role: "operator", workspace: "north" });
  await server.close();
  const { dataDir, database } = server.location;
  const cwd = tempFolder({ "attache.yaml": JSON.stringify({ database }) });
  const reset = (env: Record<string, string>, ...flags: string[]) =>
    attache(["secrets", "reset", "--data", dataDir, ...flags], { cwd, env });
  expect((await reset({}, "--yes")).stderr).toContain("opens the stored secrets, so nothing was dropped");
  expect((await reset(NO_KEY)).stderr).toMatch(/north\/crm.*Nothing was done/);
  expect(JSON.parse((await reset(NO_KEY, "--yes")).stdout).connections).toEqual([
    { workspace: "north", name: "crm", connector: "files" },
  ]);

  vi.stubEnv("ATTACHE_SECRET_KEY", OTHER_KEY);
  const restarted = await testServer(config, { location: server.location }).finally(() => vi.unstubAllEnvs());
  await apiAs(restarted.url, operatorKey)("POST /connections", {
    name: "crm",
    connector: "files",
    config: { path: "." },
  });
  const again = await restarted.connect("JSONRPC", key);
  expect((await again.get(id)).id).toBe(id);
  expect(await restarted.core.context.corrections("north")).toEqual([correction]);
  const brief = JSON.stringify(await again.send("Research Harbor Foods"));
  expect(brief).toContain("Mina Oduya");
  expect(brief).not.toMatch(/kowal/i);
});
