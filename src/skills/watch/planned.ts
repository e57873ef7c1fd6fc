import type { Baseline } from "../../watches/desk.ts";

/** A watch that is ready to begin, with the words for it. */
export interface Planned {
  baseline: Baseline;
  /** What is watched, and what alerts. */
  subject: string;
  alertsOn: string;
  /** How many accounts or rows it has now. Only the reply says so, since a list would show it out of date. */
  size?: string;
  notes: string[];
  notApplied: string[];
  /** For the data part. */
  about: object;
}
