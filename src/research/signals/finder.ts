import type { TrackedFinding } from "../../findings/tracking.ts";
import type { DraftClaim } from "../report/evidence.ts";

/** Something to act on, as a finder reports it. `text` gives the particulars. */
export interface Found<Kind extends string> extends DraftClaim {
  kind: Kind;
  /** A few words for the top of a brief. */
  headline: string;
  action?: string;
  /** The finding that raised it, if one did. */
  finding?: TrackedFinding;
}
