// A server over a small folder of exports, with a SQLite destination to read back.
import { writeFileSync } from "node:fs";
import path from "node:path";
import Database from "better-sqlite3";
import { expect } from "vitest";
import type { ConfigInput } from "../../src/support/config/config-schema.ts";
import { type apiAs, operatorOf } from "../fixtures/clients/api.ts";
import { testServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

export const ACCOUNTS = "id,name,website\nA1,Larkspur Mills,larkspur.example\nA2,Osprey Freight,osprey.example\n";
export const DEALS = ["D1,Looms,A1,Proposal,1200.50,USD", "D2,Trucks,A2,Closed Won,99999999999999.99,EUR"];
export const dealsFile = (rows: string[], more = "") =>
  `id,name,account_id,stage,amount,currency${more}\n${rows.join("\n")}\n`;

type Api = ReturnType<typeof apiAs>;

export async function endOf(api: Api, name: string, id: string) {
  const show = async () => (await api(`GET /destinations/${name}/runs?id=${id}`)).data[0];
  await expect.poll(async () => (await show()).endedAt, { timeout: 60_000, interval: 15 }).not.toBeNull();
  return show();
}

export async function runOn(api: Api, name: string, input: object = {}) {
  return endOf(api, name, (await api(`POST /destinations/${name}/run`, input)).id);
}

export function inSqlite(file: string, sql: string): any[] {
  const db = new Database(file);
  try {
    const statement = db.prepare(sql);
    return statement.reader ? statement.raw().all() : [statement.run()];
  } finally {
    db.close();
  }
}

interface Options {
  dialect?: "sqlite" | "postgres";
  config?: ConfigInput;
  connection?: object;
  files?: Record<string, string>;
}

export async function warehouse(settings: object, { dialect = "sqlite", config, connection, files }: Options = {}) {
  const folder = tempFolder({ "crm/accounts.csv": ACCOUNTS, "crm/deals.csv": dealsFile(DEALS), ...files });
  const configOf = (own: object, crm = connection): ConfigInput => ({
    connections: { crm: { connector: "files", config: { path: "crm" }, ...crm } },
    destinations: { out: { type: "sqlite", path: "out.db", tables: ["deals"], ...own } },
    ...config,
  });
  let server = await testServer(configOf(settings), { dialect, baseDir: folder });
  let api = await operatorOf(server);
  return {
    folder,
    get server() {
      return server;
    },
    get api() {
      return api;
    },
    run: (input?: object) => runOn(api, "out", input),
    select: (sql: string) => inSqlite(path.join(folder, "out.db"), sql),
    /** Writes a file, and waits until the replica has it. */
    async edit(name: string, content: string) {
      writeFileSync(path.join(folder, "crm", name), content);
      const { id } = await api("POST /connections/crm/sync", {});
      await expect
        .poll(async () => (await api(`GET /jobs/${id}`)).state, { timeout: 60_000, interval: 15 })
        .toBe("succeeded");
    },
    async restart(own = settings, crm = connection) {
      await server.close();
      server = await testServer(configOf(own, crm), { location: server.location, baseDir: folder });
      api = await operatorOf(server);
    },
  };
}
