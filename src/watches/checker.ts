// Checks a watch whose timer is due. Its alerts and its new state are one commit, which only one node can win.
import type { AuditLog } from "../access/audit/audit-log.ts";
import type { Policies } from "../access/policy/policies.ts";
import { policyRefusal } from "../access/policy/policy.ts";
import type { Principal } from "../access/principal.ts";
import { type FeedEnd, feedEnds } from "../context/changes/feed-ends.ts";
import type { ContextStore } from "../context/context-store.ts";
import type { Asker, Queries } from "../query/queries.ts";
import type { Storage } from "../storage/database.ts";
import { DIALECT_SQL } from "../storage/dialect-sql.ts";
import type { Db } from "../storage/tables.ts";
import type { Config } from "../support/config/config-schema.ts";
import { causeOf, type Logger } from "../support/log.ts";
import { counts } from "../support/telemetry/counts.ts";
import type { Post } from "../tasks/standing/post.ts";
import type { TimerSettings } from "../tasks/standing/spec.ts";
import type { StandingTasks } from "../tasks/standing/standing-tasks.ts";
import { escapeMarkdown } from "../text/markdown-text.ts";
import { joined } from "../text/wording.ts";
import { checkAccounts, type StatesOf } from "./accounts/check-accounts.ts";
import { artifactOf, sourceDownAlert } from "./alert.ts";
import { type Check, isCurrent, type Outcome, type SubjectState, WHOLE } from "./check.ts";
import { checkRows, type RowsState } from "./rows/check-rows.ts";
import { type Target, WATCH, type WatchSpec, type WatchState } from "./spec.ts";
import {
  CLOCK_TIMER,
  dropSubjects,
  dueSubjects,
  type SubjectRow,
  saveSubjects,
  statesOf,
  timersOf,
  type WatchRow,
  WOKEN_TIMER,
} from "./store.ts";

const FIRST_RETRY_MS = 1000;
const MAX_RETRY_MS = 600_000;
/** The caller is told once this many checks in a row have failed. */
const FAILURES_TOLD = 3;

export interface CheckerParts {
  storage: Storage;
  context: Pick<ContextStore, "readerFor">;
  queries: Queries;
  standing: StandingTasks;
  policies: Policies;
  audit: AuditLog;
  config: Pick<Config, "research">;
  log: Logger;
}

/** The connections that are down now, which excludes any that the caller may not read. */
export function downAmong({ ends }: Check, coverage: Outcome["coverage"]): string[] {
  const failing = coverage.filter(({ status }) => status === "failed" || status === "stale");
  return ends.flatMap(({ connection, isDown }) =>
    isDown && failing.some((one) => one.connection === connection) ? connection : [],
  );
}

export async function openCheck(
  { storage, context, queries, config }: CheckerParts,
  asker: Asker,
  signal: AbortSignal,
): Promise<Check> {
  const { principal, task } = asker;
  const readEnds = (): Promise<FeedEnd[]> => feedEnds(storage.db, principal.workspace);
  return {
    records: context.readerFor(principal, task),
    settings: config.research,
    signal,
    query: (sql, options) => queries.run(asker, sql, { ...options, signal }),
    rightsKey: (tables) => queries.rightsKey(principal, tables, signal),
    now: Date.now(),
    ends: await readEnds(),
    readEnds,
  };
}

async function outcomeOf(
  check: Check,
  target: Target,
  due: Map<string, SubjectState>,
  stored: StatesOf,
): Promise<Outcome> {
  if (due.size === 0) return { subjects: [], dropped: [], alerts: [], coverage: [] };
  return target.type === "query"
    ? checkRows(check, target, due.get(WHOLE) as RowsState)
    : checkAccounts(check, target, due, stored);
}

export class Checker {
  readonly #parts: CheckerParts;
  readonly #stopping: AbortSignal;

  constructor(parts: CheckerParts, stopping: AbortSignal) {
    this.#parts = parts;
    this.#stopping = stopping;
  }

  async check(id: string): Promise<void> {
    const { storage, standing, policies, audit } = this.#parts;
    const principal = await standing.callerOf(id);
    const watch = await storage.db.selectFrom("watches").selectAll().where("task_id", "=", id).executeTakeFirst();
    if (!principal || !watch) return;
    if (!(await policies.of(principal)).allowsSkill(WATCH)) {
      await audit.record(
        { principal, task: id },
        { operation: "skills.run", decision: "denied", outcome: "refused", detail: WATCH },
      );
      await standing.end(id, policyRefusal(`the skill ${WATCH}`));
      return;
    }
    const startedAt = performance.now();
    const post = await this.#postFor(watch, principal).catch((error: unknown) => this.#failure(watch, error));
    const isPosted = await standing.post(id, post);
    counts.watchCheckTime.observe([], performance.now() - startedAt);
    if (isPosted) counts.alerts.add([], post.artifacts?.length ?? 0);
    else await this.#rearm(id);
  }

