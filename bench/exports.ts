// `npm run bench -- exports [DEALS] [ACCOUNTS] [HEAP_MB]` times a large export through the real command.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, openSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { connect } from "../test/fixtures/client.ts";
import { LAUNCHER } from "../test/fixtures/launcher.ts";
import { accountName, writeExports } from "./support/generated-exports.ts";

const [deals = 500_000, accounts = 50_000, heapMb] = process.argv.slice(2).map(Number);
const folder = mkdtempSync(path.join(tmpdir(), "attache-bench-"));
process.once("SIGINT", () => process.exit(1));
process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
const exported = path.join(folder, "exports");
const seconds = (since: number): string => `${((performance.now() - since) / 1000).toFixed(1)} s`;

async function serve(key: string) {
  const startedAt = performance.now();
  const flags = heapMb ? [`--max-old-space-size=${heapMb}`] : [];
  const child = spawn(process.execPath, [...flags, LAUNCHER, "serve"], {
    cwd: folder,
    stdio: ["ignore", "pipe", openSync(path.join(folder, "log"), "a")],
  });
  process.once("exit", () => child.kill("SIGKILL"));
  const exited = once(child, "exit");
  const [output] = await Promise.race([once(child.stdout!, "data"), exited]);
  const url = /http:\/\/\S+/.exec(String(output))?.[0];
  if (!url) throw new Error(`The server did not start. See ${folder}/log.`);
  const client = await connect(url, key);
  const watched = { memory: 0, health: 0, isOver: false };
  const watching = (async () => {
    for (let round = 0; !watched.isOver; round++) {
      const asked = performance.now();
      await (await fetch(`${url}/healthz`)).text();
      if (round > 0) watched.health = Math.max(watched.health, performance.now() - asked);
      if (round % 10 === 0) watched.memory = Math.max(watched.memory, Number(status("rss")) / 1024);
      await sleep(25);
    }
  })();
  const status = (field: string): string =>
    execFileSync("ps", ["-o", `${field}=`, "-p", String(child.pid)], { encoding: "utf8" }).trim();
  return {
    startedAt,
    usage: () =>
      `peak ${watched.memory.toFixed(0)} MB, CPU ${status("time")}, slowest /healthz ${watched.health.toFixed(0)} ms`,
    /** Asks until a brief comes, and gives its count of deals and its coverage. */
    async brief(): Promise<string> {
      for (;;) {
        const task = await client.send(`Research ${accountName(7)}`);
        const brief = task.artifacts?.[0]?.parts.find((part) => part.data)?.data;
        const said = JSON.stringify(brief?.coverage ?? task.status.message?.parts[0]?.text);
        if (said.includes("are being read") && !said.includes('"stale"')) continue;
        const { openDeals = 0, wonDeals = 0, lostDeals = 0 } = brief?.metrics ?? {};
        return `${openDeals + wonDeals + lostDeals} deals, ${said}`;
      }
    },
    async synced(): Promise<void> {
      const headers = { authorization: `Bearer ${key}` };
      const queued = await fetch(`${url}/api/v1/connections/crm/sync`, { method: "POST", headers });
      const { id } = (await queued.json()) as { id: string };
      for (let state = "queued"; state === "queued" || state === "running"; await sleep(250))
        ({ state } = (await (await fetch(`${url}/api/v1/jobs/${id}`, { headers })).json()) as { state: string });
    },
    async stop(): Promise<string> {
      watched.isOver = true;
      await watching;
      const asked = performance.now();
      child.kill("SIGTERM");
      await exited;
      return seconds(asked);
    },
  };
}

mkdirSync(exported);
writeExports(exported, deals, accounts);
const crm = { connector: "files", config: { path: "exports" } };
writeFileSync(path.join(folder, "attache.yaml"), JSON.stringify({ port: 0, connections: { crm } }));
const create = [LAUNCHER, "keys", "create", "bench", "--role", "operator"];
const { key } = JSON.parse(execFileSync(process.execPath, create, { cwd: folder, encoding: "utf8" }));
console.log(`${deals} deals and ${accounts} accounts. Targets: 40 s, 500 MB, /healthz 100 ms, 2 s after a restart.`);

const first = await serve(key);
const brief = await first.brief();
console.log(`First brief: ${seconds(first.startedAt)} after the start; ${first.usage()}; ${brief}`);
await first.synced();
console.log(`Synced: ${seconds(first.startedAt)} after the start; ${first.usage()}`);
await first.stop();

const second = await serve(key);
const listening = performance.now();
const again = await second.brief();
console.log(`After a restart: ${seconds(listening)} after listening, ${seconds(second.startedAt)} in all; ${again}`);
utimesSync(path.join(exported, "deals.csv"), new Date(), new Date());
const touched = performance.now();
const during = await second.brief();
console.log(`After a change: ${seconds(touched)}; ${during}`);
await sleep(1000);
console.log(`SIGTERM a second later: ${await second.stop()}`);
