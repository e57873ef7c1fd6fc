import { renameSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import type { ConfigInput } from "../../src/support/config/config-schema.ts";
import { reportOf, type TestClient } from "../fixtures/client.ts";
import { testServer } from "../fixtures/server.ts";
import type { DIALECTS } from "../fixtures/storage.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { eventually } from "../fixtures/wait.ts";

const table =
  (header: string) =>
  (...rows: string[]) =>
    [header, ...rows, ""].join("\n");
export const accounts = table("Account Name,Website,Account Owner");
export const deals = table("Opportunity ID,Account,Opportunity Name,Stage,Amount,Currency,Close Date,Owner");
export const tickets = table("Ticket ID,Account,Subject,Status,Priority");
export const invoices = table("Invoice Number,Account,Status,Amount,Currency,Due Date");
export const MAPLE = "Maple Freight,maple.example,Ann Lee";
export const BIRCH = "Birch Foods,birch.example,Bo Chen";
export const fleet = ({ stage = "Negotiation", amount = 900, date = "2099-01-10", account = "Maple Freight" } = {}) =>
  `D1,${account},Fleet,${stage},${amount},USD,${date},Ann Lee`;
export const kitchens = (amount = 70) => `D9,Birch Foods,Kitchens,Proposal,${amount},USD,2099-03-01,Bo Chen`;
export const CALM = "T1,Maple Freight,Password reset,Open,Low";
export const day = (ahead: number) => new Date(Date.now() + ahead * 86_400_000).toISOString().slice(0, 10);

export function claims(alert: any, id = "what-changed"): string[] {
  return alert.sections.find((section: any) => section.id === id)?.claims.map((claim: any) => claim.text) ?? [];
}

export function folderWith(files: Record<string, string> = {}) {
  const usual = {
    "accounts.csv": accounts(MAPLE, BIRCH),
    "deals.csv": deals(fleet(), kitchens()),
    "tickets.csv": tickets(CALM),
  };
  const folder = tempFolder({ ...usual, ...files });
  const write = (name: string, text: string) => {
    writeFileSync(path.join(folder, ".next"), text);
    renameSync(path.join(folder, ".next"), path.join(folder, name));
  };
  return { folder, write, connection: { connector: "files", config: { path: folder } } };
}

export async function watching(server: Awaited<ReturnType<typeof testServer>>) {
  const { db } = server.core.storage;
  const client = await server.connect();
  /** Waits until every change has been followed, and every watch that it woke has been checked. */
  const quiet = () =>
    eventually(async () => {
      const behind = await db
        .selectFrom("context_sources as s")
        .leftJoin("feed_cursors as c", "c.source", "s.id")
        .select("s.id")
        .where("s.identity", "is not", null)
        .where((eb) =>
          eb.or([
            eb(eb.fn.coalesce("c.seq", eb.lit(0)), "<", eb.ref("s.changes_to")),
            eb("s.lease_owner", "is not", null),
          ]),
        )
        .execute();
      const wakes = await db.selectFrom("watch_wakes").selectAll().execute();
      const due = await db.selectFrom("watch_subjects").select("subject").where("due_at", "<=", Date.now()).execute();
      expect([...behind, ...wakes, ...due]).toEqual([]);
    });
  const sync = async (connection = "crm") => {
    const { id } = await server.core.context.sync("default", connection);
    await eventually(async () =>
      expect((await server.core.context.job("default", id)).state).toMatch(/succeeded|failed/),
    );
  };
  const watch = async (input: string | object, as: TestClient = client) => {
    const task = await as.send(
      typeof input === "string" ? input : { parts: [{ data: input }], metadata: { skill: "watch" } },
    );
    expect(task.status.state, JSON.stringify(task.status)).toBe("TASK_STATE_COMPLETED");
    const data = reportOf(task);
    let seen = 0;
    /** The alerts since it was last asked, each checked for its citations. */
    const news = async (): Promise<any[]> => {
      await quiet();
      const { artifacts = [] } = await as.get(data.taskId);
      const alerts = artifacts.slice(seen).map(({ parts }: any) => ({ ...parts[1].data, markdown: parts[0].text }));
      seen = artifacts.length;
      for (const { sections, evidence } of alerts) {
        const cited = sections.flatMap((section: any) => section.claims.map((claim: any) => claim.evidence));
        expect(cited.filter((ids: string[]) => ids.length === 0)).toEqual([]);
        expect(new Set(cited.flat())).toEqual(new Set(evidence.map(({ id }: any) => id)));
      }
      return alerts;
    };
    return { task, data, id: data.taskId as string, news };
  };
  return { server, db, client, quiet, sync, watch };
}

export async function start(
  dialect: (typeof DIALECTS)[number] = "sqlite",
  files: Record<string, string> = {},
  more: ConfigInput = {},
) {
  const crm = folderWith(files);
  const config = { ...more, connections: { crm: crm.connection, ...more.connections } };
  const site = await watching(await testServer(config, { dialect }));
  const change = async (name: string, text: string) => {
    crm.write(name, text);
    await site.sync();
  };
  return { ...site, ...crm, config, change };
}
