// The thread that runs bulk writes and checkpoints.
import { Kysely, SqliteDialect } from "kysely";
import { type BulkWrite, byWeight, type SqlText, type Weighed } from "../../bulk-write.ts";
import { DIALECT_SQL } from "../../dialect-sql.ts";
import type { Tables } from "../../tables.ts";
import { connect, logPages, truncateLog, withStatementCache } from "../sqlite-connection.ts";
import { isRaised } from "./flag.ts";
import { serve, threadData } from "./serve.ts";

/** How much is written between two looks at whether a request is waiting to write. */
const PART_WEIGHT = 125;

type Named = Pick<BulkWrite<unknown, Weighed>, "module" | "name">;
type Write = Named & { input: unknown; items: Weighed[]; guard: SqlText };
export type WriterRequest = { load: Named } | { write: Write } | "checkpoint" | "truncate";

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
// These commits are made durable by the request thread's next, such as of the cursor or of a read's audit entry. A power
// cut before that loses only whole transactions that nobody has been told of, which the sync then repeats.
database.pragma("synchronous = normal");
const statements = withStatementCache(database);
const db = new Kysely<Tables>({ dialect: new SqliteDialect({ database: statements }) });

async function load({ module, name }: Named): Promise<BulkWrite<unknown, Weighed>> {
  const found = ((await import(module)) as Record<string, BulkWrite<unknown, Weighed> | undefined>)[name];
  if (!found) throw new Error(`${module} does not export ${name}.`);
  return found;
}

async function write({ input, items, guard, ...named }: Write): Promise<Written | null> {
  const bulk = await load(named);
  const done = await db.transaction().execute(async (tx) => {
    if (statements.prepare(guard.sql).all(guard.parameters).length === 0) return null;
    let [taken, changed] = [0, 0];
    for (const part of byWeight(items, PART_WEIGHT)) {
      changed += await bulk.run(tx, DIALECT_SQL.sqlite, input, part);
      taken += part.length;
      if (isRaised(threadData.stop)) break;
    }
    return { taken, changed };
  });
  return done && { ...done, pages: logPages(database) };
}

serve(database, async (request: WriterRequest) => {
  if (request === "checkpoint") return (database.pragma("wal_checkpoint(passive)") as unknown[])[0];
  if (request === "truncate") return truncateLog(database);
  return "load" in request ? (await load(request.load)).name : write(request.write);
});
