import pg from "pg";
import type { Logger } from "../../support/log.ts";
import type { SqlText } from "../bulk-write.ts";

interface Pool {
  connect: () => Promise<pg.PoolClient>;
  log: Logger;
}

/** A server process. Its number alone may be another's after a restart, and a pooler tells the driver a false one. */
type Backend = [pid: number, started: string];

const STARTED = "extract(epoch from backend_start)::text";
const backends = new WeakMap<pg.PoolClient, Backend>();

async function backendOf(client: pg.PoolClient): Promise<Backend> {
  const known = backends.get(client);
  if (known) return known;
  const text = `select pid, ${STARTED} from pg_stat_get_activity(pg_backend_pid())`;
  const [backend] = (await client.query({ text, rowMode: "array" })).rows as [Backend];
  backends.set(client, backend);
  return backend;
}

async function cancel({ connect, log }: Pool, backend: Backend): Promise<void> {
  try {
    const client = await connect();
    await client
      .query(`select pg_cancel_backend(pid) from pg_stat_get_activity($1) where ${STARTED} = $2`, backend)
      .finally(() => client.release());
  } catch (err) {
    log.warn({ err }, "could not cancel a scan that nobody waits for");
  }
}

/** Runs a scan, and stops it in the database too when `signal` aborts or the client's time limit passes. */
export async function cancellableScan<Row>(
  pool: Pool,
  query: SqlText,
  signal: AbortSignal | undefined,
): Promise<Row[]> {
  const client = await pool.connect();
  let cancelled: Promise<void> | undefined;
  let stop = (): void => {};
  try {
    const backend = await backendOf(client);
    signal?.throwIfAborted();
    stop = () => void (cancelled ??= cancel(pool, backend));
    signal?.addEventListener("abort", stop);
    return (await client.query(query.sql, [...query.parameters])).rows as Row[];
  } catch (error) {
    // A server goes on with a statement whose connection has been dropped.
    if (!(error instanceof pg.DatabaseError)) stop();
    throw error;
  } finally {
    signal?.removeEventListener("abort", stop);
    // A cancel can arrive late, so that connection is given to nobody else.
    if (cancelled) void cancelled.then(() => client.release(true));
    else client.release();
  }
}
