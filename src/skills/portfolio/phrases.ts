import { DOUBT, type Phrases } from "../../agent/routing/phrases.ts";
import { isAdjective, isNoun } from "../../research/plan/question.ts";
import { isJoint, plainTerms, type Term } from "../../research/plan/terms.ts";

const NAME = "Zzz";
const LEAD = "(?:(?:and|now|ok|okay|great|thanks|but|please|can you|could you|can i (?:get|have))[,.! ]+)*";
const NARROWS = new RegExp(
  `^${LEAD}(?:(?:same|again)[, ]+(?:but )?)?(?:only|just|exclud\\w+|without|except|not|(?:what|how) about)\\b`,
  "i",
);
const GOES_ON = new RegExp(
  `^${LEAD}(?:and|now|also|same|by|per|in|for|as|over|under|since|split|break|group|sort|top|bottom|csv|export)\\b`,
  "i",
);
const POINTS_BACK = /\b(?:ones|those|these|them|(?:that|it|this) (?:down |up )?(?:by|as|to|in))\b|\bcsv\b/i;

/** Whether the words ask for a figure, a ranking or a list, and not only for a topic of one account's brief. */
function asksForTable(terms: Term[], wording: string): boolean {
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
        (one.kind === "state" && one.on.deals?.column) ||
        (one.kind === "state" && one.on.invoices?.column),
    ) ||
    terms.some((one) => one.kind === "field" && !one.isWho && !/^how /.test(one.text));
  const isFigure = terms.some(
    (term, at) =>
      term.kind === "measure" ||
      isJoint(term, "csv") ||
      (term.kind === "field" && term.needsValue === true) ||
      (term.kind === "rank" && term.by !== "order" && (term.by !== "date" || /^(?:old|new)est/.test(term.text))) ||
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
      /^who\b/.test(wording) &&
      terms.some((one) => one.kind === "state" && one.on.invoices?.column && one.name !== "open")
    );
  const isMany =
    /(?:s|revenue)$/.test(first.text) ||
    (first.money === true &&
      terms.some((one) => one.kind === "state" || one.kind === "period" || one.kind === "field"));
  // "Open tickets at Acme" and "any overdue invoices?" are topics of a brief.
  const isOfOne =
    /^any\b/.test(wording) ||
    (terms.some(({ kind }) => kind === "unknown") &&
      first.table !== "accounts" &&
      nouns.some(({ table }) => table !== "deals"));
  return isMany && terms.length > 1 && (isNarrowed || !isOfOne);
}

function takes(masked: string): "wholly" | "partly" | undefined {
  const wording = masked.replace(/\bname\b/g, NAME);
  const terms = plainTerms(wording);
  // "They" with no accounts before it means the account of an earlier turn.
  const pronoun = terms.findIndex(({ text }) => /^(?:they|their|them)$/.test(text));
  if (
    pronoun >= 0 &&
    !terms.slice(0, pronoun).some((one) => isNoun(one) || (one.kind === "field" && !/^how /.test(one.text)))
  )
    return undefined;
  const strange = terms.flatMap(({ kind, text }) => (kind === "unknown" && !text.startsWith(NAME) ? [text] : []));
  if (
    DOUBT.test(strange.join(" ")) ||
    !asksForTable(
      terms.filter((one) => !isJoint(one, "filler")),
      wording,
    )
  )
    return undefined;
  return strange.length === 0 ? "wholly" : "partly";
}

/** Whether the words change the last question, as "by owner" and "what about 2017?" do, and are not a new one. */
function refines(text: string): boolean {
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
