// From a signed delivery to its entry in the change feed, against the Stripe stand-in.
// Arguments: how many deliveries, and a PostgreSQL URL, with which one node takes them and another reads.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import Stripe from "stripe";
import { type RunningServer, startServer } from "../src/server.ts";
import { parseConfig } from "../src/support/config/load-config.ts";
import { createLogger } from "../src/support/log.ts";
import { STRIPE_KEY, StripeStandIn } from "../test/fixtures/vendors/stripe.ts";

const [deliveries = "100", database] = process.argv.slice(2);
const secret = "whsec_fictional";
const dataDir = mkdtempSync(path.join(tmpdir(), "attache-hooks-"));
const vendor = await new StripeStandIn().start();
const billing = { connector: "stripe", baseUrl: vendor.url, auth: { apiKey: STRIPE_KEY }, webhook: { secret } };
process.env.ATTACHE_SECRET_KEY ??= Buffer.alloc(32, 7).toString("base64");

function start(role: string): Promise<RunningServer> {
  const settings = { port: 0, role, database, outbound: { allow: ["127.0.0.1"] }, connections: { billing } };
  return startServer({ config: parseConfig(settings, ".", undefined, {}), dataDir, log: createLogger("error") });
}

const worker = await start("both");
const front = database ? await start("api") : worker;
while ((await worker.core.context.jobs("default"))[0]?.state !== "succeeded") await sleep(20);

const times: number[] = [];
for (let at = 0; at < Number(deliveries); at++) {
  const { id } = vendor.add("customers", { name: `Customer ${at}` }) as { id: string };
  const body = JSON.stringify({ type: "customer.created", data: { object: { object: "customer", id } } });
  const headers = { "stripe-signature": Stripe.webhooks.generateTestHeaderString({ payload: body, secret }) };
  const began = performance.now();
  const response = await fetch(`${front.url}/hooks/default/billing`, { method: "POST", headers, body });
  if (!response.ok) throw new Error(await response.text());
  const entry = front.core.storage.db.selectFrom("context_changes").select("seq").where("record_id", "=", id);
  while (!(await entry.executeTakeFirst())) await sleep(3);
  times.push(performance.now() - began);
  await sleep(100);
}
times.sort((left, right) => left - right);
const at = (share: number): string => `${times[Math.ceil(times.length * share) - 1]?.toFixed(0)} ms`;
console.log(`Delivery to feed, ${times.length} times: p50 ${at(0.5)}, p95 ${at(0.95)} (target: under 500 ms)`);
await Promise.all([...new Set([front, worker])].map((server) => server.close()));
await vendor.close();
rmSync(dataDir, { recursive: true });
