import { legalSuffix, nameWords } from "../../../records/company-name.ts";
import { splitSpeaker } from "../../../records/known-people.ts";
import type { RecordOf } from "../../../records/schemas.ts";
import { MONTHS, SHORT_MONTHS } from "../../../text/calendar.ts";
import { wordSet } from "../../../text/english-words.ts";
import { emailsIn } from "../values/people.ts";
import { type Account, type AccountIndex, type Match } from "./account-index.ts";

/** Words that may stand beside a company's name in a file name without making it another company's. */
const CALL_WORDS = wordSet(
  `call calls meeting meetings transcript transcripts recording recordings notes with and x vs re for on the discovery demo
   intro kickoff kick off renewal renewals qbr ebr review sync check checkin in follow followup up pricing negotiation
   onboarding escalation support technical exec executive weekly monthly quarterly sales expansion contract proposal zoom
   teams gong otter ai fathom fireflies meet chat captions final copy part sept ${[...MONTHS, ...SHORT_MONTHS].join(" ")}`,
);
const MAX_NAME_WORDS = 8;

/** What stands between the companies and the topic in a meeting's title. */
const TITLE_BREAK = /<>|<->|[/|:()[\]↔×]|\s[-–—+]\s|__/;

/** A call's account by its path and its title, and failing those by who speaks. Clues that disagree settle nothing. */
export function matchTranscript(file: string, call: RecordOf<"call">, index: AccountIndex): Match {
  const speakers = [
    ...new Set([...call.turns.map(({ speaker }) => speaker), ...call.participants.map(({ name }) => name)]),
  ];
  const labels = speakers.flatMap((speaker) => speaker ?? []);
  const companies = labels.flatMap((label) => splitSpeaker(label).asides);
  const steps = [
    () => {
      const inPath = accountsInPath(file, index);
      const inTitle = (call.title ?? "").split(TITLE_BREAK).flatMap((part) => accountsIn(part, index));
      const agreed = inPath.filter((account) => inTitle.includes(account));
      return agreed.length > 0 ? agreed : [...inPath, ...inTitle];
    },
    () => [
      ...companies.flatMap((company) => index.withSimilarName(company)),
      ...index.withDomains(index.foreignDomains({ domains: companies, emails: labels.flatMap(emailsIn) })),
    ],
    () => labels.flatMap((label) => index.byContactName.named(label)),
  ];
  let rivals: Account[] = [];
  for (const step of steps) {
    const found = [...new Set(step())].filter((account) => rivals.length === 0 || rivals.includes(account));
    if (found.length === 1) return { owners: found, rivals: [] };
    if (found.length > 1) rivals = found;
  }
  return { owners: [], rivals };
}

/** The one account that a path names. */
export function matchFileName(file: string, index: AccountIndex): Match {
  const found = [...new Set(accountsInPath(file, index))];
  return found.length === 1 ? { owners: found, rivals: [] } : { owners: [], rivals: found };
}

/** The accounts that a file or folder name spells out in full: "acme-labs-call" never names Acme. */
function accountsInPath(file: string, index: AccountIndex): Account[] {
  const segments = file.replace(/\.\w+$/, "").split(TITLE_BREAK);
  const domains =
    file
      .replace(/\.\w+$/, "")
      .toLowerCase()
      .match(/[a-z\d-]+\.[a-z]{2,}/g) ?? [];
  const byDomain = index.withDomains(index.foreignDomains({ domains, emails: [] }));
  return [...byDomain, ...segments.flatMap((segment) => accountsIn(segment, index))];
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
