import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { statement } from "../statement.ts";
import type { Db } from "../tables.ts";

const LEASE_MS = 10_000;
const RENEW_MS = 2000;
const POLL_MS = 50;

export const DATABASE_TIME = "(extract(epoch from clock_timestamp()) * 1000)::bigint";

type Turn = [workspace: string, name: string, holder: string];

const take = statement<Turn, { holder: string }>(
  `insert into cluster_turns values ($1, $2, $3, ${DATABASE_TIME} + ${LEASE_MS})
   on conflict (workspace, name) do update set holder = excluded.holder, held_until = excluded.held_until
   where cluster_turns.held_until < ${DATABASE_TIME} returning holder`,
);
const MINE = "where workspace = $1 and name = $2 and holder = $3";
const renew = statement<Turn>(`update cluster_turns set held_until = ${DATABASE_TIME} + ${LEASE_MS} ${MINE}`);
const release = statement<Turn>(`delete from cluster_turns ${MINE}`);

/** Runs `work` under a cluster-wide lease on `name`. The lease expires unless renewed, so a dead node frees it. */
export async function inTurn<Result>(
  db: Db,
  workspace: string,
  name: string,
  work: () => Promise<Result>,
): Promise<Result> {
  const turn: Turn = [workspace, name, randomUUID()];
  while ((await take(db, ...turn)).length === 0) await sleep(POLL_MS);
  const renewal = setInterval(() => void renew(db, ...turn).catch(() => {}), RENEW_MS);
  try {
    return await work();
  } finally {
    clearInterval(renewal);
    await release(db, ...turn).catch(() => {});
  }
}
