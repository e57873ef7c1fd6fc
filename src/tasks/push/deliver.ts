import type { UpdateObject } from "kysely";
import type { Vault } from "../../access/vault/vault.ts";
import type { Tables } from "../../storage/tables.ts";
import { messageOf } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import type { Logger } from "../../support/log.ts";
import type { Batch } from "../log/batch.ts";
import type { LoggedEvent } from "../log/events.ts";
import { readEventsAfter } from "../log/read-events.ts";
import type { Turn } from "../log/row-changes.ts";
import { readSnapshot } from "../log/snapshot.ts";
import type { TaskLog } from "../log/task-log.ts";
import { findTask } from "../log/task-row.ts";
import type { Task } from "../wire.ts";
import { type Notification, postNotification } from "./post-notification.ts";
import { type OutboxRow, unsealTarget } from "./push-configs.ts";

const FIRST_RETRY_MS = 500;
const MAX_RETRY_MS = 3_600_000;
/** How many failed deliveries a push config gets before it is given up: about three days of retries. */
const MAX_FAILURES = 85;
const EVENTS_PER_TURN = 64;

/** Gives the body for one event, or undefined when receivers of that protocol version are not told of it. */
export type PushFormat = (
  event: LoggedEvent,
  task: { id: string; contextId: string; read(): Promise<Task> },
  version: string,
) => Promise<Notification | undefined>;

export interface DeliveryParts {
  taskLog: TaskLog;
  vault: Vault;
  outbound: Outbound;
  format: PushFormat;
  log: Logger;
}

/** A push's retry delay. It doubles from half a second to an hour, less up to a fifth to spread retries out. */
export function retryDelayMs(failures: number, random = Math.random()): number {
  return Math.round(Math.min(FIRST_RETRY_MS * 2 ** (failures - 1), MAX_RETRY_MS) * (1 - random / 5));
}

/** Saves a push config's progress. False if it was deleted, replaced or advanced by another node meanwhile. */
export async function recordTurn(taskLog: TaskLog, turn: Turn, last: boolean): Promise<boolean> {
  const { task_id, id, sealed, from, to, failures, retryAt } = turn;
  const values: UpdateObject<Tables, "push_outbox"> = { delivered_seq: to, failures };
  if (last && failures > 0) values.due_at = retryAt;
  // SQL decides whether more is still due, since an event may have been added since the row was read.
  else if (last) values.due_at = (eb) => eb.case().when("last_seq", ">", to).then(eb.ref("due_at")).end();
  const update = ({ tx }: Batch): Promise<unknown[]> =>
    tx
      .updateTable("push_outbox")
      .set(values)
      .where((eb) => eb.and({ task_id, id, sealed, delivered_seq: from }))
      .returning("id")
      .execute();
  return (await taskLog.commit(update, { task: task_id })).length > 0;
}

/**
 * Sends some of what one config is owed, in order, and gives what is left to record. An event is marked only after
 * it was taken: at least once. Between events it is marked whenever `markEveryMs` have passed.
 */
export async function deliver(
  parts: DeliveryParts,
  row: OutboxRow,
  stop: AbortSignal,
  markEveryMs = 0,
): Promise<Turn | undefined> {
  const { taskLog, vault, outbound, format, log } = parts;
  const { db } = taskLog;
  const { task_id, id, sealed, delivered_seq: from } = row;
  const [task, events] = await Promise.all([
    findTask(db, task_id),
    readEventsAfter(db, task_id, from, EVENTS_PER_TURN),
  ]);
  const turn: Turn = { task_id, id, sealed, from, to: from, failures: 0, retryAt: null };
  if (!task) return turn;
  const target = await unsealTarget(vault, row);
  let markedAt = performance.now();
  for (const event of events) {
    if (turn.to > turn.from && performance.now() - markedAt >= markEveryMs) {
      if (!(await recordTurn(taskLog, turn, false))) return undefined;
      [turn.from, markedAt] = [turn.to, performance.now()];
    }
    const read = async (): Promise<Task> => (await readSnapshot(db, task, event.seq)).toTask();
    const notification = await format(event, { id: task.id, contextId: task.context_id, read }, target.version);
    try {
      if (notification)
        await postNotification(outbound, target, notification, { eventId: `${task.id}:${event.seq}`, stop });
    } catch (error) {
      if (stop.aborted) return turn.to > turn.from ? turn : undefined;
      const failures = (turn.to === from ? row.failures : 0) + 1;
      const givenUp = failures >= MAX_FAILURES;
      log.warn({ taskId: task.id, origin: row.origin, failures, givenUp, cause: messageOf(error) }, "push failed");
      return { ...turn, failures, retryAt: givenUp ? null : Date.now() + retryDelayMs(failures) };
    }
    turn.to = event.seq;
  }
  return turn;
}
