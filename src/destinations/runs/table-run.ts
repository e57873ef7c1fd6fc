// Brings one table of a destination up to date.
import { randomBytes } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { ContextReader } from "../../context/context-reader.ts";
import type { Batch, CallerTables, Mark, TableRead } from "../../query/tables/table-source.ts";
import type { Change } from "../../records/changes.ts";
import { TABLES, type TableName, WHOLE_LOAD } from "../../records/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { extendColumns } from "../columns.ts";
import { keyOfChange } from "../row-key.ts";
import type { Plan, Summary } from "../thread/protocol.ts";
import type { Delivery } from "./delivery.ts";
import { changesAfter, fallenBehind, feedsOf, MAX_FEED_ENTRIES } from "./feed-since.ts";
import type { TableReport } from "./report.ts";
import { startingPoint } from "./starting-point.ts";
import type { TableState, TableStore } from "./table-store.ts";

/** How often a table is read on while syncs keep replacing its records, or its dossiers take long. */
const MAX_READS = 500;
/** The stored ledger is written anew once it has this many entries beyond twice the rows, or this many loads. */
const MAX_SPARE_ENTRIES = 10_000;
const MAX_LOADS_KEPT = 2000;

/** What was read is no longer right to commit, so the table is tried again from the start. */
export class Overtaken extends AttacheError {
  constructor(what: string) {
    super("unavailable", `${what} while it was being read. The next run tries again.`);
  }
}

export interface TableJob {
  table: TableName;
  tables: CallerTables;
  store: TableStore;
  delivery: Delivery;
  reader: Pick<ContextReader, "changes">;
  held: string | null | undefined;
  /** The run's id, if it was asked to reload. */
  reload: string | null;
  report: TableReport;
  signal: AbortSignal;
}

/** A checkpoint starts with its load's number. */
function numberOf(checkpoint: string | null | undefined): number {
  return Number.parseInt(checkpoint ?? "", 10) || 0;
}

export class TableRun {
  /** What the run's report should say, if this ends well. */
  readonly notes: string[] = [];
  readonly #job: TableJob;
  #state: TableState | null = null;
  #load = 0;
  #mayHoldStrays = false;
  #mark: Mark | undefined;
  #sealed: TableState | undefined;

  constructor(job: TableJob) {
    this.#job = job;
  }

