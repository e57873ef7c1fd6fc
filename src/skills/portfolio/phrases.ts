import { DOUBT, type Phrases } from "../../agent/routing/phrases.ts";
import { isAdjective, isNoun } from "../../research/plan/question.ts";
import { pointerIn } from "../../research/plan/refine.ts";
import { isJoint, plainTerms, type Term } from "../../research/plan/terms/terms.ts";
import { ITS_MEMBERS } from "../../research/request/group.ts";
import { isEnglish } from "../../text/english-words.ts";

const NAME = "Zzz";
const NAME_RUN = /\p{Lu}[\p{L}&-]*(?: \p{Lu}[\p{L}&-]*)+/gu;
const LEAD =
  "(?:(?:and|now|ok|okay|great|thanks|but|please|kindly|can you|could you|would you|can i (?:get|have))[,.! ]+)*";
const NARROWS = new RegExp(
  `^${LEAD}(?:(?:same|again)[, ]+(?:but )?)?(?:only|just|filter|narrow|limit|restrict|exclud\\w+|without|except|not|(?:what|how) about)\\b`,
  "i",
);
const GOES_ON = new RegExp(
  `^${LEAD}(?:and|now|also|same|by|per|in|for|as|over|under|since|split|break|slice|segment|roll|group|sort|top|bottom|csv|export|(?:how many|how much|total|average)(?=[\\s?]*$))\\b`,
  "i",
);
const POINTS_BACK = /\b(?:ones|those|these|them|(?:that|it|this) (?:down |up )?(?:by|as|to|in))\b|\bcsv\b/i;

/** Whether the words ask for a figure, a ranking or a list, and not only for a topic of one account's brief. */
function asksForTable(terms: Term[], wording: string): boolean {
  // The brief shows an account's family.
  if (wording.startsWith("which subsidiaries does") || ITS_MEMBERS.test(wording)) return false;
  const nouns = terms.filter((term) => isNoun(term));
  const isAboutRecords = (term: Term | undefined): boolean =>
    isNoun(term) || term?.kind === "field" || term?.kind === "grain";
  const next = (at: number): Term | undefined =>
    terms.slice(at + 1).find((one) => !isAdjective(one) && one.kind !== "unknown" && one.kind !== "figure");
  const hasTopic =
    nouns.length > 0 ||
    terms.some(
      (one) =>
        (one.kind === "measure" && one.of === "win-rate") ||
        // A state alone is too little beside a superlative, as in the name "Best Buy".
        (one.kind === "state" && (one.on.deals?.column ?? one.on.invoices?.column) && terms.length > 2),
    ) ||
    terms.some((one) => one.kind === "field" && !one.isWho && !/^how /i.test(one.text));
  const isFigure = terms.some(
    (term, at) =>
      term.kind === "measure" ||
      isJoint(term, "csv") ||
      (term.kind === "field" &&
        terms.every((one) => one === term || one.kind === "joint") &&
        /\bour\b/.test(wording)) ||
      (term.kind === "field" && term.needsValue === true) ||
      (term.kind === "rank" && term.by !== "order" && (term.by !== "date" || /^(?:old|new)est/i.test(term.text))) ||
      (isJoint(term, "by") && isAboutRecords(terms[at + 1])) ||
      (isJoint(term, "which", "list") && isAboutRecords(next(at))),
  );
  if (isFigure) return hasTopic;
  const isNarrowed = terms.some(
    (term) => ["bounds", "period", "currency"].includes(term.kind) || isJoint(term, "no", "not"),
  );
  const [first] = nouns;
  if (!first)
    return (
      /^wh(?:o|at)\b/.test(wording) &&
      terms.every(({ kind }) => kind !== "unknown") &&
      terms.some(
        (one) =>
          one.kind === "state" &&
          (one.on.invoices?.column ? /^who\b/.test(wording) : one.on.deals?.column && isNarrowed),
      )
    );
  const isMany =
    /(?:s|revenue)$/i.test(first.text) ||
    (first.money === true &&
      terms.some((one) => one.kind === "state" || one.kind === "period" || one.kind === "field"));
  // "Open tickets at Acme" and "any overdue invoices?" are topics of a brief.
  const hasCondition =
    terms.slice(terms.indexOf(first) + 1).some(({ kind }) => kind !== "unknown" && kind !== "joint") ||
    (first.table === "deals" && terms.some((one) => one.kind === "state" && one.name === "overdue"));
  const isOfOne =
    (/^any\b/.test(wording) && !hasCondition) ||
    (terms.some(({ kind }) => kind === "unknown") &&
      first.table !== "accounts" &&
      nouns.some(({ table }) => table !== "deals"));
  return isMany && terms.length > 1 && (isNarrowed || !isOfOne);
}

