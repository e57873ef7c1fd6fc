// Syncs the closed tickets, and kills itself when the writer thread has committed a part of the second page.
import { setTimeout as sleep } from "node:timers/promises";
import { AuditLog } from "../../../src/access/audit/audit-log.ts";
import { Policies } from "../../../src/access/policy/policies.ts";
import type { Connections } from "../../../src/connections/connections.ts";
import { ContextStore } from "../../../src/context/context-store.ts";
import { openStorage } from "../../../src/storage/open.ts";
import { parseConfig } from "../../../src/support/config/load-config.ts";
import { createLogger } from "../../../src/support/log.ts";
import { desk, PAGE, TICKETS } from "./desk.ts";

const log = createLogger("error");
const storage = await openStorage({ dataDir: process.argv[2] }, log);
const config = parseConfig({ connections: { desk: { connector: "memory" } } }, ".", undefined, {});
const entry = { workspace: "default", connection: desk("after"), config: config.connections.desk };
const connections = { all: () => [entry], list: () => [entry], get: () => entry } as unknown as Connections;
const [policies, audit] = [new Policies(storage, config.policy), new AuditLog(storage.db)];
const store = new ContextStore({ storage, connections, policies, audit, config, log });
await store.sync("default", "desk");
await store.start();

// As a request's write does, this has the thread commit what it has.
const interrupt = storage.db.updateTable("context_sources").set({ failures: 0 }).returning("changes_to");
for (let written = 0; written < TICKETS; await sleep(1)) {
  written = (await interrupt.executeTakeFirstOrThrow()).changes_to;
  if (written <= PAGE || written === TICKETS) continue;
  process.kill(process.pid, "SIGKILL");
}
process.exit(1);
