import { legalSuffix, nameWords } from "../../../../records/company-name.ts";
import { wordSet } from "../../../../text/english-words.ts";

const JOB_WORDS = wordSet(
  `account accounts administrator admin advisor analyst architect assistant associate buyer ceo cfo chief cio ciso cmo coo
   consultant controller coordinator counsel cro csm cto customer data designer developer development director engineer
   engineering evp exec executive finance founder general head host hr it lead leader legal logistics manager management
   marketing officer operations ops organiser organizer owner partner people planner president principal procurement
   product program project purchasing rep representative revenue sales scientist security senior services solutions
   specialist staff strategy success supervisor supply support svp team technical technology treasurer vice vp ae sdr bdr
   internal external guest`,
);
/** What the labels of written notes are about. */
const TOPIC_WORDS = wordSet(
  `action actions agenda ask asks authority background blocker blockers budget business champion competition competitor
   competitors concern concerns context contract cost criteria current deadline decision economic feedback follow goal
   goals health impact issue issues item items key maker metrics mood need needs next objection objections outcome pain
   plan point points price pricing priority problem process question questions renewal requirements result risk risks
   scope sentiment situation stage stakeholders step steps timeline timing todo update usage`,
);
const FULL_NAME =
  /^[\p{Lu}\p{Lo}][\p{L}\p{M}.'’-]{0,30}(?: (?:[\p{Lu}\p{Lo}][\p{L}\p{M}.'’-]{0,30}|van|von|de[rnl]?|d[aio]|l[ae]|bin|al)){1,4}$/u;

export function isJobTitle(text: string): boolean {
  return nameWords(text).some((word) => JOB_WORDS.has(word));
}

export function isTopic(label: string): boolean {
  return nameWords(label).some((word) => TOPIC_WORDS.has(word));
}

export function looksLikeFullName(text: string): boolean {
  return FULL_NAME.test(text) && !isJobTitle(text) && legalSuffix(text) === "";
}

/** A label or a list's item, without the address or the asides after the name. */
export function bareName(text: string): string {
  return (text.split(/[([<|]| [-–—] /, 1)[0] ?? "").replaceAll('"', "").trim();
}
