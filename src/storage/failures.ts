/** PostgreSQL: connection faults, no resources, shutdown, and an idle transaction ended. SQLite: locked, or a bad disk. */
const OUTAGE_CODE = /^(08|53|57P|25P03|SQLITE_(BUSY|FULL|IOERR))/;
/** PostgreSQL's unique violation, serialisation failure and deadlock. SQLite has one writer, so it has no races. */
const CONFLICT_CODES: unknown[] = ["23505", "40001", "40P01"];
const MAX_CAUSES = 10;

const lostContacts = new WeakSet<object>();

/** Marks an error as a lost database connection for `isOutage`, since a socket error does not say who was dialled. */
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

/** True when a transaction lost a race with another one, and may succeed if it runs again. */
export function isConflict(error: unknown): boolean {
  return error instanceof Error && "code" in error && CONFLICT_CODES.includes(error.code);
}
