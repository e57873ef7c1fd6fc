/** PostgreSQL: connection faults, no resources, shutdown, and an idle transaction ended. SQLite: locked, or a bad disk. */
const OUTAGE_CODE = /^(08|53|57P|25P03|SQLITE_(BUSY|FULL|IOERR))/;
const MAX_CAUSES = 10;

const lostContacts = new WeakSet<object>();

/** A socket's error looks the same whoever was dialled, so the driver marks those that are about the database. */
export function asLostContact<Failure>(error: Failure): Failure {
  if (error instanceof Error) lostContacts.add(error);
  return error;
}

/** True when work failed because the database was away, and may succeed once it is back. */
export function isOutage(error: unknown, depth = 0): boolean {
  if (!(error instanceof Error) || depth > MAX_CAUSES) return false;
  const fromDatabase = "severity" in error || error.name === "SqliteError";
  if (fromDatabase) return "code" in error && OUTAGE_CODE.test(String(error.code));
  return lostContacts.has(error) || isOutage(error.cause, depth + 1);
}
