import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Principal } from "../../../src/access/principal.ts";
import { FilesConnection } from "../../../src/connectors/files/files-connection.ts";
import { Cursors } from "../../../src/connectors/http/cursor.ts";
import { readState } from "../../../src/connectors/http/sync/change-cursor.ts";
import { startServer } from "../../../src/server.ts";
import { loadConfig } from "../../../src/support/config/load-config.ts";
import { createLogger } from "../../../src/support/log.ts";

const SAMPLES = path.join(import.meta.dirname, "../../../examples/sample-workspace");
const SEARCH = { kind: "deal", query: { sort: [{ amount: "desc" as const }, { name: "asc" as const }] }, limit: 1 };

const encode = (text: string) => Buffer.from(text).toString("base64url");
const decode = (cursor: string) => Buffer.from(cursor, "base64url").toString();

/** A server over the sample workspace, on loopback. It ends with the worker. */
export async function serveSamples(folder: string, caller: Principal) {
  const config = loadConfig(path.join(SAMPLES, "attache.yaml"), { port: 0, auth: "none" }, {});
  const { core, url } = await startServer({ config, dataDir: path.join(folder, "data"), log: createLogger("error") });
  for (const name of Object.keys(config.connections)) {
    const { id } = await core.context.sync("default", name);
    while ((await core.context.job("default", id)).state !== "succeeded") await sleep(20);
  }
  const reader = () => core.context.readerFor(caller);
  const files = new FilesConnection("crm", { path: "crm" }, SAMPLES);
  // A cursor is refused at once unless it starts with the mark of its own list.
  const [searchMark] = JSON.parse(decode((await reader().search(SEARCH)).cursor.slice("search.".length)));
  const filesMark = decode((await files.execute("deals", "list", { limit: 1 })).meta.cursor).replace(/:1$/, "");

  async function resume(list: string, position: string): Promise<string | undefined> {
    const cursor = encode(position.replace("SEARCH", searchMark).replace("FILES", filesMark));
    if (list === "changes") readState(position);
    else if (list === "signed") new Cursors("key").read("deals.list", `${cursor}.${position}`);
    else if (list === "search") await reader().search({ ...SEARCH, cursor: `search.${cursor}` });
    else if (list === "files") {
      await files.changes("deals", cursor)[Symbol.asyncIterator]().next();
      await files.execute("deals", "list", { cursor });
    } else {
      const response = await fetch(`${url}/api/v1${list}${cursor.slice(0, 4000)}`);
      const body = await response.text();
      if (response.status >= 500) throw new Error(`${list} gave ${response.status}`);
      return response.ok ? undefined : body;
    }
  }
  return { reader, resume, query: (sql: string) => core.queries.run({ principal: caller }, sql) };
}
