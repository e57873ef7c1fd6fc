import { legalSuffix, nameWords } from "../../../records/company-name.ts";
import { MONTHS, SHORT_MONTHS } from "../../../text/calendar.ts";
import { wordSet } from "../../../text/english-words.ts";
import { type Account, type AccountIndex, type Match } from "./account-index.ts";

/** Words that may stand beside a company's name in a file name without making it another company's. */
const CALL_WORDS = wordSet(
  `call calls meeting meetings transcript transcripts recording recordings notes with and x vs re for on the discovery demo
   intro kickoff kick off renewal renewals qbr ebr review sync check checkin in follow followup up pricing negotiation
   onboarding escalation support technical exec executive weekly monthly quarterly sales expansion contract proposal zoom
   teams gong final copy part sept ${[...MONTHS, ...SHORT_MONTHS].join(" ")}`,
);
const MAX_NAME_WORDS = 8;

/** The one account that a file or folder name spells out in full: "acme-labs-call" never names Acme. */
export function matchFileName(file: string, index: AccountIndex): Match {
  const segments = file.replace(/\.\w+$/, "").split(/\/| - |__/);
  const domains =
    file
      .replace(/\.\w+$/, "")
      .toLowerCase()
      .match(/[a-z\d-]+\.[a-z]{2,}/g) ?? [];
  const byDomain = index.withDomains(index.foreignDomains({ domains, emails: [] }));
  const found = [...new Set([...byDomain, ...segments.flatMap((segment) => accountsIn(segment, index))])];
  return found.length === 1 ? { owners: found, rivals: [] } : { owners: [], rivals: found };
}

function accountsIn(segment: string, index: AccountIndex): Account[] {
  const words = nameWords(segment.replaceAll(".", " "));
  const isFiller = (word: string | undefined): boolean =>
    word === undefined || CALL_WORDS.has(word) || /^(q|v|gmt)?\d+$/.test(word);
  const found: Account[] = [];
  for (let start = 0; start < words.length; start++) {
    // Longest first, so that "acme support" is Acme Support when there is such an account.
    for (let end = Math.min(words.length, start + MAX_NAME_WORDS); end > start; end--) {
      const span = words.slice(start, end);
      // An unknown word beside the name may belong to it, unless a legal suffix has closed it.
      const isClosed = isFiller(words[end]) || legalSuffix(span.join(" ")) !== "";
      if (!isFiller(words[start - 1]) || !isClosed || span.every(isFiller)) continue;
      const named = index.withSimilarName(span.join(" "));
      found.push(...named);
      if (named.length > 0) {
        start = end - 1;
        break;
      }
    }
  }
  return found;
}
