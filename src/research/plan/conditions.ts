// Joins a question's tests into conditions: it applies each negation, and reads "and" and "or".
import { type Column, type Condition, columnOf, testedBy, Unclear } from "./plan.ts";
import { isAdjective, isNoun, type Question, unplaced } from "./question.ts";
import type { Scope, Scopes } from "./scopes.ts";
import { isJoint, type Term } from "./terms/terms.ts";
import { STATES } from "./terms/vocabulary.ts";
import { oneOf, type Test } from "./tests.ts";
import { columnWords } from "./words.ts";

/** A condition with the terms that it was made from. */
export interface Joined {
  condition: Condition;
  terms: Term[];
  /** It holds several values that the question sets side by side, as "won and lost" does. */
  compares?: Column | undefined;
}

const isLink = (term: Term): boolean => isJoint(term, "and", "or", "versus", "comma");
const byPlace = (question: Question) => (a: { term: Term }, b: { term: Term }) =>
  question.at(a.term) - question.at(b.term);

/** The first term that is about a scope. */
function startOf(question: Question, scope: Scope, tests: Test[]): Term | undefined {
  const own = new Set([...scope.nouns, ...tests.filter((one) => one.scope === scope).map(({ term }) => term)]);
  return question.terms.find((term) => own.has(term));
}

/** The tests and scopes that the question negates, each with the word that does so. */
export function negationsIn(question: Question, scopes: Scopes, tests: Test[]): Map<Test | Scope, Term> {
  const negated = new Map<Test | Scope, Term>();
  const ordered = tests.toSorted(byPlace(question));
  for (const joint of question.free("joint").filter((one) => isJoint(one, "not", "no"))) {
    const isIdle = (one: Term): boolean =>
      !tests.some(({ term }) => term === one) &&
      (isJoint(one, "by", "is", "with", "that") ||
        (question.isUsed(one) && ["field", "state", "bounds", "figure"].includes(one.kind)) ||
        (isNoun(one) && !scopes.related.includes(scopes.ofNoun(one) as Scope)));
    const target = question.after(joint, isIdle);
    // Of a period and the status that it implies, the period is negated.
    const test = ordered.findLast(({ term }) => term === target);
    const scope = test?.scope ?? scopes.ofNoun(target);
    if (!target || !scope) continue;
    if (scopes.related.includes(scope) && startOf(question, scope, tests) === target && !/^non/i.test(joint.text))
      negated.set(scope, joint);
    else if (!test || (isJoint(joint, "no") && !/^without/i.test(joint.text))) continue;
    else {
      // "Not won in 2017" could deny either word.
      if (
        target.kind === "state" &&
        ordered.some(({ term, helpers }) => term.kind === "period" && helpers.includes(target))
      )
        continue;
      let last = test;
      negated.set(test, joint);
      for (const next of ordered.slice(ordered.indexOf(test) + 1)) {
        const between = question
          .between(last.term, next.term)
          .filter((one) => !(one.kind === "field" && question.isUsed(one)));
        const isListed =
          between.length > 0 && between.every(isLink) && !between.some(({ text }) => /^but$/i.test(text));
        if (!isListed || testedBy(next.condition) !== testedBy(test.condition)) {
          // "Not in Germany or over $5k" could deny one or both.
          if (isListed && between.some((one) => isJoint(one, "or"))) throw unplaced(joint, ...between);
          break;
        }
        question.use(...between);
        negated.set((last = next), joint);
      }
    }
    question.use(joint);
  }
  return negated;
}

