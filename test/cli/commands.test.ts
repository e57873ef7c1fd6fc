import { statSync } from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";
import { script } from "../fixtures/client.ts";
import { attache, installation, serveProcess } from "../fixtures/process.ts";
import { probeServer, testServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

const EXPORTS = {
  "accounts.csv": "id,name\n1,Orbit Labs\n2,Orbit Foods\n",
  "deals.csv": "id,account,stage,amount\nd1,Orbit Foods,Won,1200\nd2,,Won,5\n",
  "menu.csv": "dish,price\nsoup,4\n",
};

it("runs the demo from the card to a cited brief", async () => {
  const clock = tempFolder({
    "clock.mjs": `const Real = Date;
      const by = Real.parse("2028-05-09T09:00:00Z") - Real.now();
      const now = () => Real.now() + by;
      globalThis.Date = new Proxy(Real, {
        construct: (_, given) => new Real(...(given.length > 0 ? given : [now()])),
        get: (_, key) => (key === "now" ? now : Real[key]),
      });`,
  });
  const env = { NODE_OPTIONS: `--import ${path.join(clock, "clock.mjs")}` };
  const { code, stdout } = await attache(["demo"], { env });
  expect(stdout).toMatch(/2028[\s\S]*> Open pipeline by owner[\s\S]*Maya Okafor/);
  expect(stdout).toMatch(/in 28 days/);
  expect(stdout).toMatch(
    /Found Attaché[\s\S]*Which one do you mean[\s\S]*… Read crm[\s\S]*# Acme Corporation[\s\S]*\[1\]/,
  );
  expect(stdout).toMatch(/# Alert: Acme Corporation[\s\S]*from USD 181,440 to USD 150,000[\s\S]*## What to do/);
  expect(code).toBe(0);
});

it("says on a first start how to get a key, refuses a second server, and stops cleanly", async () => {
  const cwd = tempFolder({ "attache.yaml": "port: 0" });
  const env = { ATTACHE_SECRET_KEY: "" };
  const server = await serveProcess(cwd, env);
  expect(server.output.stdout).toMatch(
    /listening on http:\/\/127\.0\.0\.1:\d+[\s\S]*keys create[\s\S]*connector: files/,
  );
  expect(server.output.stdout).toMatch(/\/console\/#once=ats_/);
  expect(JSON.parse((await attache(["sign-in"], { cwd, env })).stdout).link).toMatch(/\/console\/#once=ats_/);
  expect(statSync(path.join(cwd, ".attache/secret.key")).mode & 0o777).toBe(0o600);
  expect(await attache(["serve"], { cwd, env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("Another Attaché server is already using"),
  });
  expect(await server.stop("SIGTERM")).toBe(0);
});

it("asks, takes the answer from its input, and prints Markdown or JSON", async () => {
  const { url, key } = await testServer({
    connections: { crm: { connector: "files", config: { path: tempFolder(EXPORTS) } } },
  });
  const asked = await attache(["ask", "research orbit", "--url", url, "--key", key], { input: "Orbit Foods\n" });
  expect(asked).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^# Orbit Foods/),
    stderr: expect.stringContaining("Orbit Labs"),
  });
  const { stdout } = await attache(["ask", "research Orbit Foods", "--json", "--url", url], {
    env: { ATTACHE_KEY: key, ATTACHE_URL: url },
  });
  expect(JSON.parse(stdout).artifacts[0].parts[1].data.metrics.wonDeals).toBe(1);
  const refused = await attache(["ask", "hello", "--url", url, "--key", "wrong"]);
  expect(refused.code === 0).toBe(false);
  expect(refused.stderr).toMatch("API key is not valid");
});

it("describes how a folder of exports is read, with no server", async () => {
  const { entities, files } = JSON.parse((await attache(["connectors", "describe", tempFolder(EXPORTS)])).stdout);
  expect(entities).toContainEqual(expect.objectContaining({ name: "deals", records: 2, withoutAccount: 1 }));
  expect(files).toContainEqual(expect.objectContaining({ file: "menu.csv", status: "ignored" }));
});

it("backs up a server that is at work, as a folder that another can start from", async () => {
  const site = await installation();
  await site.serve();
  const client = await site.connect();
  const waiting = await client.send(script({ ask: "?" }));
  const dataDir = path.join(site.folder, "copy");
  const backup = { done: false };
  const load = (async () => {
    while (!backup.done) await client.send(script({ progress: "busy" }));
  })();
  const { code } = await attache(["backup", dataDir], { cwd: site.folder });
  backup.done = true;
  await load;
  expect(code).toBe(0);
  const restored = await (await probeServer({}, { location: { dataDir, database: undefined } })).connect(
    "JSONRPC",
    site.key,
  );
  expect((await restored.send({ taskId: waiting.id, parts: [{ text: "a" }] })).status.state).toBe(
    "TASK_STATE_COMPLETED",
  );
  expect((await attache(["backup", dataDir], { cwd: site.folder })).stderr).toContain("already exists");
});
