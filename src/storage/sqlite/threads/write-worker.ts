// The thread that runs bulk writes and checkpoints.
import { Kysely, SqliteDialect } from "kysely";
import { AttacheError } from "../../../support/errors.ts";
import { type BulkWrite, byWeight, type SqlText, type Weighed } from "../../bulk-write.ts";
import { DIALECT_SQL } from "../../dialect-sql.ts";
import type { Tables } from "../../tables.ts";
import { connect, logPages, truncateLog, withStatementCache } from "../sqlite-connection.ts";
import { isRaised } from "./flag.ts";
import { serve, threadData } from "./serve.ts";

/** How much is written between two looks at whether a request is waiting to write. */
const PART_WEIGHT = 125;

type Job = Pick<BulkWrite<unknown, Weighed>, "module" | "name"> & {
  input: unknown;
  items: Weighed[];
  closing: SqlText[];
};
/** `write` goes on with the job that was loaded, in one transaction that begins with the given guard. */
export type WriterRequest = { load: Job } | { write: SqlText } | "checkpoint" | "truncate";

export interface Written {
  /** How many of the items were committed. */
  taken: number;
  changed: number;
  /** The pages in the write-ahead log. */
  pages: number;
}

const database = connect(threadData.file);
// Checkpoints are asked for apart from commits, so that requests can write during one.
database.pragma("wal_autocheckpoint = 0");
// These commits are made durable by the request thread's next, such as of the sync's end or a read's audit entry. A power
// cut before that loses only whole transactions that nobody has been told of, which the sync then repeats.
database.pragma("synchronous = normal");
const statements = withStatementCache(database);
const db = new Kysely<Tables>({ dialect: new SqliteDialect({ database: statements }) });

/** The job, with the items that are still to be written. It stays here, since requests interrupt it many times. */
let loaded: (Job & { bulk: BulkWrite<unknown, Weighed> }) | undefined;

async function load(job: Job): Promise<void> {
  const bulk = ((await import(job.module)) as Record<string, BulkWrite<unknown, Weighed> | undefined>)[job.name];
  if (!bulk) throw new Error(`${job.module} does not export ${job.name}.`);
  loaded = { ...job, bulk };
}

async function write(guard: SqlText): Promise<Written | null> {
  const job = loaded;
  // Only a thread that was started anew since the load has none.
  if (!job) throw new AttacheError("unavailable", "A database thread stopped. Try again.");
  loaded = undefined;
  const { bulk, input, items, closing } = job;
  const done = await db.transaction().execute(async (tx) => {
    if (statements.prepare(guard.sql).all(guard.parameters).length === 0) return null;
    let [taken, changed] = [0, 0];
    for (const part of byWeight(items, PART_WEIGHT)) {
      changed += await bulk.run(tx, DIALECT_SQL.sqlite, input, part);
      taken += part.length;
      if (isRaised(threadData.stop)) break;
    }
    if (taken === items.length) for (const { sql, parameters } of closing) statements.prepare(sql).run(parameters);
    return { taken, changed };
  });
  if (done && done.taken < items.length) loaded = { ...job, items: items.slice(done.taken) };
  return done && { ...done, pages: logPages(database) };
}

serve(database, async (request: WriterRequest) => {
  if (request === "checkpoint") return (database.pragma("wal_checkpoint(passive)") as unknown[])[0];
  if (request === "truncate") return truncateLog(database);
  return "load" in request ? load(request.load) : write(request.write);
});