/** One scope's tests as conditions that must all hold. Tests of one column are alternatives, as in "Maya's or Tom's". */
export function joinTests(question: Question, tests: Test[], negated: Map<Test | Scope, Term>): Joined[] {
  const keyOf = (test: Test): unknown => {
    const { is } = test.condition;
    const isChoice = is === "one-of" || (test.term.kind === "period" && is === "during");
    return isChoice ? `${is} ${testedBy(test.condition)?.name} ${negated.has(test)}` : test;
  };
  return [...Map.groupBy(tests.toSorted(byPlace(question)), keyOf).values()].flatMap(function join(
    this: void,
    same,
  ): Joined[] {
    const { condition, term } = same[0] as Test;
    const links = same.slice(1).map((one, at) => {
      const between = question.between((same[at] as Test).term, one.term);
      // A comma joins the values of a list, and not "closed in May, how many were won".
      return between.filter(
        (own) =>
          isLink(own) && (!isJoint(own, "comma") || between.every((other) => isLink(other) || other.kind === "field")),
      );
    });
    const made = (own: Test[], whole: Condition): Joined => ({
      condition: own.some((one) => negated.has(one)) ? { is: "not", of: whole } : whole,
      terms: own.flatMap((one) => [one.term, ...one.helpers, ...(negated.has(one) ? [negated.get(one) as Term] : [])]),
    });
    const isOpenEnded = same.some(
      (one) => one.condition.is === "during" && !(one.condition.first && one.condition.last),
    );
    // "Closed deals that were won" and "after March and before June" narrow each other.
    if (same.length === 1 || isOpenEnded) return same.map((one) => made([one], one.condition));
    const gap = links.findIndex((own) => own.length === 0) + 1;
    if (gap > 0) return [same.slice(0, gap), same.slice(gap)].flatMap((run) => join(run));
    question.use(...links.flat());
    const lists = (pick: "values" | "labels"): string[] => [
      ...new Set(same.flatMap((one) => (one.condition.is === "one-of" ? one.condition[pick] : []))),
    ];
    const whole: Condition =
      condition.is === "one-of"
        ? oneOf(condition.column, lists("values"), lists("labels"))
        : { is: "any", of: same.map((one) => one.condition) };
    const isSideBySide =
      !negated.has(same[0] as Test) &&
      !links.flat().some((one) => isJoint(one, "or")) &&
      (condition.is === "one-of" || term.kind === "period");
    return [{ ...made(same, whole), compares: isSideBySide ? testedBy(condition) : undefined }];
  });
}

/** Joins the neighbours that an "or" stands between, where nothing else could be meant by it. */
function withAlternatives(question: Question, parts: Joined[]): Joined[] {
  const places = ({ terms }: Joined): number[] => terms.map((term) => question.at(term)).filter((at) => at >= 0);
  const ordered = parts.toSorted((a, b) => Math.min(...places(a)) - Math.min(...places(b)));
  for (const or of question.free("joint").filter((one) => isJoint(one, "or"))) {
    const at = ordered.findIndex((one) => Math.min(...places(one)) > question.at(or));
    const [left, right] = [ordered[at - 1], ordered[at]];
    if (!left || !right || Math.max(...places(left)) > question.at(or)) continue;
    const isRelated = (one: Joined): boolean => testedBy(one.condition) === undefined;
    // In "open or over $5k in Germany" it is not plain how far the "or" reaches.
    const isPlain =
      (isRelated(left) && isRelated(right)) ||
      ordered.length === 2 ||
      testedBy(left.condition) === testedBy(right.condition);
    if (!isPlain) continue;
    // "No calls or tickets" is neither.
    if (left.condition.is === "not" && left.condition.of.is === "related" && right.condition.is === "related") {
      // In "no open deals or tickets", one word may qualify both.
      const qualified = [left.condition.of, right.condition].filter(({ where }) => where.length > 0).length;
      if (
        qualified === 1 ||
        !question.touches(or, question.after(or)) ||
        [left, right].some(({ terms }) => terms.some(({ kind }) => kind === "period"))
      )
        continue;
      ordered[at] = { ...right, condition: { is: "not", of: right.condition } };
    } else
      ordered.splice(at - 1, 2, {
        condition: { is: "any", of: [left.condition, right.condition] },
        terms: [...left.terms, ...right.terms],
      });
    question.use(or);
  }
  return ordered;
}

