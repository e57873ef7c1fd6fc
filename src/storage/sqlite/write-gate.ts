import { setTimeout as sleep } from "node:timers/promises";
import {
  type CompiledQuery,
  type DatabaseConnection,
  type Driver,
  Kysely,
  type QueryResult,
  SqliteDialect,
} from "kysely";
import type { Db, Tables } from "../tables.ts";
import type { LogFlush } from "./log-flush.ts";
import type { Statements } from "./sqlite-connection.ts";

/** A short task commits twice within about this long. The lock is not lent in between, or the task would wait twice. */
const QUIET_MS = 3;
/** Nor is it held back for longer than this, so that a busy server still syncs. */
const MAX_HOLD_BACK_MS = 15;

interface Loan {
  returned: Promise<void>;
  recall(): void;
}

/**
 * The request thread's connection, which can lend SQLite's one write lock to another thread. A write that comes meanwhile
 * waits for a promise, where SQLite's own wait would stop the event loop.
 */
export class WriteGate {
  readonly db: Db;
  /** When set, a commit keeps the connection until it is flushed, so that nobody reads what a power cut could undo. */
  flush: LogFlush | undefined;
  #loan: Loan | undefined;
  #recalled = false;
  #statements = 0;

  constructor(statements: Statements) {
    const dialect = new SqliteDialect({ database: statements });
    const driver: Driver = dialect.createDriver();
    const acquire = driver.acquireConnection.bind(driver);
    let gated: Promise<DatabaseConnection> | undefined;
    driver.acquireConnection = () => (gated ??= acquire().then((connection) => this.#gated(connection, statements)));
    this.db = new Kysely<Tables>({ dialect: Object.assign(dialect, { createDriver: () => driver }) });
  }

  /** Runs `work` while this connection does not write. `recall` is called when it wants to. Make one loan at a time. */
  async lend<Result>(work: () => Promise<Result>, recall: () => void): Promise<Result> {
    if (this.#recalled) await this.#untilQuiet();
    this.#recalled = false;
    const { promise: returned, resolve } = Promise.withResolvers<void>();
    // Whoever has the connection knows that no transaction is open on it.
    await this.db.connection().execute(async () => {
      this.#loan = { returned, recall };
    });
    try {
      return await work();
    } finally {
      this.#loan = undefined;
      resolve();
    }
  }

  async #untilQuiet(): Promise<void> {
    const deadline = performance.now() + MAX_HOLD_BACK_MS;
    for (let seen = -1; seen !== this.#statements && performance.now() < deadline; ) {
      seen = this.#statements;
      await sleep(QUIET_MS);
    }
  }

  #gated(connection: DatabaseConnection, statements: Statements): DatabaseConnection {
    return {
      streamQuery: connection.streamQuery.bind(connection),
      executeQuery: async <Row>(query: CompiledQuery): Promise<QueryResult<Row>> => {
        this.#statements++;
        this.flush?.throwIfFailed();
        // SQLite calls a commit read-only, since the statements before it did the writing.
        if (statements.prepare(query.sql).readonly && query.sql !== "commit") return connection.executeQuery(query);
        if (this.#loan) {
          this.#recalled = true;
          this.#loan.recall();
          await this.#loan.returned;
        }
        const result = await connection.executeQuery<Row>(query);
        await this.flush?.afterWrite();
        return result;
      },
    };
  }
}
