// Starts the tasks of schedules that are due, each in the transaction that moves its schedule on.
import type { AuditLog } from "../../access/audit/audit-log.ts";
import type { Principal } from "../../access/principal.ts";
import type { ContextStore } from "../../context/context-store.ts";
import type { Change } from "../../records/changes.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import { isoTime, timeOrderedId } from "../../support/time.ts";
import { findTask } from "../../tasks/log/task-row.ts";
import type { Post } from "../../tasks/standing/post.ts";
import type { Timer } from "../../tasks/standing/timers.ts";
import { ENDED_STATES, stateLabel } from "../../tasks/states.ts";
import type { JsonObject } from "../../tasks/task-api.ts";
import type { TaskService } from "../../tasks/task-service.ts";
import { count, joined } from "../../text/wording.ts";
import { readMatches, recordKeyOf, told } from "./change-filter.ts";
import { firingsAfter } from "../../text/cron.ts";
import { CHANGE_TIMER, CLOCK_TIMER, type Plan, type Progress, partsFor } from "./plan.ts";
import { judge } from "./record-conditions.ts";
import { wordsAbout } from "./subject.ts";
import { depthAfter, isUnsettled, MAX_CHAIN, writesBehind } from "./trigger-writes.ts";
import { retryAt } from "./unread.ts";

const MAX_FIRINGS_AN_HOUR = 60;
const HOUR_MS = 3_600_000;
const MAX_MISSED_COUNTED = 100;
const MAX_SKIPPED_LISTED = 50;
const UNSETTLED_PAUSE_MS = 500;
const FIRING_SCHEMA = "attache.firing/1";

export interface FiringParts {
  db: Db;
  tasks: TaskService;
  audit: AuditLog;
  context: ContextStore;
}

interface Due {
  row: Tables["schedules"];
  plan: Plan;
  progress: Progress;
  principal: Principal;
}

type Start = NonNullable<Post["starts"]>[number];
type Skip = { change: Change; reason: string };

async function dueOf({ db, tasks }: FiringParts, { task_id }: Timer): Promise<Due | undefined> {
  const row = await db.selectFrom("schedules").selectAll().where("task_id", "=", task_id).executeTakeFirst();
  const principal = row && (await tasks.standing.callerOf(task_id));
  return principal && { row, plan: JSON.parse(row.plan), progress: JSON.parse(row.progress), principal };
}

/**
 * A firing's context is its schedule's id. In the request's own context, a question of its would take the caller's
 * next message for the answer.
 */
function startOf(due: Due, words: Pick<Plan, "text" | "data">, about: JsonObject, depth?: number): Start {
  const { row, plan, principal } = due;
  const [id, schedule] = [timeOrderedId(), row.task_id];
  const metadata = { ...(plan.isNamed && { skill: plan.skill }), schedule, ...about };
  return {
    id,
    contextId: schedule,
    assignment: { principal, skill: plan.skill, acceptedOutputModes: [], firing: { schedule, depth: depth ?? 0 } },
    message: { messageId: id, role: "ROLE_USER", parts: partsFor(words), metadata },
  };
}

/** Commits a post if no other node has moved the schedule on, and audits it. */
async function commit(parts: FiringParts, due: Due, next: Progress, post: Post): Promise<boolean> {
  const { row, principal, progress } = due;
  const isPosted = await parts.tasks.standing.post(row.task_id, {
    ...post,
    async write(tx) {
      const moved = tx.updateTable("schedules").set({ progress: JSON.stringify(next) });
      const unmoved = moved.where("task_id", "=", row.task_id).where("progress", "=", row.progress);
      return (await unmoved.returning("task_id").execute()).length > 0;
    },
  });
  if (!isPosted) return false;
  const skipped = next.skipped - progress.skipped;
  const entries = [
    ...(post.starts ?? []).map(({ id }) => ({ task: id, operation: "schedules.fire", detail: row.task_id })),
    ...(skipped > 0 ? [{ task: row.task_id, operation: "schedules.skip", detail: `firings: ${skipped}` }] : []),
  ];
  await Promise.all(entries.map(({ task, ...event }) => parts.audit.record({ principal, task }, event)));
  return true;
}

/** Starts the only firing, however late, and ends the schedule in the same transaction. */
async function fireOnce(parts: FiringParts, due: Due, timer: Timer, dueAt: string): Promise<void> {
  const start = startOf(due, due.plan, { dueAt });
  await commit(
    parts,
    due,
    { fired: 1, skipped: 0, lastTask: start.id },
    {
      timer,
      text: `Started task ${start.id}, which was due at ${dueAt}. This schedule has ended.`,
      data: { schema: FIRING_SCHEMA, started: [{ taskId: start.id, dueAt }], skipped: 0 },
      metadata: { nextAt: null },
      starts: [start],
      completes: true,
    },
  );
}

