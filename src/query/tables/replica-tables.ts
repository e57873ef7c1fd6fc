// The tables' rows, from the replica. A query that finds nothing changed is answered from its marks alone.
import type { Principal } from "../../access/principal.ts";
import type { BulkRead, SourceState } from "../../context/bulk/bulk-read.ts";
import type { ContextStore } from "../../context/context-store.ts";
import { listDismissals } from "../../context/findings/dismissals.ts";
import { digestOf } from "../../context/findings/readers.ts";
import { type Coverage, isGap } from "../../records/coverage.ts";
import { isWrittenKind } from "../../records/kinds.ts";
import { type Column, TABLES, type Table, type TableName } from "../../records/tables.ts";
import { unique } from "../../support/collections.ts";
import type { Logger } from "../../support/log.ts";
import { MAX_RESEARCH_MS } from "../limits.ts";
import { tablesCoverage } from "./coverage.ts";
import {
  hourOf,
  isResearch,
  kindsBehind,
  kindsOf,
  type Outcome,
  type Plan,
  type Research,
  type Snapshot,
} from "./protocol.ts";
import { RowsThread } from "./rows-thread.ts";
import type { Batch, CallerTables, Mark, OpenOptions, TableRead, TableSource } from "./table-source.ts";

interface Standing extends Outcome {
  version: string;
  columns: Column[];
}

async function* nothing(): AsyncGenerator<Batch> {}

async function researchOf({ space, context }: BulkRead, limitMs = MAX_RESEARCH_MS): Promise<Research> {
  const sources = (await space.narrowed(kindsOf("signals")).coverage(() => true)).map((coverage) => {
    const { entities } = context.view(coverage.connection);
    return { coverage, internal: entities?.every(({ kind }) => isWrittenKind(kind)) ?? false };
  });
  const { storage, principal, findings } = context.parts;
  const dismissals = await listDismissals(storage.db, principal.workspace);
  return { asOf: new Date().toISOString(), sources, dismissals, limitMs, ...findings.readers };
}

class OpenTables implements CallerTables {
  readonly rightsKey: string;
  readonly isErased: () => Promise<boolean>;
  readonly erasures: string;
  readonly #bulk: BulkRead;
  readonly #keepMs: number;
  readonly #thread: RowsThread;
  readonly #snapshot: Snapshot;
  readonly #opened: Map<TableName, Standing | undefined>;

  constructor(
    bulk: BulkRead,
    thread: RowsThread,
    tables: TableName[],
    research: Research | undefined,
    holder: OpenOptions["holder"],
  ) {
    const { rightsKey, streams, context } = bulk;
    const crms = context.views.filter((view) => view.mayHold("deal")).map(({ name }) => name);
    const { workspace } = context.parts.principal;
    this.rightsKey = rightsKey;
    this.isErased = bulk.isErased;
    this.erasures = bulk.erasures;
    this.#bulk = bulk;
    this.#keepMs = holder?.keepMs ?? 0;
    this.#thread = thread;
    this.#snapshot = {
      rightsKey,
      workspace,
      streams,
      crms,
      corrections: context.corrections,
      research,
      holder: holder?.name,
    };
    this.#opened = new Map(tables.map((table) => [table, undefined]));
  }

  get sources(): SourceState[] {
    return this.#bulk.sources([...this.#opened.keys()].flatMap(kindsBehind));
  }

  isUnfinished(table: TableName): boolean {
    return this.#opened.get(table)?.isUnfinished === true;
  }

  async describe(table: TableName): Promise<Table> {
    const declared = TABLES[table];
    if (!declared.kind) return declared;
    const { columns } = this.#opened.get(table) ?? (await this.#plan(table));
    return { ...declared, columns };
  }

  async read(table: TableName, since?: Mark): Promise<TableRead> {
    if (!this.#opened.has(table)) throw new Error(`The table ${table} was not opened.`);
    const before = since as Standing | undefined;
    const version = await this.#versionOf(table);
    if (before?.version === version && !before.isUnfinished) {
      this.#opened.set(table, before);
      return { whole: false, columns: before.columns, batches: nothing(), mark: () => before };
    }
    const { columns, continues } = await this.#plan(table, before?.ledger);
    const mark = (): Mark => {
      const standing = this.#opened.get(table);
      if (!standing) throw new Error(`The table ${table} has not been read to its end.`);
      return standing;
    };
    this.#opened.set(table, undefined);
    const batches = this.#batches(table, { version, columns }, continues ? before?.ledger : undefined);
    return { whole: !continues, columns, batches, mark };
  }

  coverage(columns?: string[]): Promise<Coverage[]> {
    return tablesCoverage(this.#bulk, this.#opened, columns);
  }

  async #versionOf(table: TableName): Promise<string> {
    const { rightsKey, streams, crms, corrections, research } = this.#snapshot;
    const kinds = kindsBehind(table);
    const own = streams.filter(({ kind }) => kinds.includes(kind));
    const records = [
      rightsKey,
      crms,
      corrections,
      own.map(({ id, version, customNames }) => [id, version, customNames]),
    ];
    if (!research || !isResearch(table)) return digestOf(records);
    const sources = research.hasModel ? unique(own.map(({ source }) => source)) : [];
    const read = await Promise.all(sources.map((source) => this.#bulk.scans.modelReadCount(source)));
    const gaps = research.sources.map(({ coverage }) => isGap(coverage));
    return digestOf([records, hourOf(research), gaps, read, research.dismissals.map(({ id }) => id)]);
  }

  async #plan(table: TableName, ledger?: string): Promise<Plan> {
    const session = this.#thread.open(this.#bulk, this.#snapshot, this.#keepMs);
    try {
      return await session.line.call("plan", table, ledger);
    } finally {
      session.close();
    }
  }

  async *#batches(
    table: TableName,
    { version, columns }: Pick<Standing, "version" | "columns">,
    ledger: string | undefined,
  ): AsyncGenerator<Batch> {
    const session = this.#thread.open(this.#bulk, this.#snapshot, this.#keepMs);
    try {
      await session.line.call("begin", table, columns, ledger);
      let step = await session.line.call("next");
      while (!step.done) {
        // The next batch is made while this one is applied.
        const ahead = session.line.call("next");
        yield step.value;
        step = await ahead;
      }
      this.#opened.set(table, { ...step.value, version, columns });
    } finally {
      session.close();
    }
  }
}

export class ReplicaTables implements TableSource {
  readonly #context: ContextStore;
  readonly #thread: RowsThread;

  constructor(context: ContextStore, log: Logger) {
    this.#context = context;
    this.#thread = new RowsThread(log);
  }

  async open(
    principal: Principal,
    tables: TableName[],
    { holder, ...options }: OpenOptions = {},
  ): Promise<CallerTables> {
    const wanted = { kinds: unique(tables.flatMap(kindsBehind)), feed: tables.includes("changes") };
    const bulk = await this.#context.bulkFor(principal, wanted, options);
    this.#thread.touch(bulk, holder?.keepMs ?? 0);
    return new OpenTables(
      bulk,
      this.#thread,
      tables,
      tables.some(isResearch) ? await researchOf(bulk, options.researchMs) : undefined,
      holder,
    );
  }

  close(): Promise<void> {
    return this.#thread.close();
  }
}
