import type { Finding } from "../report/evidence.ts";

/** Weightiest first. */
export const SIGNAL_KINDS = [
  "renewal-at-risk",
  "cancellation",
  "urgent-ticket",
  "competitor",
  "overdue-invoice",
  "price-objection",
  "gone-quiet",
  "slipped-deal",
  "single-contact",
  "promise",
] as const;

/** Something to act on. `text` gives the particulars. */
export interface Signal extends Finding {
  kind: (typeof SIGNAL_KINDS)[number];
  /** A few words for the top of a brief. */
  headline: string;
  action?: string;
}
