// The real server over a generated CRM and helpdesk, in a process of its own. replica-child.ts drives it by messages.
import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { createKey } from "../../src/access/credentials/api-keys.ts";
import type { ChangePage } from "../../src/connectors/connection.ts";
import type { CommonRecord } from "../../src/records/schemas.ts";
import { startServer } from "../../src/server.ts";
import { parseConfig } from "../../src/support/config/load-config.ts";
import { createLogger } from "../../src/support/log.ts";
import { GeneratedSource } from "./generated-source.ts";

/** A source whose first deals can be given another owner. */
class EditedSource extends GeneratedSource {
  edit: { owner: string; deals: number } | undefined;
  #first: CommonRecord[] | undefined;

  override async *changes(entity: string, cursor: string | null): AsyncGenerator<ChangePage> {
    for await (const page of super.changes(entity, cursor)) {
      if (entity === "deal") this.#first ??= page.records;
      yield page;
    }
    if (entity !== "deal" || !this.#first || !this.edit || cursor === null) return;
    const { owner, deals } = this.edit;
    const records = this.#first.slice(0, deals).map((deal) => ({ ...deal, owner }) as CommonRecord);
    yield { records, removed: [], gaps: [], cursor, startsFullPass: false };
  }
}

const [dataDir = "", accounts, settings = "{}"] = process.argv.slice(2);
process.env.ATTACHE_SECRET_KEY = randomBytes(32).toString("base64");
const config = parseConfig({ port: 0, ...JSON.parse(settings) }, ".", undefined, {});
const server = await startServer({ config, dataDir, log: createLogger("error") });
process.on("disconnect", () => void server.close());
const { context, connections, storage } = server.core;
const crm = new EditedSource("crm", ["account", "deal", "ticket"], Number(accounts), "");

async function sync(): Promise<void> {
  const { id } = await context.sync("default", crm.name);
  for (let job = await context.job("default", id); job.state !== "succeeded"; job = await context.job("default", id)) {
    if (job.error) throw new Error(job.error);
    await sleep(20);
  }
}

const generated = { connector: "generated", auth: {}, config: {}, access: "source" } as const;
connections.put({ workspace: "default", connection: crm, config: generated });
await sync();
process.on("message", (edit: EditedSource["edit"]) => {
  crm.edit = edit;
  void sync().then(() => process.send?.({}));
});
process.send?.({ url: server.url, key: (await createKey(storage.db, { name: "bench", role: "operator" })).key });
