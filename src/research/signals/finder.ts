import type { Remark } from "../dossier/remarks.ts";
import type { DraftClaim } from "../report/evidence.ts";

/** Something to act on, as a finder reports it. `text` gives the particulars. */
export interface Found<Kind extends string> extends DraftClaim {
  kind: Kind;
  /** A few words for the top of a brief. */
  headline: string;
  action?: string;
}

/** What a finder is given beside the dossier. */
export interface Hearing {
  /** The sentences of recent calls, split once for all finders. */
  remarks: Remark[];
  /** The competitors that the configuration lists. */
  competitors: string[];
}
