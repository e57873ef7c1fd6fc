// The real server over generated sources, in a process of its own. bench/context.ts drives it by messages.
import { randomBytes } from "node:crypto";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createKey } from "../../src/access/credentials/api-keys.ts";
import { startServer } from "../../src/server.ts";
import { parseConfig } from "../../src/support/config/load-config.ts";
import { createLogger } from "../../src/support/log.ts";
import { GeneratedSource, word } from "./generated-source.ts";

const USER = "ann@example.com";
const SEARCHES_OF_EACH = 20;
const [dataDir = "", accounts, database] = process.argv.slice(2);
process.env.ATTACHE_SECRET_KEY = randomBytes(32).toString("base64");

const config = parseConfig(
  { port: 0, database, skills: [path.join(import.meta.dirname, "../skills")] },
  ".",
  undefined,
  {},
);
const server = await startServer({ config, dataDir, log: createLogger("error") });
const { context, connections, storage } = server.core;
const sources = [
  new GeneratedSource("crm", ["account", "contact", "deal", "ticket", "message"], Number(accounts), USER),
  new GeneratedSource("calls", ["call"], Number(accounts), USER),
];

async function ingest() {
  const settings = { connector: "generated", auth: {}, config: {}, access: "source" } as const;
  const [started, cpu] = [performance.now(), process.cpuUsage()];
  for (const connection of sources) connections.put({ workspace: "default", connection, config: settings });
  for (const { id } of await Promise.all(sources.map(({ name }) => context.sync("default", name)))) {
    for (
      let job = await context.job("default", id);
      job.state !== "succeeded";
      job = await context.job("default", id)
    ) {
      if (job.error) throw new Error(job.error);
      await sleep(50);
    }
  }
  const { user, system } = process.cpuUsage(cpu);
  const megabytes = process.resourceUsage().maxRSS / 1024;
  return { seconds: (performance.now() - started) / 1000, cpuSeconds: (user + system) / 1e6, megabytes };
}

async function search() {
  const reader = context.readerFor({ workspace: "default", caller: "bench", role: "agent", user: USER });
  const records = (kind: "deal" | "call" | "contact", filter: object, sort: Record<string, "asc" | "desc">[] = []) =>
    reader.search({ kind, query: { filter, sort }, limit: 20 }).then((found) => found.records);
  const text = (words: string) => reader.searchText({ text: words }).then(({ hits }) => hits);
  const shapes: Record<string, (run: number) => Promise<unknown[]>> = {
    "open deals by amount": (run) =>
      records("deal", { eq: { status: "open" }, gt: { amount: run * 1000 } }, [{ amount: "desc" }]),
    "one owner's deals by date": (run) => records("deal", { eq: { owner: word(run) } }, [{ closeDate: "asc" }]),
    "latest calls": (run) => records("call", { lt: { startedAt: `2026-03-${10 + run}` } }, [{ startedAt: "desc" }]),
    "a raw field": (run) => records("deal", { eq: { Score: run } }),
    "one contact by email": (run) => records("contact", { like: { email: `${word(run * 37)}@%` } }),
    "deals by name": (run) => records("deal", { gt: { amount: run } }, [{ name: "asc" }]),
    "text, a common word": (run) => text(["pricing", "renewal", "budget"][run % 3] ?? ""),
    "text, two words": (run) => text(`security ${word(20 + run * 3)}`),
  };
  const times: Record<string, number[]> = {};
  for (const [shape, ask] of Object.entries(shapes)) {
    times[shape] = [];
    for (let run = 0; run < SEARCHES_OF_EACH; run++) {
      const started = performance.now();
      if ((await ask(run)).length === 0) throw new Error(`Nothing was found for "${shape}".`);
      times[shape].push(performance.now() - started);
    }
  }
  return { times, liveRequests: sources.reduce((sum, { liveRequests }) => sum + liveRequests, 0) };
}

/** The reads that touch the most records, all at once. */
async function scan() {
  const reader = context.readerFor({ workspace: "default", caller: "bench", role: "agent", user: USER });
  await Promise.all([
    reader.aggregate({ kind: "deal", groupBy: ["account"] }),
    reader.aggregate({ kind: "call", groupBy: ["startedAt:month"] }),
    reader.search({ kind: "ticket", query: { filter: { like: { description: "%no such words%" } } } }),
    reader.search({ kind: "contact", query: { sort: [{ email: "desc" }] } }),
    reader.searchText({ text: "pricing renewal budget", match: "any" }),
  ]);
  return {};
}

const STEPS = { ingest, search, scan };
process.on("message", (step: keyof typeof STEPS) => void STEPS[step]().then((result) => process.send?.(result)));
process.on("disconnect", () => void server.close());
process.send?.({ url: server.url, key: (await createKey(storage.db, { name: "bench", user: USER })).key });