/** Fires once however many times were missed, and not at all while the last firing goes on. */
export async function fireOnClock(parts: FiringParts, timer: Timer): Promise<void> {
  const due = await dueOf(parts, timer);
  if (due && "at" in due.plan.when) return fireOnce(parts, due, timer, due.plan.when.at);
  if (!due || !("cron" in due.plan.when)) return;
  const { plan, progress } = due;
  const now = Math.max(Date.now(), timer.due_at);
  const later = await firingsAfter(due.plan.when, timer.due_at, MAX_MISSED_COUNTED, now);
  const missed = later.filter((time) => time <= now).length;
  const [nextAt] = missed < later.length ? later.slice(missed) : await firingsAfter(due.plan.when, now, 1);
  const last = progress.lastTask === undefined ? undefined : await findTask(parts.db, progress.lastTask);
  const busy = last && !ENDED_STATES.includes(last.state) ? last : undefined;
  const dueAt = isoTime(timer.due_at);
  const start = busy ? undefined : startOf(due, plan, { dueAt });
  const skipped = missed + (start ? 0 : 1);
  const more = `${missed === MAX_MISSED_COUNTED ? "At least " : ""}${count(missed, "later firing")}`;
  const text = joined(
    [
      start && `Started task ${start.id}, which was due at ${dueAt}.`,
      busy && `Skipped the firing due at ${dueAt}, since task ${busy.id} is still ${stateLabel(busy.state)}.`,
      missed > 0 && `${more} fell due while no server was running, and will not be made up.`,
    ],
    " ",
  );
  const fired = progress.fired + (start ? 1 : 0);
  await commit(
    parts,
    due,
    { fired, skipped: progress.skipped + skipped, nextAt, lastTask: start?.id ?? progress.lastTask },
    {
      timer,
      text,
      data: { schema: FIRING_SCHEMA, started: start ? [{ taskId: start.id, dueAt }] : [], skipped },
      metadata: { nextAt: nextAt === undefined ? null : isoTime(nextAt) },
      timers: { [CLOCK_TIMER]: nextAt ?? null },
      starts: start ? [start] : [],
    },
  );
}

function citation({ connection, entity, recordId }: Change): JsonObject {
  return { connection, entity, recordId };
}

function reportOf(started: [Start, Change][], skips: Skip[], behind: string[]): Pick<Post, "text" | "data"> {
  if (started.length + skips.length + behind.length === 0) return {};
  const reasons = [...Map.groupBy(skips, ({ reason }) => reason)];
  const sentences = [
    started.length > 0 &&
      `Started ${started.length === 1 ? "task" : "tasks"} ${started.map(([{ id }]) => id).join(", ")}.`,
    ...reasons.map(([reason, own]) => `Skipped ${count(own.length, "change")}, since ${reason}.`),
    behind.length > 0 && `Some changes in ${behind.join(", ")} are no longer held, and may have been missed.`,
  ];
  const data = {
    schema: FIRING_SCHEMA,
    started: started.map(([{ id }, change]) => ({ taskId: id, ...citation(change) })),
    skipped: skips.length,
    skippedRecords: skips.slice(0, MAX_SKIPPED_LISTED).map(({ change, reason }) => ({ ...citation(change), reason })),
  };
  return { text: joined(sentences, " "), data };
}

/** Fires for the next page of changes. It reads them as the caller, so what they may not see never fires. */
export async function fireOnChanges(parts: FiringParts, timer: Timer): Promise<void> {
  const due = await dueOf(parts, timer);
  if (!due || !("on" in due.plan.when)) return;
  const { row, plan, progress, principal } = due;
  const { on, subject, where } = due.plan.when;
  const lookAgain = (at: number): Promise<boolean> =>
    parts.tasks.standing.post(row.task_id, { timers: { [CHANGE_TIMER]: at } });
  const reader = parts.context.readerFor(principal, row.task_id);
  const now = Date.now();
  const recent = (progress.recent ?? []).filter((time) => time > now - HOUR_MS);
  const needsRecords = subject !== "none" && subject !== "change" && recent.length < MAX_FIRINGS_AN_HOUR;
  const place = { since: row.created_at, cursor: progress.cursor, unread: progress.unread };
  const page = await readMatches(reader, on, place, needsRecords || where !== undefined);
  const changes = [...new Map(page.changes.map((change) => [recordKeyOf(change), change])).values()];
  const writes = await writesBehind(parts.db, row.workspace, changes);
  if (isUnsettled(writes, changes)) {
    await lookAgain(Date.now() + UNSETTLED_PAUSE_MS);
    return;
  }
  const { records, cursor, unread } = page;
  const started: [Start, Change][] = [];
  const skips = page.refused.map((change): Skip => ({ change, reason: "the record may not be read" }));
  const startFor = (change: Change): Start | string => {
    const depth = depthAfter(writes, row.task_id, change);
    if (depth === "own") return "this schedule's own write changed the record";
    if (depth > MAX_CHAIN) return `writes seem to have set off ${MAX_CHAIN} firings in a row`;
    if (recent.length >= MAX_FIRINGS_AN_HOUR) return `a schedule fires at most ${MAX_FIRINGS_AN_HOUR} times an hour`;
    const words = wordsAbout(subject, plan, told(change), records.get(recordKeyOf(change)));
    if ("skipped" in words) return words.skipped;
    recent.push(now);
    return startOf(due, words, { change: told(change) }, depth);
  };
  for (const change of changes) {
    const verdict = where ? judge(where, records.get(recordKeyOf(change))) : true;
    if (verdict === false) continue;
    const start = verdict === true ? startFor(change) : verdict;
    if (typeof start === "string") skips.push({ change, reason: start });
    else started.push([start, change]);
  }
  const counts = { fired: progress.fired + started.length, skipped: progress.skipped + skips.length };
  const post = { ...reportOf(started, skips, page.behind), starts: started.map(([start]) => start) };
  const isPosted = await commit(parts, due, { ...counts, cursor, unread, recent }, post);
  const later = retryAt(unread, Date.now());
  // The node that won a race may have read less far.
  if (page.more || !isPosted) await lookAgain(Date.now());
  // Naming the timer keeps the pause from putting off a change that has rung it meanwhile.
  else if (later !== undefined)
    await parts.tasks.standing.post(row.task_id, { timer, timers: { [CHANGE_TIMER]: later } });
}
