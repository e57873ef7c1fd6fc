import type { Listener } from "../notifications.ts";
import type { Db } from "../tables.ts";

export const QUEUES = ["run", "push", "sync", "upkeep"] as const;
export type Queue = (typeof QUEUES)[number];

export interface NewJob {
  /** Names the work. A queue holds one job for each key, so adding it again does nothing. */
  key: string;
  /** Lets a worker pass over the jobs of a caller or a receiver that it has no room for. */
  group?: string | undefined;
  dueAt?: number | undefined;
}

/** A job that this node has taken. It is kept alive until finished or put back, and lapses if the node goes silent. */
export interface Job {
  queue: Queue;
  key: string;
  group: string;
  id: string;
  retryCount: number;
}

/**
 * A job says only that work may be owed. The work's own row says whether it is, and fences the writes, so a job
 * that is left over or runs twice does no harm.
 */
export interface Jobs {
  add(tx: Db, queue: Queue, jobs: NewJob[]): Promise<void>;
  /** Adds jobs that this node has already taken. Pass them to `hold` once the transaction has committed. */
  addTaken(tx: Db, queue: Queue, jobs: NewJob[]): Promise<Job[]>;
  hold(jobs: Job[]): void;
  /** Makes a waiting job due now. */
  hasten(tx: Db, queue: Queue, key: string): Promise<void>;
  take(queue: Queue, count: number, exceptGroups?: string[]): Promise<Job[]>;
  /** `finish` and `putBack` ignore a job that has since gone to another node. */
  finish(tx: Db, queue: Queue, jobs: Job[]): Promise<void>;
  putBack(queue: Queue, jobs: Job[]): Promise<void>;
}

/** The jobs, locks and notifications that the servers on one PostgreSQL database share. */
export interface Cluster {
  readonly jobs: Jobs;
  /** This process's id among the cluster's nodes. */
  readonly node: string;
  /** How many other nodes were heard from in the last few seconds. */
  readonly peers: number;
  /** A notification that skips this process's own listeners. */
  tellOthers(topic: string, payload: string): void;
  /** Like `tellOthers`, but sent by the database when `tx` commits. A node that misses it is told that it missed some. */
  tellOnCommit(tx: Db, topic: string, payload: string): Promise<void>;
  subscribe(topic: string, listener: Listener): () => void;
  /** Waits until no other transaction holds `name`, and holds it until this one ends. Gives the database's time. */
  lock(tx: Db, name: string): Promise<number>;
  /** Runs `work` on one node at a time. Unlike `lock`, it holds no transaction, so `work` may call a vendor. */
  inTurn<Result>(workspace: string, name: string, work: () => Promise<Result>): Promise<Result>;
}
