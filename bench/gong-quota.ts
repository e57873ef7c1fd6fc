// Ten research tasks at once through the real server, against a stand-in that allows 3 requests a second.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { createKey } from "../src/access/credentials/api-keys.ts";
import { startServer } from "../src/server.ts";
import { parseConfig } from "../src/support/config/load-config.ts";
import { createLogger } from "../src/support/log.ts";
import { connect } from "../test/fixtures/client.ts";
import { GONG_AUTH, Gong, outsider, TOO_MANY } from "../test/fixtures/vendors/gong.ts";

const NAMES = "Alder Birch Cedar Dogwood Elm Fir Ginkgo Hazel Juniper Larch".split(" ");
const CALLS = 500;
const sync = process.argv.includes("--sync");

const gong = new Gong().throttle(3, TOO_MANY).addUser("1", "lead").addProfile("all", ["1"]);
gong.latencyMs = () => Math.random() * 150;
for (let n = 0; n < CALLS; n++) {
  const name = NAMES[n % 50] ?? `Other ${n % 50}`;
  gong.addCall(String(n), {
    host: "1",
    started: new Date(Date.now() - (n + 1) * 4 * 3_600_000).toISOString(),
    account: { id: String(1_000_000 + (n % 50)), name },
    parties: [outsider(`pat@${name.replace(" ", "")}.example`, { name: "Pat", speakerId: "7" })],
    said: Array.from({ length: 50 }, () => ["7", "We would like to talk about the renewal."]),
  });
}
await gong.start();

const dataDir = mkdtempSync(path.join(tmpdir(), "attache-bench-"));
const connections = { calls: { connector: "gong", baseUrl: gong.url, auth: GONG_AUTH, sync } };
const server = await startServer({
  config: parseConfig({ port: 0, connections }, ".", undefined, {}),
  dataDir,
  log: createLogger("error"),
});
try {
  const { key } = await createKey(server.core.storage.db, { name: "bench", user: "lead@seller.example" });
  const client = await connect(server.url, key);
  const start = performance.now();
  const tasks = await Promise.all(NAMES.map((name) => client.send(`Research ${name}`)));
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  const briefs = tasks.map((task) => task.artifacts?.[0].parts.find((part: { data?: object }) => part.data).data);
  const complete = briefs.filter((brief) => brief?.coverage[0].status === "ok").length;
  const refused = gong.requests.filter(({ status }) => status === 429).length;
  console.log(`${NAMES.length} tasks over ${CALLS} calls, ${sync ? "during the first sync" : "read live"}:`);
  console.log(`${complete} complete briefs in ${seconds} s, from ${gong.requests.length} requests`);
  console.log(`${refused} got 429 (target: 0)`);
} finally {
  await server.close();
  await gong.close();
  rmSync(dataDir, { recursive: true });
}
