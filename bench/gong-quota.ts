// Ten research tasks at once through the real server, against a stand-in that allows 3 requests a second.
// With `--day [BACKLOG]`: the requests of one simulated day at a large company.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { mock } from "node:test";
import { createKey } from "../src/access/credentials/api-keys.ts";
import { createConnection } from "../src/connections/open-connection.ts";
import { startServer } from "../src/server.ts";
import { parseConfig } from "../src/support/config/load-config.ts";
import { Outbound } from "../src/support/http/outbound.ts";
import { createLogger } from "../src/support/log.ts";
import { connect } from "../test/fixtures/client.ts";
import { GONG_AUTH, Gong, outsider, TOO_MANY } from "../test/fixtures/vendors/gong.ts";
import { GongDay } from "../test/fixtures/vendors/gong-day.ts";

const NAMES = "Alder Birch Cedar Dogwood Elm Fir Ginkgo Hazel Juniper Larch".split(" ");
const CALLS = 500;
const sync = process.argv.includes("--sync");

async function simulateDay(backlog: number): Promise<void> {
  const gong = await new Gong().start();
  const outbound = new Outbound({ allow: ["127.0.0.1"], public: false }, "operator");
  const calls = { connector: "gong", baseUrl: gong.url, auth: GONG_AUTH, config: { quota: { perSecond: 10_000 } } };
  const config = parseConfig({ connections: { calls } }, ".", undefined, {}).connections.calls;
  const day = new GongDay(gong, await createConnection("calls", config, ".", { outbound }), (now) => {
    mock.timers.reset();
    mock.timers.enable({ apis: ["Date"], now });
  });
  await day.begin(backlog);
  await day.run(24);
  console.log(`A day at 500 calls, 600 users and 25 profiles, with ${backlog} older calls:`);
  for (const [route, count] of day.spent) console.log(`${String(count).padStart(6)} ${route}`);
  console.log(`${day.total} requests, with ${day.fullPasses} full pass (target: under 5000)`);
  await Promise.all([outbound.close(), gong.close()]);
}

if (process.argv[2] === "--day") {
  await simulateDay(Number(process.argv[3] ?? 20_000));
  process.exit();
}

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
