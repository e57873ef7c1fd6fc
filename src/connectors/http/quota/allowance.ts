import { DAY_MS } from "../../../support/time.ts";
import type { Quota } from "../definition/schema.ts";

const DEFAULT_RESERVE = 0.2;
/** Of background work's share. A schedule of permissions that no quota could hold must not keep out every record. */
const MAX_HELD_SHARE = 0.75;

export interface Spender {
  background: boolean;
  permissions?: boolean | undefined;
}

/** What one reading of permissions costs, and how often one is made. */
export interface PermissionNeed {
  cost: number;
  everyMs: number;
}

/** The most that may have been spent today. What permissions need until the day ends is held back from all else. */
export function allowanceOf(quota: Quota, spender: Spender, need: PermissionNeed | undefined): number {
  const { perDay, reserve = DEFAULT_RESERVE } = quota;
  if (!perDay) return Infinity;
  if (spender.permissions) return perDay;
  const backgroundShare = perDay * (1 - reserve);
  // One more, for a reading that is under way.
  const needed = need ? need.cost * (Math.ceil((DAY_MS - (Date.now() % DAY_MS)) / need.everyMs) + 1) : 0;
  return (spender.background ? backgroundShare : perDay) - Math.min(needed, backgroundShare * MAX_HELD_SHARE);
}