/** A run of capitalised words with its name masked. A sentence's first word, such as "Top" or "List", is kept. */
function masked(run: string, at: number): string {
  const [first, ...rest] = plainTerms(run);
  if (![first, ...rest].some((one) => one?.kind === "unknown")) return run;
  return at === 0 && first && first.kind !== "unknown" && first.kind !== "table" ? `${first.text} ${NAME}` : NAME;
}

/** The terms of a request, and its unknown words that are no names. Undefined when it is about an earlier account. */
function wordsIn(text: string): { wording: string; terms: Term[]; strange: string[] } | undefined {
  const hasCase = /(?:^|\s)\p{Ll}/u.test(text);
  // Several capitalised words are a name whatever they say, as "Pipeline Risk Partners" is. One is if it is unknown.
  const wording = hasCase ? text.replace(NAME_RUN, masked) : text;
  const terms = plainTerms(wording);
  // "They" with no accounts before it means the account of an earlier turn.
  const pronoun = terms.findIndex((one) => /^(?:they|their|them)$/i.test(one.text));
  if (
    pronoun >= 0 &&
    !terms.slice(0, pronoun).some((one) => isNoun(one) || (one.kind === "field" && !/^how /i.test(one.text)))
  )
    return undefined;
  const strange = terms.flatMap(({ kind, text: words, start }) => {
    const isName = hasCase && (words.startsWith(NAME) || (start > 0 && /^\p{Lu}/u.test(words)));
    return kind === "unknown" && !isName ? [words.toLowerCase()] : [];
  });
  return { wording, terms, strange };
}

/** Whether the words are about records, and hold no doubt, so that it is worth reading them against the caller's values. */
export function mayBeQuestion(text: string): boolean {
  const read = wordsIn(text);
  return (
    read !== undefined &&
    !DOUBT.test(read.strange.join(" ")) &&
    // An unknown word may be a name in lower case, unless it is a common one.
    read.strange.every((word) => !isEnglish(word, "commonest")) &&
    read.terms.some(({ kind }) => kind === "table" || kind === "state")
  );
}

function takes(text: string): "wholly" | "partly" | undefined {
  const read = wordsIn(text);
  if (!read) return undefined;
  const { wording, terms, strange } = read;
  if (
    DOUBT.test(strange.join(" ")) ||
    strange.includes("won't") ||
    !asksForTable(
      terms.filter((one) => !isJoint(one, "filler")),
      wording.toLowerCase(),
    )
  )
    return undefined;
  return strange.length === 0 ? "wholly" : "partly";
}

/** Whether the words change the last question, as "by owner" and "what about 2017?" do, and are not a new one. */
function refines(text: string): boolean {
  if (pointerIn(text)) return true;
  if (/\b(?:they|their)\b/i.test(text) || ![NARROWS, GOES_ON, POINTS_BACK].some((one) => one.test(text))) return false;
  const terms = plainTerms(text).filter((one) => !isJoint(one, "filler"));
  const isWhole = terms.some(
    (one, at) =>
      (isNoun(one) && !isJoint(terms[at - 1], "by")) ||
      (one.kind === "field" && (one.isWho === true || terms[at - 1]?.kind === "figure")),
  );
  const asksAnew = terms.some((one) => one.kind === "measure" || one.kind === "rank" || isJoint(one, "which", "list"));
  return /\b(?:those|these|them|ones)\b/i.test(text)
    ? !isNoun(terms.find((one) => isNoun(one) || /^(?:have|with|at)$/i.test(one.text))) || !asksAnew
    : !isWhole || (NARROWS.test(text) && !asksAnew);
}

export const phrases: Phrases = { skill: "portfolio", gives: "list", fields: ["sql", "followUps"], takes, refines };
