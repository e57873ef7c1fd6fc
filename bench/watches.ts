// What watches cost, against the Stripe stand-in: from a signed delivery to its alert on a stream, the processor time of
// one change with ten watches and with many, and the memory that the idle ones take.
// Arguments: how many watches (10,000), how many deliveries in each round (40), and a PostgreSQL URL.
import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import Stripe from "stripe";
import { createKey } from "../src/access/credentials/api-keys.ts";
import { startServer } from "../src/server.ts";
import { mapConcurrently } from "../src/support/async.ts";
import { parseConfig } from "../src/support/config/load-config.ts";
import { createLogger } from "../src/support/log.ts";
import { connect, reportOf } from "../test/fixtures/client.ts";
import { STRIPE_KEY, StripeStandIn } from "../test/fixtures/vendors/stripe.ts";

const FEW = 10;
const IDLE_ACCOUNTS = 20;
const [many = "10000", deliveries = "40", database] = process.argv.slice(2);
const secret = "whsec_fictional";
const dataDir = mkdtempSync(path.join(tmpdir(), "attache-watches-"));
process.env.ATTACHE_SECRET_KEY ??= Buffer.alloc(32, 7).toString("base64");
setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc") as () => void;

const vendor = await new StripeStandIn().start();
const customers = Array.from({ length: IDLE_ACCOUNTS + 1 }, (_, at) => {
  const customer = vendor.add("customers", { name: `Firm ${at}`, email: `billing@firm${at}.example` });
  return (customer as { id: string }).id;
});
const billing = { connector: "stripe", baseUrl: vendor.url, auth: { apiKey: STRIPE_KEY }, webhook: { secret } };

const settings = { port: 0, database, outbound: { allow: ["127.0.0.1"] }, connections: { billing } };
/** The resident megabytes of a process that has only started on the data, and so has no garbage from making it. */
async function resident(): Promise<number> {
  const script = path.join(import.meta.dirname, "support/resident.ts");
  return Number((await promisify(execFile)(process.execPath, [script, JSON.stringify(settings), dataDir])).stdout);
}

const residentWithNone = await resident();
const server = await startServer({
  config: parseConfig(settings, ".", undefined, {}),
  dataDir,
  log: createLogger("error"),
});
const { db } = server.core.storage;
while ((await server.core.context.jobs("default"))[0]?.state !== "succeeded") await sleep(20);
const { key } = await createKey(db, { name: "bench" });
const client = await connect(server.url, key);

async function watch(id: string | undefined): Promise<string> {
  return reportOf(await client.send({ parts: [{ data: { id } }], metadata: { skill: "watch" } })).taskId;
}

async function untilIdle(): Promise<void> {
  const due = db.selectFrom("task_timers").select("name").where("due_at", "<=", Date.now()).limit(1);
  while (await due.executeTakeFirst()) await sleep(100);
}

/** Stores further watches as the skill does, from one baseline for each account, which takes a fraction of the time. */
async function addIdle(total: number): Promise<void> {
  const { principal } = await server.core.sessions.open(key);
  const desk = server.core.watches.deskFor(principal, { id: randomUUID(), signal: new AbortController().signal });
  const specs = await mapConcurrently(customers.slice(1), 1, async (id) => {
    const [account] = (await server.core.context.readerFor(principal).findAccounts({ id })).accounts;
    if (!account) throw new Error(`The customer ${id} was not synced.`);
    return desk.specOf(await desk.ofAccount(account, { only: [], except: [] }), "Watching.", ["application/json"]);
  });
  const add = (at: number): Promise<string> => {
    const request = { messageId: randomUUID(), role: "ROLE_USER" as const, parts: [{ text: "watch" }] };
    return server.core.tasks.standing.create(principal, randomUUID(), request, specs[at % specs.length]!);
  };
  await mapConcurrently([...Array(total).keys()], 200, add);
  await untilIdle();
}

const hot = await watch(customers[0]);
for (const id of customers.slice(1, FEW)) await watch(id);
const leaving = new AbortController();
const stream = client.subscribe(hot, leaving.signal);
await stream.next();

/** The invoice is overdue and paid by turns, so each delivery raises a signal or clears it. */
const invoice = vendor.add("invoices", {
  customer: customers[0],
  status: "paid",
  total: 5000,
  amount_remaining: 0,
  currency: "usd",
  due_date: 1_600_000_000,
}) as Record<string, unknown>;
async function round(): Promise<{ p50: number; p95: number; cpu: number }> {
  const [times, before] = [[] as number[], process.cpuUsage()];
  for (let at = 0; at < Number(deliveries); at++) {
    Object.assign(
      invoice,
      invoice.status === "paid" ? { status: "open", amount_remaining: 5000 } : { status: "paid", amount_remaining: 0 },
    );
    const body = JSON.stringify({
      id: randomUUID(),
      type: "invoice.updated",
      data: { object: { object: "invoice", id: invoice.id } },
    });
    const headers = { "stripe-signature": Stripe.webhooks.generateTestHeaderString({ payload: body, secret }) };
    const began = performance.now();
    const response = await fetch(`${server.url}/hooks/default/billing`, { method: "POST", headers, body });
    if (!response.ok) throw new Error(await response.text());
    while (!(await stream.next()).value.artifactUpdate);
    times.push(performance.now() - began);
    await sleep(100);
  }
  const { user, system } = process.cpuUsage(before);
  times.sort((left, right) => left - right);
  const at = (share: number): number => Math.round(times[Math.ceil(times.length * share) - 1] ?? 0);
  return { p50: at(0.5), p95: at(0.95), cpu: Math.round((user + system) / 100 / times.length) / 10 };
}

function held(): number {
  collect();
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 2 ** 20;
}

await round();
const few = await round();
const heldByFew = held();
await addIdle(Number(many) - FEW);
const heldByMany = held();
const lots = await round();
leaving.abort();
await server.close();
const residentWithMany = await resident();
await vendor.close();
rmSync(dataDir, { recursive: true });
console.log(`Delivery to alert, with ${FEW} watches: p50 ${few.p50} ms, p95 ${few.p95} ms (target: under 2,000 ms)`);
console.log(`Delivery to alert, with ${many} watches: p50 ${lots.p50} ms, p95 ${lots.p95} ms`);
console.log(`Processor time of one change: ${few.cpu} ms with ${FEW} watches, ${lots.cpu} ms with ${many}`);
console.log(`Heap and buffers held by ${many} idle watches: ${(heldByMany - heldByFew).toFixed(1)} MB`);
console.log(
  `Resident memory after a restart, over that with none: ${(residentWithMany - residentWithNone).toFixed(1)} MB (target: under 50 MB)`,
);
