// What the executor adds to a call over plain undici, and whether its quota gate avoids 429s.
import { fileURLToPath } from "node:url";
import { Agent } from "undici";
import { openConnector } from "../src/index.ts";
import { StandIn } from "../test/fixtures/stand-in.ts";

const CALLS = 3000;
const WARM_UP = 1000;
const TASKS = 10;
const CONNECTOR = fileURLToPath(new URL("../test/fixtures/connectors/helpdesk.yaml", import.meta.url));
const items = Array.from({ length: 25 }, (_, id) => ({ id, name: `Company ${id}`, website: `c${id}.example` }));

function open(vendor: StandIn, perSecond: number) {
  const config = { quota: { perSecond } };
  return openConnector(CONNECTOR, { baseUrl: vendor.url, auth: { accessToken: "token" }, config });
}

async function timed(call: () => Promise<unknown>) {
  const start = performance.now();
  await call();
  return performance.now() - start;
}

async function overhead() {
  const vendor = await new StandIn().on("GET /companies", () => ({ items, next: "more" })).start();
  const [agent, connector] = [new Agent(), await open(vendor, 1_000_000)];
  const headers = { authorization: "Bearer token" };
  const request = { origin: vendor.url, path: "/companies?name=a", method: "GET", headers } as const;
  let [plain, executor] = [0, 0];
  // Alternating lets whatever else the machine is doing fall on both alike.
  for (let call = -WARM_UP; call < CALLS; call++) {
    if (call === 0) [plain, executor] = [0, 0];
    plain += await timed(async () => (await agent.request(request)).body.json());
    executor += await timed(() => connector.execute("companies", "list", { name: "a" }));
  }
  await Promise.all([agent.close(), connector.close(), vendor.close()]);
  const each = (total: number) => `${(total / CALLS).toFixed(3)} ms`;
  console.log(`Mean of ${CALLS} calls: undici ${each(plain)}, executor ${each(executor)}`);
  console.log(`Overhead a call: ${each(executor - plain)} (target: under 1 ms)`);
}

async function throttling() {
  const vendor = await new StandIn()
    .throttle(3)
    .on("GET /companies", () => ({ items }))
    .start();
  vendor.latencyMs = () => Math.random() * 150;
  const connector = await open(vendor, 3);
  const task = async (_: unknown, n: number) => {
    for (const step of [1, 2, 3]) await connector.execute("companies", "list", { name: `${n}-${step}` });
  };
  const ms = await timed(() => Promise.all(Array.from({ length: TASKS }, task)));
  await Promise.all([connector.close(), vendor.close()]);
  const refused = vendor.requests.filter(({ status }) => status === 429).length;
  console.log(`${TASKS} tasks against 3 requests a second, with up to 150 ms of jitter:`);
  console.log(`${vendor.requests.length} requests in ${(ms / 1000).toFixed(1)} s, ${refused} got 429 (target: 0)`);
}

await overhead();
await throttling();
