import { nameWords } from "../../records/company-name.ts";
import { MONTHS, WEEKDAYS } from "../../text/calendar.ts";
import { isEnglish, wordSet } from "../../text/english-words.ts";
import { tokensOf } from "./classifier/tokens.ts";

const NAME =
  /(?<![\p{L}\p{N}'’])\p{Lu}[\p{L}\p{N}&]*(?:[.-]\p{L}+)?(?: \p{Lu}[\p{L}\p{N}&]*(?!['’](?:m|ll|ve|d)\b)){0,2}/gu;
/** Words that lead up to a vendor's name, and words that follow one. */
const LEADS_TO_VENDOR =
  /\b(?:evaluat\w+|consider\w*|trial+\w*|pilot\w*|test\w*|shortlist\w*|us(?:e|es|ing)|like|called|namely|mainly|mostly|probably|particularly|including|against|versus|vs\.?|than|at|to|with|from|on|of|for|and|prefers?|chose|picked|competitors?,?) $/i;
const FOLLOWS_VENDOR = /^(?:['’]s)? (?:\w+ ){0,2}(?:quot|offer|pitch|propos|bid|came in|cheaper|undercut|demo|pric)/i;
const CLAUSE_BREAK = /[;:—]|, |\b(?:but|however|although|though|because|so|and(?= (?:we|i|the|it)\b))\b/;
const DISMISSED_BEFORE =
  /\b(?:not|no|never|neither|nor|nobody|stopped|ruled out|decided against|turned down|rejected|dropped|used to|before (?:you|this)|previously|formerly|left|(?:you|yours) over|(?:moved|switched|migrated|came)(?: \w+){0,3} (?:from|off))\b|n['’]t\b/;
const DISMISSED_AFTER =
  /^ (?:(?:is|was|are|were|has been) (?:out\b(?! (?:here|to|at))|ruled out|off the|no longer|not (?:an option|in the))|.{0,30}\byears ago)/;
const NO_COMPANY = wordSet(
  `i ok ${[...MONTHS, ...WEEKDAYS].join(" ")} emea apac latam us usa uk eu english excel zoom`,
);
const TALKING_TO = /\b(?:talk\w*|sp(?:eak|oke)\w*|conversations?) (?:to|with) $/i;

function namesPattern(listed: string[]): RegExp {
  const names = listed
    .toSorted((a, b) => b.length - a.length)
    .map((name) => name.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&"));
  return new RegExp(String.raw`(?<![\p{L}\p{N}])(?:${names.join("|")})(?![\p{L}\p{N}])`, "giu");
}

/** Whether a sentence writes `name` as a name. Where a transcript uses capitals, "our outreach" is not Outreach. */
function isWrittenAsName(name: string, sentence: string): boolean {
  return !/\p{Lu}/u.test(sentence) || /^\p{Ll}/u.test(name) || !sentence.includes(name.toLowerCase());
}

/** Finds each of `listed` that a sentence names, whatever it says of them. */
export function mentionFinder(listed: string[]): (sentence: string) => string[] {
  if (listed.length === 0) return () => [];
  const pattern = namesPattern(listed);
  const byLower = new Map(listed.toReversed().map((name) => [name.toLowerCase(), name]));
  return (sentence) =>
    [...new Set(sentence.match(pattern)?.flatMap((said) => byLower.get(said.toLowerCase()) ?? []))].filter((name) =>
      isWrittenAsName(name, sentence),
    );
}

/** Whether the clause that names a competitor denies it or puts it in the past. */
export function isDismissed(name: string, sentence: string): boolean {
  const lower = name.toLowerCase();
  const [before = "", after = ""] = (
    sentence
      .toLowerCase()
      .split(CLAUSE_BREAK)
      .find((one) => one.includes(lower)) ?? ""
  ).split(lower);
  return DISMISSED_BEFORE.test(before) || DISMISSED_AFTER.test(after);
}

let places: Set<string> | undefined;

/** Whether a name is a country's, or that of a continent or city that has a time zone. */
function isPlace(name: string): boolean {
  if (!places) {
    const countries = new Intl.DisplayNames("en", { type: "region", fallback: "none" });
    const letters = Array.from({ length: 26 }, (_, at) => String.fromCharCode(65 + at));
    places = new Set([
      ...letters.flatMap((first) => letters.flatMap((second) => countries.of(first + second) ?? [])),
      ...Intl.supportedValuesOf("timeZone").flatMap((zone) => zone.replaceAll("_", " ").split("/")),
    ]);
  }
  return places.has(name);
}

/** Whether a name could as well be a colleague's, as any one plain word could after "we have been talking to". */
export function mayBePerson(name: string, sentence: string): boolean {
  return /^\p{Lu}\p{Ll}+(?: \p{Lu}\p{Ll}+)?$/u.test(name) && TALKING_TO.test(sentence.slice(0, sentence.indexOf(name)));
}

function couldBeCompany(name: string, familiar: Set<string>): boolean {
  const words = nameWords(name);
  const [first = ""] = words;
  if (NO_COMPANY.has(first) || familiar.has(first) || words.every((word) => isEnglish(word, "everyday"))) return false;
  return !isPlace(name) && tokensOf(`at ${name}`).some(({ wordClass }) => wordClass === "NAME");
}

/**
 * The vendor's name in a sentence that is known to speak of a competitor, or null when none stands where one would.
 * `familiar` holds the words of the speakers' names, the account's and our own.
 */
export function unlistedName(sentence: string, familiar: Set<string>): string | null {
  for (const { 0: run, index } of sentence.matchAll(NAME)) {
    // A sentence's first word has a capital anyway, as in "Probably Drovik".
    const opening = index === 0 ? /^(\S+) /.exec(run) : null;
    const skipped = opening && isEnglish(opening[1]?.toLowerCase() ?? "", "commonest") ? opening[0].length : 0;
    const name = run.slice(skipped).replace(/ I$/, "");
    const isPlaced =
      LEADS_TO_VENDOR.test(sentence.slice(0, index + skipped)) ||
      FOLLOWS_VENDOR.test(sentence.slice(index + run.length));
    if (isPlaced && couldBeCompany(name, familiar)) return name;
  }
  return null;
}
