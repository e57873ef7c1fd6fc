import type { Baseline } from "../../watches/desk.ts";

/** A watch that is ready to begin, with the words for it. */
export interface Planned {
  baseline: Baseline;
  /** What is watched, and what alerts. */
  subject: string;
  alertsOn: string;
  notes: string[];
  notApplied: string[];
  /** For the data part. */
  about: object;
}