  async run(): Promise<void> {
    const { table, tables, store, delivery, held, reload, report } = this.#job;
    const { settings, deletes } = delivery.resolved;
    const { mode } = settings;
    const stored = await store.read();
    const start = startingPoint({ table, mode, reload, held, ...stored });
    const { state } = start;
    if (state && state === stored.pending) await store.commit(state);
    this.#state = state;
    // The stored ledger counts even when the table has gone, since a failed load must leave it whole.
    this.#load = Math.max(state?.load ?? 0, stored.state?.load ?? 0, numberOf(held)) + 1;
    this.#requireSources();
    const behind = state && !start.isFresh ? this.#noteBehind(state) : false;
    if (start.note) this.notes.push(start.note);
    for (const name of this.#gone)
      this.notes.push(`${name} was removed, renamed or closed to this destination, so its records count as deleted.`);
    const isPurged = mode !== "append" && this.#wasErased;
    if (isPurged && this.#gone.length === 0) this.notes.push("A person was erased, so the tables were reloaded.");
    report.reloaded = behind || isPurged || start.note !== undefined;

    const warm = delivery.marks.get(table);
    delivery.marks.delete(table);
    const isWarm = warm !== undefined && warm.checkpoint === state?.checkpoint && warm.rightsKey === tables.rightsKey;
    const isFresh = start.isFresh || isPurged || (mode !== "append" && behind);
    const { resends = false, mayHoldStrays = false } = start;
    this.#mayHoldStrays = mayHoldStrays;
    const since = isWarm && !isFresh && !behind && !resends ? warm.mark : undefined;
    // A table that cannot lose single rows is written again whole, but only if something differs.
    const isProbe = !isFresh && mode !== "append" && !deletes;
    let summary = await this.#deliver({ isFresh, isProbe, resends }, since);
    if (isProbe && summary.differs)
      summary = await this.#deliver({ isFresh: true, isProbe: false, resends }, undefined);

    const { read, inserted, updated, deleted, rows, unbuilt, differs } = summary;
    if (state && !behind && (deleted > 0 || this.#sealed?.replaced)) await this.#noteLost(state);
    const done = this.#sealed ?? { ...(state as TableState), ...this.#cursor() };
    if (differs || !isDeepStrictEqual(done, state)) await store.commit(done);
    if (this.#mark && !summary.wasOvertaken)
      delivery.marks.set(table, { mark: this.#mark, checkpoint: done.checkpoint, rightsKey: tables.rightsKey });
    if (unbuilt > 0) {
      const cause = "The feed does not copy long text or an earlier account";
      this.notes.push(`Versions in ${table} that came and went between runs, and are left out: ${unbuilt}. ${cause}.`);
    }
    Object.assign(report, { state: differs ? "written" : "unchanged", read, inserted, updated, deleted, rows });
  }

  /** A person was erased, or a whole connection was removed or closed to the reader. */
  get #wasErased(): boolean {
    return this.#state !== null && (this.#state.erasures !== this.#job.tables.erasures || this.#gone.length > 0);
  }

  get #gone(): string[] {
    const { sources } = this.#job.tables;
    return Object.keys(this.#state?.feeds ?? {}).filter((name) => sources.every((one) => one.connection !== name));
  }

  /** A replica that is being made again, or a vendor's outage, hides records that must not be deleted for that. */
  #requireSources(): void {
    const { tables, reload } = this.#job;
    const known = this.#state?.feeds ?? {};
    const unread = tables.sources.find(({ connection, isRead }) => !isRead && Object.hasOwn(known, connection));
    if (!unread || reload) return;
    const cause = unread.unlearnt ? `cannot be read. ${unread.unlearnt}` : "is not synced yet.";
    const remedy = "Mend that or, to go on without its records, run with --reload.";
    throw new AttacheError("unavailable", `It is left as it was, since ${unread.connection} ${cause} ${remedy}`);
  }

  #noteBehind({ feeds, mode }: TableState): boolean {
    const { table, tables } = this.#job;
    const { expired, replaced } = fallenBehind(feeds, tables.sources);
    const lost = mode === "append" ? " Only what differs was added, so versions in between may be missing." : "";
    if (expired.length > 0)
      this.notes.push(`${table} fell behind the change feed of ${expired.join(", ")}, and was reloaded.${lost}`);
    for (const name of replaced) this.notes.push(`${name} was set up anew, so its records were reloaded.${lost}`);
    return expired.length + replaced.length > 0;
  }

  /** A record that a fault hides has no row to send, so it leaves like a deleted one, and that must be said. */
  async #noteLost({ feeds }: TableState): Promise<void> {
    const { table, tables, reader, signal } = this.#job;
    const { kind } = TABLES[table];
    if (!kind || !tables.sources.some(({ hasLost }) => hasLost)) return;
    const lost = (await changesAfter(reader, kind, feeds, signal))?.filter(({ type }) => type === "lost");
    if (lost?.length === 0) return;
    const cause = "went out of sight by a fault, such as a missing or cut-off file";
    const count = lost?.length ?? "too many changes to count them";
    this.notes.push(`Records of ${table} that ${cause}: ${count}. They count as deleted until they are found again.`);
  }

  #cursor(): Pick<TableState, "feeds" | "erasures"> {
    const { sources, erasures } = this.#job.tables;
    return { feeds: feedsOf(sources.filter(({ isRead }) => isRead)), erasures };
  }

  async #deliver(course: Pick<Plan, "isFresh" | "isProbe" | "resends">, since: Mark | undefined): Promise<Summary> {
    const { isFresh, isProbe, resends } = course;
    const { table, tables, store, delivery, held, report, signal } = this.#job;
    const [state, load, { mode }] = [this.#state, this.#load, delivery.resolved.settings];
    const read = await tables.read(table, since);
    const { columns, conflicts } = extendColumns(table, state?.columns ?? [], read.columns, mode);
    if (!isProbe) this.notes.push(...conflicts);
    const wasErased = this.#wasErased;
    const isBloated =
      state !== null && (state.stored > 2 * state.rows + MAX_SPARE_ENTRIES || load - state.base > MAX_LOADS_KEPT);
    const plan: Plan = {
      table,
      mode,
      columns,
      replace: isFresh && mode !== "append",
      purge: wasErased && mode !== "append",
      previous: held === undefined ? (state?.checkpoint ?? null) : held,
      checkpoint: `${String(load).padStart(10, "0")}-${randomBytes(6).toString("hex")}${resends ? WHOLE_LOAD : ""}`,
      sourceColumns: read.columns,
      isWhole: read.whole,
      ...course,
      mustWrite: isFresh || resends || wasErased || columns.length !== state?.columns.length,
      stores: mode === "overwrite" ? "nothing" : isFresh || resends || wasErased || isBloated ? "all" : "changes",
      feed: {
        after: state?.readAt ?? 0,
        changes: mode === "append" && !isFresh && !this.#mayHoldStrays ? await this.#changes() : [],
      },
    };
    const [batches, parts] = [this.#batches(read), state && store.parts(state)];
    let staged = 0;
    try {
      return await delivery.load(
        plan,
        {
          source: async (counts) => (Object.assign(report, counts), (await batches.next()).value ?? null),
          storedPart: async () => (await parts?.next())?.value ?? null,
          stage: (part) => store.stage(load, staged++, part),
          seal: (summary) => this.#seal(plan, summary, staged),
        },
        signal,
      );
    } finally {
      await batches.return(undefined);
    }
  }

  async *#batches(first: TableRead): AsyncGenerator<Batch, undefined> {
    const { table, tables } = this.#job;
    for (let [read, count] = [first, 1]; ; count++) {
      yield* read.batches;
      this.#mark = read.mark();
      if (!tables.isUnfinished(table)) return;
      read = await tables.read(table, this.#mark);
      if (read.whole || count === MAX_READS) throw new Overtaken("Its records kept changing");
    }
  }

  /** The feed's entries from the cursor to the instant at which the tables were opened. */
  async #changes(): Promise<Change[]> {
    const { table, reader, signal } = this.#job;
    const [{ kind }, from, to] = [TABLES[table], this.#state?.feeds ?? {}, this.#cursor().feeds];
    if (!kind || isDeepStrictEqual(from, to)) return [];
    const changes = await changesAfter(reader, kind, from, signal);
    if (!changes) this.notes.push(`${table} had over ${MAX_FEED_ENTRIES} changes, so each record has only its latest.`);
    return (changes ?? []).filter(({ connection, seq }) => seq <= (to[connection]?.[1] ?? 0));
  }

  async #seal(
    { table, mode, columns, checkpoint, replace, stores }: Plan,
    summary: Summary,
    parts: number,
  ): Promise<void> {
    const { tables, store, reader, reload, signal } = this.#job;
    const [{ kind }, cursor] = [TABLES[table], this.#cursor()];
    if (await tables.isErased()) throw new Overtaken("Something was erased");
    if (kind && summary.rebuilt.length > 0) {
      // Versions were rebuilt from each row as it was read, which a later change would make wrong.
      const [rebuilt, later] = [new Set(summary.rebuilt), await changesAfter(reader, kind, cursor.feeds, signal)];
      if (!later || later.some((change) => rebuilt.has(keyOfChange(table, change))))
        throw new Overtaken("Its records kept changing");
    }
    const before = stores === "changes" ? this.#state : null;
    const ledger = {
      load: this.#load,
      base: before?.base ?? this.#load,
      stored: (before?.stored ?? 0) + summary.stored,
    };
    const sealed = { checkpoint, mode, columns, replaced: replace, rows: summary.rows, readAt: Date.now() };
    this.#sealed = { ...sealed, ...ledger, ...cursor, ...(reload !== null && { reloadedBy: reload }) };
    await store.seal(this.#sealed, parts);
  }
}
