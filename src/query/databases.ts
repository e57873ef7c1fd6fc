import type { TableName } from "../records/tables.ts";
import { within } from "../support/async.ts";
import { AttacheError } from "../support/errors.ts";
import { EngineProcess } from "./engine-process.ts";
import { MAX_DATABASES, MAX_IDLE_MS } from "./limits.ts";
import type { CallerTables, Mark } from "./tables/table-source.ts";

const SWEEP_MS = 1000;
/** How long a query waits for a database that runs another's statement, before it builds its own. */
const PATIENCE_MS = 1000;

interface Database {
  engine: EngineProcess;
  /** Whose rows it holds. Once set, the key never changes. */
  rights: { key: string; isErased: () => Promise<boolean> } | undefined;
  /** A table with no mark is missing or half made. */
  marks: Map<TableName, Mark>;
  usedAt: number;
  /** Settles when its user lets go. */
  busy: Promise<void> | undefined;
  isLoading: boolean;
}

async function bringUpToDate(
  database: Database,
  tables: CallerTables,
  name: TableName,
  signal: AbortSignal,
): Promise<void> {
  const { engine, marks } = database;
  const read = await tables.read(name, marks.get(name));
  marks.delete(name);
  if (read.whole) await engine.call(signal, "create", name, read.columns);
  for await (const batch of read.batches) await engine.call(signal, "apply", name, batch);
  marks.set(name, read.mark());
}

/** The cached databases, each in a process of its own. Callers with equal rights take turns at the same one. */
export class Databases {
  readonly #all = new Set<Database>();
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;

  /** The ids of the running processes. */
  get pids(): number[] {
    return [...this.#all].flatMap(({ engine }) => engine.pid ?? []);
  }

  /** Lends any engine, for work that reads no table. */
  withAny<Result>(work: (engine: EngineProcess) => Promise<Result>): Promise<Result> {
    const idle = this.#idle();
    const database = idle.find(({ rights }) => !rights) ?? idle[0] ?? this.#start();
    return this.#hold(database, () => work(database.engine));
  }

  /** Lends an engine in which the named tables are the caller's, whole and current. Nothing changes them meanwhile. */
  async withTables<Result>(
    { workspace, tables, names }: { workspace: string; tables: CallerTables; names: TableName[] },
    signal: AbortSignal,
    work: (engine: EngineProcess) => Promise<Result>,
  ): Promise<Result> {
    const key = JSON.stringify([workspace, tables.rightsKey]);
    const isOwn = ({ rights, engine }: Database): boolean => rights?.key === key && engine.isAlive;
    for (let isPatient = true; isPatient && !this.#idle().some(isOwn); ) {
      const own = [...this.#all].filter(isOwn);
      if (own.length === 0) break;
      // A second copy would take as long to load as the one that is under way.
      const wasLoading = own.some(({ isLoading }) => isLoading);
      const freed = Promise.race(own.flatMap(({ busy }) => busy ?? [])).then(() => true);
      isPatient = await within(PATIENCE_MS, signal, () => freed, { graceMs: 0, late: () => wasLoading });
    }
    const idle = this.#idle();
    const database = idle.find(isOwn) ?? idle.find(({ rights }) => !rights) ?? this.#start();
    database.rights = { key, isErased: tables.isErased };
    database.usedAt = Date.now();
    return this.#hold(database, async () => {
      database.isLoading = true;
      try {
        for (const name of names) await bringUpToDate(database, tables, name, signal);
      } finally {
        database.isLoading = false;
      }
      return work(database.engine);
    });
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all([...this.#all].map((database) => this.#drop(database)));
  }

  /** The most recently used first. */
  #idle(): Database[] {
    const idle = [...this.#all].filter(({ busy, engine }) => !busy && engine.isAlive);
    return idle.sort((left, right) => right.usedAt - left.usedAt);
  }

  async #hold<Result>(database: Database, work: () => Promise<Result>): Promise<Result> {
    const { promise, resolve } = Promise.withResolvers<void>();
    database.busy = promise;
    try {
      return await work();
    } catch (error) {
      // Its tables may be what fills it, and would fail the next query too.
      if (error instanceof AttacheError && error.details?.limit === "memory") await this.#drop(database);
      throw error;
    } finally {
      database.busy = undefined;
      resolve();
    }
  }

  #start(): Database {
    if (this.#isClosed) throw new AttacheError("unavailable", "The server is stopping.");
    // Fewer queries run at once than there are databases, so one of a full set is idle.
    const oldest = this.#all.size >= MAX_DATABASES ? this.#idle().at(-1) : undefined;
    if (oldest) void this.#drop(oldest);
    const engine = new EngineProcess();
    const database: Database = {
      engine,
      rights: undefined,
      marks: new Map(),
      usedAt: Date.now(),
      busy: undefined,
      isLoading: false,
    };
    this.#all.add(database);
    void engine.exited.then(() => this.#drop(database));
    this.#timer ??= setInterval(() => void this.#sweep(), SWEEP_MS).unref();
    return database;
  }

  #drop(database: Database): Promise<void> {
    this.#all.delete(database);
    if (this.#all.size === 0) {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
    database.engine.kill();
    return database.engine.exited;
  }

  /** An erasure may happen on another node, so it is asked about and not heard of. */
  async #sweep(): Promise<void> {
    for (const database of Array.from(this.#all)) {
      // What cannot be shown to be free of erased words is not kept, though a query that has begun may end.
      const isErased = await database.rights?.isErased().catch(() => !database.busy);
      if (isErased || (!database.busy && Date.now() - database.usedAt > MAX_IDLE_MS)) await this.#drop(database);
    }
  }
}
