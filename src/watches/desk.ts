// What the `watch` skill does with one caller's watches: begins, lists and ends them.
import { sql } from "kysely";
import type { Principal } from "../access/principal.ts";
import { digestOf } from "../context/changes/account-links.ts";
import { accountTerms } from "../context/replica/index-terms.ts";
import type { QueryResult } from "../query/result.ts";
import type { Account } from "../records/account.ts";
import type { Coverage } from "../records/coverage.ts";
import { mergedCoverage } from "../research/dossier/scan.ts";
import { DIALECT_SQL } from "../storage/dialect-sql.ts";
import { AttacheError } from "../support/errors.ts";
import { isoTime } from "../support/time.ts";
import { OPENING_EVENTS } from "../tasks/standing/kept-events.ts";
import type { StandingSpec } from "../tasks/standing/spec.ts";
import type { Status } from "../tasks/wire.ts";
import { groupDigits } from "../text/wording.ts";
import { baselineOf, type Checked, subjectOf, unreadAccount } from "./accounts/check-account.ts";
import { listOf } from "./accounts/check-accounts.ts";
import { ownedAccounts, ownerNames } from "./accounts/owned-accounts.ts";
import { type Check, placesAt, type Subject, WHOLE } from "./check.ts";
import { type CheckerParts, downAmong, openCheck } from "./checker.ts";
import { accountKeys, ownerKey } from "./keys.ts";
import { rowsSubject, TOO_MANY_ROWS } from "./rows/check-rows.ts";
import {
  MAX_ACCOUNTS,
  MAX_ROWS,
  MAX_WATCHES,
  type OwnerTarget,
  type QueryTarget,
  type RaisedKind,
  type Rule,
  type Target,
  WATCH,
  type WatchState,
} from "./spec.ts";
import { saveSubjects, WOKEN_TIMER } from "./store.ts";

/** An owner's accounts beyond these are read in the background. Their changes count from the start all the same. */
const READ_AT_ONCE = 20;

/** A watch that has taken its baseline, and is yet to be stored. */
export interface Baseline {
  target: Target;
  subjects: Subject[];
  coverage: Coverage[];
  down: string[];
  /** How many accounts or rows it has. */
  size: number;
  /** The kind of each signal that stands already, and so will not alert. */
  raised: RaisedKind[];
  /** The connections whose changes cannot be seen, and why. */
  blind: string[];
  /** Whether part of the baseline is still to be taken. */
  isPending: boolean;
}

export interface ListedWatch {
  taskId: string;
  /** What it watches, as Markdown. */
  description: string;
  createdAt: string;
  alerts: number;
}

export class WatchDesk {
  readonly #parts: CheckerParts;
  readonly #principal: Principal;
  readonly #open: () => Promise<Check>;

  constructor(parts: CheckerParts, principal: Principal, task: { id: string; signal: AbortSignal }) {
    this.#parts = parts;
    this.#principal = principal;
    this.#open = () => openCheck(parts, { principal, task: task.id }, task.signal);
  }

