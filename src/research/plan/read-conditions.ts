// Reads the conditions in a request that asks for something else, such as a risk report. What is not certain is passed over.
import { nameWords } from "../../records/company-name.ts";
import { isRequestWord } from "../accounts/vocabulary.ts";
import { NEGATED } from "../request/qualifiers.ts";
import { joinTests, negationsIn } from "./conditions.ts";
import { type Catalog, type Condition, Unclear } from "./plan.ts";
import { isAdjective, isNoun, Question } from "./question.ts";
import { readTest } from "./read-test.ts";
import { Scopes } from "./scopes.ts";
import { isJoint, type Term, type TermOf } from "./terms/terms.ts";
import { type Test, Tests } from "./tests.ts";

export interface Applied {
  condition: Condition;
  /** The words of the request that it applies. */
  words: string[];
}

/**
 * @param subject The records that the request is about, in words, such as "open deals".
 * @returns The conditions on them and their accounts, and why "my" could not be applied, if it could not.
 */
export function readConditions(
  subject: string,
  request: string,
  catalog: Catalog,
): { applied: Applied[]; whyNotMine?: string } {
  const text = `${subject}, ${request}`;
  const question = new Question(text, catalog, false);
  const scopes = new Scopes(question);
  const tests = new Tests(question, scopes);
  const isName = (term: Term | undefined): boolean =>
    term?.kind === "unknown" && term.start > subject.length + 2 && /^\p{Lu}\p{Ll}/u.test(term.text);
  const isCertain = (term: Term): boolean => {
    const [before, next] = [question.before(term), question.after(term)];
    const touches = (first?: Term, second?: Term): boolean =>
      first !== undefined && second !== undefined && /^[ &]+$/.test(text.slice(first.end, second.start));
    // "Maya Foods" is no owner, and "ditch Tom's" may rule him out.
    if (
      term.kind === "value" &&
      ((isName(next) && touches(term, next) && !/['’]s$/.test(term.text)) || (isName(before) && touches(before, term)))
    )
      return false;
    if (
      before?.kind === "unknown" &&
      touches(before, term) &&
      !/ly$|est$/.test(before.text) &&
      !nameWords(before.text).every(isRequestWord)
    )
      return false;
    if (term.kind === "value")
      return (
        term.how !== "slip" &&
        (term.how !== "part" || term.values.some(({ column }) => /^(?:owner|id)$/.test(column.name)))
      );
    // The "my" of "needs my attention" picks no records.
    return (
      !isJoint(term, "me") ||
      /^mine$/i.test(term.text) ||
      isNoun(
        question.after(
          term,
          (one) =>
            isAdjective(one) ||
            one.kind === "rank" ||
            one.kind === "figure" ||
            /risk|^(?:stalled|stuck)$/i.test(one.text),
        ),
        scopes.main.table,
      )
    );
  };
  const attempt = <Value>(read: () => Value): Value | Unclear => {
    try {
      return read();
    } catch (error) {
      if (error instanceof Unclear) return error;
      throw error;
    }
  };
  let whyNotMine: string | undefined;
  for (const term of tests.pending.filter(isCertain)) {
    const read = attempt(() => readTest(tests, term));
    if (read instanceof Unclear && isJoint(term, "me")) whyNotMine = read.message;
  }
  // "Late stage" and "overdue invoices" do not say that the records themselves are overdue.
  const isOwnOverdue = (term: TermOf<"state">): boolean => {
    const next = question.after(term);
    const isOnNoun = isNoun(next, scopes.main.table) && question.touches(term, next) && !/^late$/i.test(term.text);
    return term.name === "overdue" && (isOnNoun || /\bclose\b/i.test(term.text));
  };
  const own = tests.all.filter(
    ({ scope, term }) =>
      !scopes.related.includes(scope) &&
      (term.kind !== "state" || isOwnOverdue(term)) &&
      (term.kind !== "field" || scope === scopes.main),
  );
  const negated = attempt(() => negationsIn(question, scopes, own));
  const denials = [...text.matchAll(NEGATED)];
  const isSure = (test: Test): boolean =>
    (!(negated instanceof Unclear) && negated.has(test)) ||
    test.term.kind === "field" ||
    !denials.some(({ 0: found, index }) => test.term.start > index && test.term.start < index + found.length);
  const applied = [scopes.main, scopes.accounts].flatMap((scope) => {
    const joined = attempt(() =>
      joinTests(
        question,
        own.filter((one) => one.scope === scope && isSure(one)),
        negated instanceof Unclear ? new Map() : negated,
      ),
    );
    return (joined instanceof Unclear ? [] : joined).map(({ condition, terms }) => {
      const span = text.slice(Math.min(...terms.map(({ start }) => start)), Math.max(...terms.map(({ end }) => end)));
      return { condition, words: [...(condition.is === "not" ? [span] : []), ...terms.map((one) => one.text)] };
    });
  });
  return { applied, ...(whyNotMine && { whyNotMine }) };
}
