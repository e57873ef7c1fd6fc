import { sql } from "kysely";
import { expect, it, onTestFinished, vi } from "vitest";
import { clusterQuotaStore } from "../../../src/connections/quota/shared-quota.ts";
import { BossJobs } from "../../../src/storage/cluster/boss-jobs.ts";
import { Run } from "../../../src/tasks/runs/run.ts";
import { Slots } from "../../../src/tasks/runs/slots.ts";
import { script } from "../../fixtures/client.ts";
import { testStorage } from "../../fixtures/storage.ts";
import { eventually } from "../../fixtures/wait.ts";
import { takeoverTimes } from "./chaos/waits.ts";
import { startNodes } from "./nodes.ts";

/** A node with two taken jobs. The first is locked until the test ends, as by a frozen node's transaction. */
async function twoJobs(ageSeconds: number) {
  const storage = await testStorage("postgres");
  await storage.claimAsServer();
  const { db } = storage;
  const { jobs } = storage.cluster!;
  const taken = await jobs.addTaken(db, "run", [{ key: "locked" }, { key: "free" }]);
  const frozen = await db.startTransaction().execute();
  onTestFinished(() => frozen.rollback().execute());
  await sql`set local idle_in_transaction_session_timeout = 0`.execute(frozen);
  // This lock lets the heartbeat be set back below, and keeps out whoever would take the row whole.
  await sql`select from job where id = ${taken[0].id} for key share`.execute(frozen);
  await sql`update job set heartbeat_on = now() - make_interval(secs => ${ageSeconds})`.execute(db);
  return { db, jobs, taken };
}

it("frees a silent node's job by its own lease, though another is locked, and fences the old holder", async () => {
  const { db, jobs, taken } = await twoJobs(7);
  // pg-boss would never free these.
  await sql`update job set heartbeat_seconds = 3600`.execute(db);
  const again = await eventually(async () => {
    const found = await jobs.take("run", 2);
    expect(found).toMatchObject([{ key: "free", retryCount: 1 }]);
    return found;
  });
  await jobs.finish(db, "run", [taken[1]]);
  expect((await sql`select from job where id = ${again[0].id}`.execute(db)).rows).toHaveLength(1);
});

it("renews a living node's job, though another is locked", async () => {
  const { db, jobs, taken } = await twoJobs(-3600);
  jobs.hold(taken);
  const renewed = sql`select data->>'key' as key from job where heartbeat_on <= now() and state = 'active'`;
  await eventually(async () => expect((await renewed.execute(db)).rows).toEqual([{ key: "free" }]));
});

it("has one transaction of a node at a time at a quota's lock", async () => {
  const storage = await testStorage("postgres");
  await storage.claimAsServer();
  const cluster = storage.cluster!;
  const open = { now: 0, most: 0 };
  const lock = cluster.lock.bind(cluster);
  vi.spyOn(cluster, "lock").mockImplementation(async (tx, name) => {
    open.most = Math.max(open.most, ++open.now);
    await sql`select pg_sleep(0.02)`.execute(tx);
    return lock(tx, name).finally(() => open.now--);
  });
  const { shared } = clusterQuotaStore(cluster, storage.db, "default", "vendor");
  const demand = { day: 1, cost: 1, allowance: () => 0, bucket: undefined, background: false };
  await Promise.all(Array.from({ length: 8 }, () => shared!.reserve({} as never, demand)));
  expect(open.most).toBe(1);
});

it("hands runs over as it begins to stop, while upkeep waits on a lock", async () => {
  const { nodes, clients } = await startNodes([{}, { role: "api" }]);
  const { id } = await clients[0].send(script({ sleep: 600_000 }), { returnImmediately: true });
  await eventually(() => expect(nodes[0].core.storage.cluster?.peers).toBe(1));
  const lock = Promise.withResolvers<void>();
  onTestFinished(() => lock.resolve());
  const finish = vi.spyOn(BossJobs.prototype, "finish").mockImplementationOnce(() => lock.promise);
  await eventually(() => expect(finish).toHaveBeenCalledWith(expect.anything(), "upkeep", expect.anything()));
  const handBack = vi.spyOn(Run.prototype, "handBack");
  const closed = nodes[0].core.tasks.close();
  expect(handBack).toHaveBeenCalledOnce();
  const row = nodes[1].core.storage.db.selectFrom("tasks").select(["attempts", "offered"]).where("id", "=", id);
  await eventually(async () => expect(await row.execute()).toEqual([{ attempts: 0, offered: 1 }]));
  lock.resolve();
  await closed;
});

it("claims nothing that it accepts while it stops", async () => {
  const { nodes, clients } = await startNodes([{}]);
  const taken = vi.spyOn(Slots.prototype, "tryTake");
  await nodes[0].core.tasks.close();
  await clients[0].send(script(), { returnImmediately: true });
  expect(taken).not.toHaveBeenCalled();
  const { rows } = await sql`select state from job where name = 'run'`.execute(nodes[0].core.storage.db);
  expect(rows).toEqual([{ state: "created" }]);
});

it("does not take the time that a caller took to answer for a takeover", () => {
  const run = { task: "t", writer: "a", is: "start", pid: 1, at: 0 } as const;
  const journal = [run, { ...run, writer: "b", at: 30_100 }];
  const fault = { kind: "SIGTERM" as const, at: 100, runs: [run] };
  expect(takeoverTimes(fault, journal, new Map([["t", 500]]))).toEqual([]);
  expect(takeoverTimes(fault, journal, new Map([["t", 31_000]]))).toEqual([30_000]);
});