  /** A check that lost its commit has moved nothing on, and its timer is cleared unless it is set again. */
  async #rearm(id: string): Promise<void> {
    const timers: TimerSettings = {};
    const write = async (tx: Db): Promise<boolean> => {
      Object.assign(timers, await timersOf(tx, id));
      return true;
    };
    await this.#parts.standing.post(id, { write, timers });
  }

  async #postFor(watch: WatchRow, principal: Principal): Promise<Post> {
    const { storage, audit } = this.#parts;
    const id = watch.task_id;
    // In this order: a change that wakes a subject after it is read here leaves it due.
    const rows = await dueSubjects(storage.db, id, Date.now());
    const check = await openCheck(this.#parts, { principal, task: id }, this.#stopping);
    const { ends, now } = check;
    const { target, accepted } = JSON.parse(watch.spec) as WatchSpec;
    const states = rows.map(({ subject, state }) => ({ subject, state: JSON.parse(state) as SubjectState }));
    const { current = [], behind = [] } = Object.groupBy(states, ({ state }) =>
      isCurrent(state, check) ? "current" : "behind",
    );
    const due = new Map(behind.map(({ subject, state }) => [subject, state]));
    const outcome = await outcomeOf(check, target, due, (subjects) =>
      statesOf(storage.db, DIALECT_SQL[storage.dialect], id, subjects),
    );

    const last = JSON.parse(watch.state) as WatchState;
    const fallen = downAmong(check, outcome.coverage).filter((connection) => !last.down.includes(connection));
    const back = ends.flatMap(({ connection, isDown }) =>
      !isDown && last.down.includes(connection) ? connection : [],
    );
    const drafts = [...outcome.alerts, ...(fallen.length > 0 ? [sourceDownAlert(fallen, outcome.coverage)] : [])];
    const artifacts = drafts.map((draft, at) =>
      artifactOf(draft, { taskId: id, number: last.alerts + at + 1, now, accepted }),
    );
    await Promise.all(
      artifacts.map(({ artifactId }) =>
        audit.record({ principal, task: id }, { operation: "watches.alert", detail: artifactId }),
      ),
    );
    const down = [...last.down.filter((connection) => !back.includes(connection)), ...fallen];
    const state = { alerts: last.alerts + drafts.length, failures: 0, down };
    const said = joined(
      [
        last.failures >= FAILURES_TOLD && "The watch is being checked again.",
        back.length > 0 && `${back.join(", ")} can be synced again.`,
        outcome.notice,
        ...drafts.map(({ headline }) => headline),
      ],
      " ",
    );
    const timers: TimerSettings = {};
    const write = async (tx: Db): Promise<boolean> => {
      if (!(await advance(tx, watch, state))) return false;
      await this.#save(tx, watch, outcome, current, rows);
      Object.assign(timers, await timersOf(tx, id));
      return true;
    };
    return {
      write,
      timers,
      artifacts,
      ...(said && { text: escapeMarkdown(said) }),
      ...(drafts.length > 0 && { metadata: { alerts: state.alerts } }),
    };
  }

  async #save(
    tx: Db,
    watch: WatchRow,
    outcome: Outcome,
    current: { subject: string; state: SubjectState }[],
    rows: SubjectRow[],
  ): Promise<void> {
    const dialect = DIALECT_SQL[this.#parts.storage.dialect];
    const wakes = new Map(rows.map((row) => [row.subject, row.wakes]));
    await saveSubjects(tx, dialect, watch, [...current, ...outcome.subjects], wakes);
    await dropSubjects(tx, dialect, watch.task_id, outcome.dropped);
  }

  /** Nothing has moved on, so the next try sees every change that this one would have. */
  #failure(watch: WatchRow, error: unknown): Post {
    const { log } = this.#parts;
    const last = JSON.parse(watch.state) as WatchState;
    const isOwn = !this.#stopping.aborted;
    const failures = last.failures + Number(isOwn);
    const cause = isOwn && causeOf(error, log);
    if (isOwn) counts.watchFailures.add([]);
    const retryAt = Date.now() + Math.min(FIRST_RETRY_MS * 2 ** last.failures, MAX_RETRY_MS);
    const text = `This watch could not be checked ${failures} times in a row, so alerts are late. It is tried again until it can be. ${cause}`;
    return {
      write: (tx) => advance(tx, watch, { ...last, failures }),
      timers: { [WOKEN_TIMER]: null, [CLOCK_TIMER]: retryAt },
      ...(isOwn && failures === FAILURES_TOLD && { text: escapeMarkdown(text) }),
    };
  }
}

/** False when another check of the watch has been first. */
async function advance(tx: Db, { task_id, version }: WatchRow, state: WatchState): Promise<boolean> {
  const won = await tx
    .updateTable("watches")
    .set({ version: version + 1, state: JSON.stringify(state) })
    .where((eb) => eb.and({ task_id, version }))
    .returning("version")
    .executeTakeFirst();
  return won !== undefined;
}
