// A denial may be only a failure to learn who may read, so the changes behind one are looked for again for a while.

const MAX_RETRIED_MS = 3_600_000;
const MIN_PAUSE_MS = 1000;

/** By connection, since when it has been denied. A denial from the start is no fault, and has the time 0. */
export type Unread = Record<string, number>;

export function stillUnread(connections: string[], last: Unread | undefined, now: number): Unread {
  const known = new Map(Object.entries(last ?? {}));
  return Object.fromEntries(connections.map((connection) => [connection, known.get(connection) ?? now]));
}

/** When to look again, less and less often. Undefined once every denial has lasted too long to be a fault. */
export function retryAt(unread: Unread, now: number): number | undefined {
  const age = now - Math.max(...Object.values(unread));
  return age < MAX_RETRIED_MS ? now + Math.max(MIN_PAUSE_MS, Math.round(age / 2)) : undefined;
}
