// Watches that stand through the faults, while their accounts' deals keep changing.
import { randomUUID } from "node:crypto";
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { connect, reportOf } from "../../../fixtures/client.ts";
import type { Violation } from "./checker.ts";

const ACCOUNTS = ["Maple Freight", "Birch Foods", "Cedar Mills"];
const CHANGE_EVERY_MS = 700;
/** Fewer than the alerts that a task keeps, so that every one can be checked. */
const MAX_CHANGES_EACH = 90;

interface Stage {
  exports: string;
  key: string;
  nodes: { url: string }[];
  postgres: { url: string };
}

/** Writes the export, in which the deal of each account has the amount at that account's place. */
export function writeDeals(folder: string, amounts = ACCOUNTS.map(() => 1)): void {
  const rows = ACCOUNTS.map((account, at) => `D${at},${account},Seats,Proposal,${amounts[at]},USD,2099-01-10`);
  mkdirSync(folder, { recursive: true });
  const header = "Opportunity ID,Account,Opportunity Name,Stage,Amount,Currency,Close Date";
  writeFileSync(path.join(folder, ".next"), [header, ...rows, ""].join("\n"));
  renameSync(path.join(folder, ".next"), path.join(folder, "deals.csv"));
}

/** Each alert must go on from the amount at which the one before ended, and the last must end at the export's. */
async function violationsOf(url: string, ids: string[], amounts: number[]): Promise<Violation[]> {
  const client = new pg.Client(url);
  await client.connect();
  const query =
    "select task_id, body::json from task_events where kind = 'artifact' and task_id = any($1) order by seq";
  const { rows } = await client.query(query, [ids]).finally(() => client.end());
  return ids.flatMap((id, at) => {
    const alerts = rows.filter(({ task_id }) => task_id === id).map(({ body }) => body.artifact.parts[1].data);
    const steps = alerts
      .flatMap(({ metrics }) => metrics.changes?.toSorted((one: any, other: any) => one.seq - other.seq) ?? [])
      .map(({ fields: [amount] }) => [Number(amount.old.amount), Number(amount.new.amount)]);
    const [from, to] = [
      [...steps.map(([old]) => old), amounts[at]],
      [1, ...steps.map(([, now]) => now)],
    ];
    const isWhole = from.join() === to.join() && alerts.every(({ number }, place) => number === place + 1);
    return isWhole
      ? []
      : [{ rule: "alerts" as const, detail: `${id} ends at ${amounts[at]}, and told ${steps.join(" ")}` }];
  });
}

/** Sets the watches and starts the changes. The function that it gives stops those, and checks the alerts. */
export async function startWatches({ exports, key, nodes, postgres }: Stage) {
  const client = await connect(nodes[0].url, key);
  const ids: string[] = [];
  for (const account of ACCOUNTS) {
    const message = { messageId: randomUUID(), parts: [{ data: { account } }], metadata: { skill: "watch" } };
    ids.push(reportOf(await client.send(message)).taskId);
  }
  const amounts = ACCOUNTS.map(() => 1);
  let made = 0;
  const changing = setInterval(() => {
    if (made === MAX_CHANGES_EACH * ACCOUNTS.length) return;
    amounts[made++ % ACCOUNTS.length]++;
    writeDeals(exports, amounts);
  }, CHANGE_EVERY_MS).unref();
  return async (deadline: number): Promise<{ changes: number; violations: Violation[] }> => {
    clearInterval(changing);
    for (; ; await sleep(500)) {
      const violations = await violationsOf(postgres.url, ids, amounts);
      if (violations.length === 0 || Date.now() > deadline) return { changes: made, violations };
    }
  };
}
