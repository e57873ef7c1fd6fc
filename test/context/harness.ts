import { expect, onTestFinished } from "vitest";
import { AuditLog } from "../../src/access/audit/audit-log.ts";
import { Policies } from "../../src/access/policy/policies.ts";
import type { Connections, WorkspaceConnection } from "../../src/connections/connections.ts";
import type { Connection } from "../../src/connectors/connection.ts";
import type { ContextReader } from "../../src/context/context-reader.ts";
import { ContextStore } from "../../src/context/context-store.ts";
import type { ModelReader } from "../../src/context/findings/readers.ts";
import type { ReadOptions } from "../../src/context/reader.ts";
import type { Storage } from "../../src/storage/database.ts";
import type { ConfigInput } from "../../src/support/config/config-schema.ts";
import { parseConfig } from "../../src/support/config/load-config.ts";
import { silentLog } from "../fixtures/storage.ts";
import { eventually } from "../fixtures/wait.ts";

type Settings = Partial<NonNullable<ConfigInput["connections"]>[string]>;

export function entryOf(connection: Connection, settings: Settings = {}, workspace = "default"): WorkspaceConnection {
  const connections = { one: { connector: connection.connector, ...settings } };
  return { workspace, connection, config: parseConfig({ connections }, ".", undefined, {}).connections.one };
}

/** A store over `given`, not yet started. Changing `entries` adds and removes connections. */
export function openStore(
  storage: Storage,
  given: (Connection | WorkspaceConnection)[],
  config: ConfigInput = {},
  modelReader?: ModelReader,
) {
  const entries = given.map((one) => ("workspace" in one ? one : entryOf(one)));
  const list = (workspace: string) => entries.filter((entry) => entry.workspace === workspace);
  const connections = {
    all: () => entries,
    list,
    get: (workspace: string, name: string) => list(workspace).find(({ connection }) => connection.name === name),
  } as unknown as Connections;
  const parsed = parseConfig(config, ".", undefined, {});
  const store = new ContextStore({
    storage,
    connections,
    policies: new Policies(storage, parsed.policy),
    audit: new AuditLog(storage.db),
    config: parsed,
    log: silentLog,
    modelReader,
  });
  onTestFinished(() => store.close());
  const ended = (id: string, workspace = "default") =>
    eventually(async () => {
      const job = await store.job(workspace, id);
      expect(["succeeded", "failed"]).toContain(job.state);
      return job;
    });
  return {
    store,
    entries,
    ended,
    as: (user: string | null = null, workspace = "default") =>
      store.readerFor({ workspace, caller: "test", role: "agent", user }),
    sync: async (name: string, full = false) => ended((await store.sync("default", name, { full })).id),
    /** Starts the store, and waits for the first sync of each connection. */
    async start() {
      const copied = entries.filter(({ config }) => config.sync !== false);
      const jobs = await Promise.all(copied.map(({ workspace, connection }) => store.sync(workspace, connection.name)));
      await store.start();
      await Promise.all(jobs.map(({ id }, at) => ended(id, copied[at].workspace)));
      return this;
    },
  };
}

/** What research would gather about the one account of that name. */
export async function gather(reader: ContextReader, name: string, options?: ReadOptions) {
  const found = (await reader.findAccounts({ name }, options)).accounts.filter((account) => account.name === name);
  expect(found).toHaveLength(1);
  const sources = await Promise.all(reader.connections.map((connection) => reader.read(found[0], connection, options)));
  return {
    account: found[0],
    sources,
    ids: sources.flatMap(({ records }) => records.map(({ id }) => id)),
    statuses: sources.map(({ coverage }) => coverage.status),
  };
}

export const idsOf = ({ records }: { records: { id: string }[] }) => records.map(({ id }) => id);
