import { expect } from "vitest";
import type { ConfigInput } from "../../../src/support/config/config-schema.ts";
import { testServer } from "../../fixtures/server.ts";
import { eventually } from "../../fixtures/wait.ts";
import { SECRET } from "./signers.ts";

const fast = { perSecond: 5000, perMinute: 100_000 };

export function hooked(connector: string, vendor: { url: string | undefined }, auth: object, buckets: string[] = []) {
  const quota = { ...fast, buckets: Object.fromEntries(buckets.map((name) => [name, fast])) };
  const config = { quota, http: { retries: 0 } };
  return {
    connector,
    baseUrl: vendor.url,
    auth: { ...auth },
    config,
    access: "workspace" as const,
    webhook: { secret: SECRET },
  };
}

/** A server whose connections have synced once, unless it is a node that does not sync. */
export async function hookedServer(config: ConfigInput, options?: Parameters<typeof testServer>[1]) {
  const server = await testServer({ outbound: { allow: ["127.0.0.1"] }, ...config }, options);
  const { context, storage } = server.core;
  const key = await server.newKey({ role: "operator" });
  const api = async (method: string, path: string, body?: object): Promise<any> => {
    const headers = { authorization: `Bearer ${key}`, "content-type": "application/json" };
    return (
      await fetch(`${server.url}/api/v1${path}`, { method, headers, ...(body && { body: JSON.stringify(body) }) })
    ).json();
  };
  const jobs = (connection: string) => context.jobs("default", { connection });
  const idle = (connection: string) =>
    eventually(async () => {
      expect((await jobs(connection))[0]).toMatchObject({ state: "succeeded" });
      expect((await api("GET", `/connections/${connection}`)).webhook.waiting).toBe(0);
      expect((await jobs(connection))[0]).toMatchObject({ state: "succeeded" });
    });
  if (config.role !== "api") for (const name of Object.keys(config.connections ?? {})) await idle(name);
  return {
    ...server,
    api,
    jobs,
    idle,
    hook: (connection: string, workspace = "default") => `${server.url}/hooks/${workspace}/${connection}`,
    shown: async (connection: string) => (await api("GET", `/connections/${connection}`)).webhook,
    /** The change feed, as "TYPE ID". */
    feed: async (connection: string) => {
      const rows = await storage.db
        .selectFrom("context_changes")
        .innerJoin("context_sources", "context_sources.id", "source")
        .select(["type", "record_id"])
        .where("connection", "=", connection)
        .orderBy("seq")
        .execute();
      return rows.map(({ type, record_id }) => `${type} ${record_id}`);
    },
    /** All that the replica holds, as text. */
    copy: async () => JSON.stringify(await storage.db.selectFrom("context_bodies").select("body").execute()),
  };
}