/** The status that a noun such as "pipeline" implies, unless the question gives another. */
function impliedBy(question: Question, { nouns }: Scope, own: Joined[]): Joined[] {
  const implying = nouns.filter(({ implied }) => implied);
  const [noun] = implying;
  const column = columnOf(question.catalog, "deals", "status");
  if (!noun || !column) return [];
  const wanted = STATES[noun.implied ?? ""]?.[1].deals?.values ?? [];
  const stated = own.filter(
    ({ condition }) => condition.is === "one-of" && /^(?:status|stage)$/.test(condition.column.name),
  );
  if (stated.length === 0 && implying.some(({ implied }) => implied !== noun.implied)) throw unplaced(...implying);
  // "Revenue closed in May" is still only what was won.
  const isWider = stated.every(
    ({ condition, compares }) =>
      !compares &&
      condition.is === "one-of" &&
      wanted.every((one) => condition.values.includes(one)) &&
      condition.values.length > 1,
  );
  return isWider ? [{ condition: oneOf(column, wanted), terms: [noun] }] : [];
}

function relatedBy(question: Question, scopes: Scopes, scope: Scope, own: Joined[], start: Term): Condition {
  const earlier = question.terms.slice(0, question.at(start));
  const lead = question.before(start, (one) => isAdjective(one) || one.kind === "bounds" || isJoint(one, "no", "not"));
  const isLinked = earlier.some((one) => isJoint(one, "with", "no", "not", "that"));
  // "Deals and tickets" asks for two things, and "only lost deals" says something of all of them.
  if (!isLinked && (scopes.main !== scopes.accounts || (lead && isLink(lead) && scope.nouns.length > 0)))
    throw unplaced(start);
  const first = earlier.findIndex((one) => isNoun(one));
  const universal = question.terms.slice(first + 1).find((one) => isJoint(one, "only", "all"));
  if (universal) throw unplaced(universal);
  const { table, count } = scope;
  const compared = own.find(({ compares }) => compares);
  if (!compared) return { is: "related", table, where: own.map(({ condition }) => condition), count };
  if (compared.condition.is !== "one-of" || !question.terms.some((one) => isJoint(one, "both")))
    throw unplaced(...compared.terms);
  const { column, values, labels } = compared.condition;
  const others = own.filter((one) => one !== compared).map(({ condition }) => condition);
  return {
    is: "all",
    of: values.map((value, at) => ({
      is: "related",
      table,
      where: [oneOf(column, [value], [labels[at] ?? value]), ...others],
      count,
    })),
  };
}

/** The conditions without those that say nothing more than another. Refuses those that no record could meet. */
export function simplified(where: Condition[]): Condition[] {
  const all = where.flatMap((one) => (one.is === "all" ? one.of : [one]));
  return all.flatMap((one, at): Condition[] => {
    if (one.is === "related") return [{ ...one, where: simplified(one.where) }];
    if (one.is === "not" && one.of.is === "related")
      return [{ is: "not", of: { ...one.of, where: simplified(one.of.where) } }];
    if (one.is !== "one-of") return [one];
    const isCovered = all.some((other, place) => {
      if (place === at || other.is !== "one-of" || other.column !== one.column) return false;
      const shared = other.values.filter((value) => one.values.includes(value)).length;
      if (shared === 0)
        throw new Unclear(
          `No record's ${columnWords(one.column)} is both ${one.labels.join(" or ")} and ${other.labels.join(" or ")}.`,
        );
      return shared === other.values.length && (shared < one.values.length || place < at);
    });
    return isCovered ? [] : [one];
  });
}

/** All that the question asks of its records, of their accounts, and of those accounts' other records. */
export function conditionsOf(question: Question, scopes: Scopes, tests: Test[]): Joined[] {
  const negated = negationsIn(question, scopes, tests);
  const parts = scopes.all.flatMap((scope): Joined[] => {
    const stated = joinTests(
      question,
      tests.filter((one) => one.scope === scope),
      negated,
    );
    const own = [...impliedBy(question, scope, stated), ...stated];
    if (!scopes.related.includes(scope)) return own;
    const start = startOf(question, scope, tests);
    if (!start) return [];
    const condition = relatedBy(question, scopes, scope, own, start);
    return [
      {
        condition: negated.has(scope) ? { is: "not", of: condition } : condition,
        terms: [...scope.nouns, ...own.flatMap(({ terms }) => terms)],
      },
    ];
  });
  return withAlternatives(question, parts);
}
