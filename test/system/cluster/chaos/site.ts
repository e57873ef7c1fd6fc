import { type ChildProcess, execFile, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { promisify } from "node:util";
import type { Teardown } from "../../../../src/support/teardown.ts";
import { LAUNCHER } from "../../../fixtures/launcher.ts";
import { startPostgres } from "../../../fixtures/postgres-server.ts";
import { Reply, StandIn } from "../../../fixtures/stand-in.ts";
import { startProxy } from "./proxy.ts";
import { randomFrom } from "./random.ts";
import { writeDeals } from "./watches.ts";

const ROLES = ["api", "both", "both", "worker"];

/** It takes no idempotency key, so a write that is sent twice is applied twice. */
const VENDOR = {
  name: "fictional",
  version: "1.0.0",
  description: "A fictional vendor.",
  access: { summary: "All." },
  entities: { notes: { actions: { create: { method: "POST", path: "/notes", params: { name: { in: "body" } } } } } },
};

export interface JournalEntry {
  task: string;
  writer: string;
  is: "start" | "end";
  pid: number;
  at: number;
}

/** A PostgreSQL, four server processes that each reach it through a proxy, a vendor and a push receiver. */
export async function startSite(seed: string, fenced: boolean, teardown: Teardown) {
  const folder = mkdtempSync(path.join(tmpdir(), "attache-chaos-"));
  teardown.add({ close: () => rmSync(folder, { recursive: true, force: true }) });
  const postgres = await startPostgres();
  teardown.add({ close: () => postgres.stop() });
  const random = randomFrom(`${seed} receiver`);
  const vendor = teardown.add(await new StandIn().on("POST /notes", () => ({ id: "1" })).start());
  const receiver = teardown.add(new StandIn().on("*", () => (random.chance(0.02) ? new Reply(503, {}) : {})));
  await receiver.start();
  const exports = path.join(folder, "exports");
  writeDeals(exports);
  const config = {
    port: 0,
    database: "${DATABASE}",
    logLevel: "warn",
    skills: [path.join(import.meta.dirname, "skills")],
    defaultSkill: "errand",
    tasks: { maxAttempts: 20, retryWindowSeconds: 3600 },
    outbound: { allow: ["127.0.0.1"], public: false },
    connections: {
      vendor: { connector: "./vendor.yaml", baseUrl: vendor.url, writes: true, sync: false },
      crm: { connector: "files", config: { path: exports }, sync: { everySeconds: 5 } },
    },
  };
  writeFileSync(path.join(folder, "attache.yaml"), JSON.stringify(config));
  writeFileSync(path.join(folder, "vendor.yaml"), JSON.stringify(VENDOR));
  writeFileSync(path.join(folder, "journal"), "");
  const env = { ...process.env, OPENAI_API_KEY: "", ATTACHE_SECRET_KEY: randomBytes(32).toString("base64") };
  const logFile = path.join(folder, "log");
  const log = openSync(logFile, "a");

  async function startNode(role: string) {
    const proxy = teardown.add(await startProxy(postgres.port));
    const hook = fenced ? [] : ["--import", path.join(import.meta.dirname, "unfenced.mjs")];
    const node = {
      role,
      proxy,
      url: "",
      child: undefined as unknown as ChildProcess,
      exited: Promise.resolve<unknown[]>([]),
      async start() {
        node.child = spawn(process.execPath, [...hook, LAUNCHER, "serve", "--role", role], {
          cwd: folder,
          env: { ...env, DATABASE: postgres.url.replace(`:${postgres.port}`, `:${proxy.port}`) },
          stdio: ["ignore", "pipe", log],
        });
        node.exited = once(node.child, "exit");
        const [output] = await Promise.race([once(node.child.stdout!, "data"), node.exited]);
        node.url = /http:\/\/\S+/.exec(String(output))?.[0] ?? "";
        if (!node.url) throw new Error(`A node did not start:\n${readFileSync(logFile, "utf8").slice(-2000)}`);
      },
      stop(signal: NodeJS.Signals) {
        node.child.kill(signal);
        return node.exited;
      },
    };
    teardown.add({ close: () => node.stop("SIGKILL") });
    await node.start();
    return node;
  }

  // All at once on an empty database, so they also race to migrate it.
  const [nodes, created] = await Promise.all([
    Promise.all(ROLES.map(startNode)),
    promisify(execFile)(process.execPath, [LAUNCHER, "keys", "create", "chaos"], {
      cwd: folder,
      env: { ...env, DATABASE: postgres.url },
    }),
  ]);
  return {
    exports,
    postgres,
    vendor,
    receiver,
    nodes,
    key: JSON.parse(created.stdout).key as string,
    journal: (): JournalEntry[] =>
      readFileSync(path.join(folder, "journal"), "utf8")
        .split("\n")
        .slice(0, -1)
        .map((line) => JSON.parse(line)),
  };
}

export type Site = Awaited<ReturnType<typeof startSite>>;
export type Node = Site["nodes"][number];
