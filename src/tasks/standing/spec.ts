import type { Db } from "../../storage/tables.ts";
import type { JsonObject } from "../task-api.ts";

/** Due times by the timer's name. Null clears a timer. */
export type TimerSettings = Record<string, number | null>;

/** A task that stays `working`, with no run, until it is cancelled. */
export interface StandingSpec {
  /** Such as "watch". It is the task's `metadata.skill`. */
  kind: string;
  /** The first status message. */
  text: string;
  metadata?: JsonObject;
  timers?: TimerSettings;
  /** How many of this kind one caller may have. One more is refused with `limit_exceeded`. */
  limit: number;
  /**
   * Writes the rows that hang on the task, in the transaction that creates it. Give them a column that
   * `references standing_tasks on delete cascade`, and they go when it ends or is deleted.
   * Other tasks share the transaction, so use only `tx`, wait for nothing else, and do not throw.
   */
  write?(tx: Db, task: { id: string; workspace: string; caller: string }): Promise<void>;
}

/** What a run sleeps for. */
export interface Wait {
  beganAt: number;
  dueAt: number;
  /** What may end it before `dueAt`. Whoever knows of that topic rings the task's timer, and the worker then looks. */
  early?: { topic: string; detail: unknown };
}
