import { nameWords } from "../records/company-name.ts";
import type { Finding } from "../records/findings.ts";
import { wordSet } from "../text/english-words.ts";
import { CALENDAR_WORD } from "../text/spoken-dates.ts";

/** Words that any promise, condition or report of progress may use, and that so say nothing of its subject. */
const GENERAL = wordSet(
  `a about after afterwards again all already also am an and any are as at back be because been before both but by can
   cannot could d did do does don done end eod first for from get getting give go going good got great had has have he
   her here him his how i if in into is it its just know later let like ll m make me more morning much must my need needs
   next no not now of off ok okay on once one only or other our out over please plus put re really received right s send
   sending sent share shared she should so some soon still sure t team than thank thanks that the their them then there
   these they thing things think this those through to too until up us ve very want was we well were what when which who
   will with won would yeah yes yet you your afternoon email emailed forward provide provided second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth twenty thirty
   twentieth thirtieth sorry`,
);
const CALENDAR = new RegExp(`^(?:${CALENDAR_WORD})$`);
const STEM_LENGTH = 6;

/** The stems of the words that say what a finding is about. */
export function subjectOf({ quote, about }: Pick<Finding, "quote" | "about">): Set<string> {
  const words = nameWords(`${about ?? ""} ${quote}`.replace(/['’]/g, " "));
  const telling = words.filter(
    (word) => !GENERAL.has(word) && !CALENDAR.test(word) && !/teenth$|^\d+(?:st|nd|rd|th)$/.test(word),
  );
  return new Set(telling.map((word) => word.replace(/(?<=\w{3})(?:ing|ed|es|e|s)$/, "").slice(0, STEM_LENGTH)));
}

/** How many stems two subjects share, and what part that is of the smaller and of the larger. */
export function overlap(one: Set<string>, other: Set<string>): { shared: number; ofSmaller: number; ofLarger: number } {
  const shared = [...one].filter((stem) => other.has(stem)).length;
  if (shared === 0) return { shared, ofSmaller: 0, ofLarger: 0 };
  return {
    shared,
    ofSmaller: shared / Math.min(one.size, other.size),
    ofLarger: shared / Math.max(one.size, other.size),
  };
}

/** Whether two subjects share at least two stems, and a fair part of the smaller. */
export function isSameSubject(one: Set<string>, other: Set<string>): boolean {
  const { shared, ofSmaller } = overlap(one, other);
  return shared >= 2 && ofSmaller >= 0.4;
}
