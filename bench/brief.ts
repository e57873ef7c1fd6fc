// Times warm briefs on the Maven CRM export, through the real server and the official A2A client.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { createKey } from "../src/access/credentials/api-keys.ts";
import { startServer } from "../src/server.ts";
import { parseConfig } from "../src/support/config/load-config.ts";
import { createLogger } from "../src/support/log.ts";
import { connect } from "../test/fixtures/client.ts";
import { hasTestData, testDataPath } from "../test/fixtures/test-data.ts";

const TARGET_MS = 100;
const ROUNDS = 3;

if (!hasTestData) {
  console.log("Skipped: set ATTACHE_TEST_DATA to a folder that holds data/maven-crm.");
  process.exit(0);
}

const dataDir = mkdtempSync(path.join(tmpdir(), "attache-bench-"));
const crm = { connector: "files", config: { path: testDataPath("data/maven-crm") } };
const server = await startServer({
  config: parseConfig({ port: 0, connections: { crm } }, ".", undefined, {}),
  dataDir,
  log: createLogger("error"),
});

try {
  const client = await connect(server.url, (await createKey(server.core.storage.db, { name: "bench" })).key);
  const { data } = await server.core.connections
    .get("default", "crm")
    .connection.execute("accounts", "list", { limit: 100 });
  const names = (data as { name: string }[]).map(({ name }) => name);

  const times: number[] = [];
  for (let round = 0; round <= ROUNDS; round++) {
    for (const name of names) {
      const start = performance.now();
      const task = await client.send(`What do we know about ${name}?`);
      if (!task.artifacts?.length) throw new Error(`No brief for ${name}: ${JSON.stringify(task.status)}`);
      if (round > 0) times.push(performance.now() - start);
    }
  }
  times.sort((a, b) => a - b);
  const at = (share: number) => `${times[Math.ceil(times.length * share) - 1]?.toFixed(1)} ms`;
  console.log(`${times.length} warm briefs on ${names.length} accounts, one at a time`);
  console.log(`p50 ${at(0.5)}, p95 ${at(0.95)}, max ${at(1)} (target: under ${TARGET_MS} ms)`);
} finally {
  await server.close();
  rmSync(dataDir, { recursive: true, force: true });
}
