// Finds the words of a request that an account brief ignores. They are few, since a brief covers much unasked.
import { nameWords } from "../../records/company-name.ts";
import { namesIn } from "../accounts/known-names.ts";
import { isRequestWord } from "../accounts/vocabulary.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { remarksAbout } from "../sections/conversations.ts";
import { isQualifier } from "./qualifiers.ts";
import type { ResearchRequest } from "./request.ts";

/** Words that need no applying, since a brief gives totals, won and lost deals, and the latest and next of everything. */
const COVERED =
  /^(?:total|sum|won|lost|closed|renewals|my|top|each|today|tonight|tomorrow|(?:mon|tues|wednes|thurs|fri)day)$/;
const COVERED_PHRASE =
  /(?<=\b(?:call|meeting|meet|seeing|visiting)\b[^.?!]*)(?:next|this|on) (?:week|month|\w+day)\b|\b(?:last|next|previous|newest|biggest) (?:call|meeting|conversation|contact|steps?|renewal|invoice|ticket|risks?|concerns?|time|spoke|talk\w*|met|heard)\b/i;

export function leftoversOfBrief({ ledger }: ResearchRequest, dossier: Dossier): string[] {
  ledger.use(COVERED_PHRASE);
  ledger.useNames([...namesIn(dossier), ...dossier.findings.map(({ name }) => name)]);
  return ledger.leftovers(COVERED);
}

/** Leftover words that were said on recent calls become the brief's focus, as in "what about onboarding at Acme?". */
export function readRemainder(request: ResearchRequest, dossier: Dossier): { terms: string[]; leftovers: string[] } {
  const topics = leftoversOfBrief(request, dossier).filter((phrase) =>
    /^(?:(?:about|on|regarding|with) )?[\p{L}-]+$/u.test(phrase),
  );
  const spoken = topics
    .flatMap(nameWords)
    .filter((word) => !isRequestWord(word) && !isQualifier(word) && remarksAbout([word], dossier, 1).length > 0);
  request.ledger.use(...spoken);
  return { terms: [...new Set([...request.focus.terms, ...spoken])], leftovers: request.ledger.leftovers(COVERED) };
}