  async ownerNames(by: OwnerTarget["by"]): Promise<string[]> {
    return ownerNames(await this.#open(), by);
  }

  ofAccount(account: Account, rule: Rule): Promise<Baseline> {
    return this.#ofAccounts({ type: "account", rule }, [account]);
  }

  async ofOwner(names: string[], by: OwnerTarget["by"], rule: Rule): Promise<Baseline> {
    const target: OwnerTarget = { type: "owner", owners: [...new Set(names.map(ownerKey))], by, rule };
    const check = await this.#open();
    const { accounts, coverage } = await ownedAccounts(check, target);
    if (accounts.size > MAX_ACCOUNTS) {
      const advice = "Watch a query, or the accounts that matter most.";
      throw new AttacheError(
        "invalid_input",
        `That is more than a watch takes, which is ${groupDigits(MAX_ACCOUNTS)} accounts. ${advice}`,
      );
    }
    const baseline = await this.#ofAccounts(target, [...accounts.values()]);
    const subjects = [listOf(check, target, [...accounts.keys()], coverage), ...baseline.subjects];
    return { ...baseline, subjects, coverage: mergedCoverage([...baseline.coverage, ...coverage]) };
  }

  async ofQuery(target: QueryTarget): Promise<Baseline & { result: QueryResult }> {
    const before = await this.#open();
    const result = await before.query(target.sql, { maxRows: MAX_ROWS });
    if (result.truncated) throw new AttacheError("invalid_input", `${TOO_MANY_ROWS} Narrow it, or watch a total.`);
    // The query may have waited for a first sync. Its places stay the earlier ones, so that no change is passed over.
    const check = await this.#open();
    const subject = await rowsSubject(check, result);
    const { coverage, rows } = result;
    const subjects = [{ ...subject, state: { ...subject.state, places: placesAt(before.ends) } }];
    return {
      target,
      subjects,
      coverage,
      down: downAmong(check, coverage),
      size: rows.length,
      raised: [],
      blind: [],
      isPending: false,
      result,
    };
  }

  /** The standing task that a baseline begins. `text` is its first status, and what a list shows of it. */
  specOf({ target, subjects, down }: Baseline, text: string, accepted: string[]): StandingSpec {
    const state: WatchState = { alerts: 0, failures: 0, down };
    const now = Date.now();
    return {
      kind: WATCH,
      text,
      limit: MAX_WATCHES,
      metadata: { watching: target.type, alerts: 0 },
      timers: { [WOKEN_TIMER]: now },
      write: async (tx, { id: task_id, workspace }) => {
        const own = { spec: JSON.stringify({ target, accepted }), state: JSON.stringify(state) };
        await tx
          .insertInto("watches")
          .values({ task_id, workspace, created_at: now, version: 0, ...own })
          .execute();
        await saveSubjects(tx, DIALECT_SQL[this.#parts.storage.dialect], { task_id, workspace }, subjects, new Map());
      },
    };
  }

  /** The caller's watches, newest first: all of them, or only those on one account or one owner's accounts. */
  async list(limit: number, on?: Account | { owners: string[] }): Promise<{ watches: ListedWatch[]; total: number }> {
    const { db, dialect } = this.#parts.storage;
    const { workspace, caller } = this.#principal;
    let own = db
      .selectFrom("standing_tasks as s")
      .innerJoin("watches as w", "w.task_id", "s.task_id")
      .where((eb) => eb.and({ "s.workspace": workspace, "s.kind": WATCH, "s.caller": caller }));
    if (on) {
      const keys =
        "owners" in on
          ? on.owners.map(ownerKey)
          : accountTerms({ ids: on.sources.map(({ id }) => id), domains: [], names: [] }).map(digestOf);
      // Only an owner's watch has the subject that lists accounts.
      const isOwners = sql<boolean>`exists (select 1 from watch_subjects j where j.task_id = w.task_id and j.subject = ${WHOLE})`;
      own = own
        .where(
          sql<boolean>`w.task_id in (select task_id from watch_keys where ${DIALECT_SQL[dialect].oneOf(sql`key`, keys)})`,
        )
        .where("owners" in on ? isOwners : sql<boolean>`not ${isOwners}`);
    }
    const { total } = await own.select(db.fn.countAll<number>().as("total")).executeTakeFirstOrThrow();
    const rows = await own
      .innerJoin("task_events as e", (join) =>
        join.onRef("e.task_id", "=", "w.task_id").on("e.seq", "=", OPENING_EVENTS),
      )
      .select(["w.task_id", "w.created_at", "w.state", "e.body"])
      .orderBy("s.task_id", "desc")
      .limit(limit)
      .execute();
    const watches = rows.map(({ task_id, created_at, state, body }) => ({
      taskId: task_id,
      description: (JSON.parse(body) as { status: Status }).status.message?.parts[0]?.text ?? "",
      createdAt: isoTime(created_at),
      alerts: (JSON.parse(state) as WatchState).alerts,
    }));
    return { watches, total };
  }

  /** Cancels one of the caller's own watches, and tells whether there was one. */
  async stop(id: string): Promise<boolean> {
    const { storage, standing, audit } = this.#parts;
    const { workspace, caller } = this.#principal;
    const own = storage.db
      .selectFrom("standing_tasks")
      .select("task_id")
      .where((eb) => eb.and({ task_id: id, workspace, caller, kind: WATCH }));
    if (!(await own.executeTakeFirst())) return false;
    await audit.record({ principal: this.#principal, task: id }, { operation: "tasks.cancel", detail: id });
    return (await standing.end(id, "The caller stopped this watch.")) !== undefined;
  }

  async #ofAccounts(target: Target, accounts: Account[]): Promise<Baseline> {
    const read: Checked[] = [];
    for (const account of accounts.slice(0, READ_AT_ONCE))
      read.push(await baselineOf(await this.#open(), account, this.#open));
    const check = await this.#open();
    const unread = accounts.slice(READ_AT_ONCE).map((account) => ({
      subject: subjectOf(account),
      state: unreadAccount(account, placesAt(check.ends), check.now),
      keys: accountKeys(account, [], []),
    }));
    const coverage = mergedCoverage(read.flatMap(({ dossier }) => dossier.coverage));
    const histories = read[0]?.dossier.histories ?? [];
    const unbegun = histories.filter(
      ({ gap, position, begins }) => (position || !gap) && !Object.values(begins).some(Boolean),
    );
    const blind = [
      ...histories.flatMap(({ connection, position, gap }) =>
        position || !gap ? [] : `Changes in ${connection} are not seen. ${gap}`,
      ),
      ...unbegun.map(
        ({ connection }) =>
          `The baseline of ${connection} is pending: its changes are seen once its first sync has ended.`,
      ),
    ];
    return {
      target,
      subjects: [...read.map(({ subject }) => subject), ...unread],
      coverage,
      down: downAmong(check, coverage),
      size: accounts.length,
      raised: read.flatMap(({ standing }) => standing.map(({ signal }) => signal.kind)),
      blind,
      isPending: unread.length + unbegun.length > 0,
    };
  }
}
