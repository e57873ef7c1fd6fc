/** How much of one connection a result rests on. */
export interface Coverage {
  connection: string;
  status: "ok" | "empty" | "partial" | "stale" | "failed" | "denied";
  detail: string;
}

/** Whether the connection may hold records that were not read, so that nothing follows from their absence. */
export function isGap({ status }: Coverage): boolean {
  return status !== "ok" && status !== "empty";
}

const WORST_LAST: Coverage["status"][] = ["empty", "ok", "stale", "partial", "denied", "failed"];

export function isWorse(one: Coverage | undefined, other: Coverage): boolean {
  return one !== undefined && WORST_LAST.indexOf(one.status) > WORST_LAST.indexOf(other.status);
}
