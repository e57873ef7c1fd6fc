// Makes a test of each term that restricts records: a state, a value, an amount, a period, a missing field.
import { addDays } from "../../text/spoken-dates.ts";
import { during } from "./dates.ts";
import type { Condition } from "./plan.ts";
import { isAdjective, isNoun, unplaced } from "./question.ts";
import { isJoint, type Term, type TermOf } from "./terms/terms.ts";
import { isAccount } from "./terms/values.ts";
import { AMOUNT, type State } from "./terms/vocabulary.ts";
import { boundsOf, oneOf, type Tests } from "./tests.ts";
import { testDuration, testPeriod } from "./time-tests.ts";
import { testMine, testRenewalDeals, testValue } from "./value-tests.ts";

export function readTest(tests: Tests, term: Term): void {
  if (term.kind === "table" && term.renewal) return testRenewalDeals(tests, term);
  if (tests.question.isUsed(term)) return;
  if (term.kind === "state") testState(tests, term);
  else if (term.kind === "value") testValue(tests, term);
  else if (term.kind === "period") testPeriod(tests, term);
  else if (term.kind === "bounds" || term.kind === "figure") testBounds(tests, term);
  else if (term.kind === "currency")
    tests.add(term, tests.scopeOf(term), (at) => oneOf(at("currency"), [term.currency]));
  else if (isJoint(term, "me")) testMine(tests, term);
  else if (isJoint(term, "no", "not", "with")) testPresence(tests, term);
}

function testState(tests: Tests, term: TermOf<"state">): void {
  const scope = tests.scopeOf(term);
  const { column, values = [], passed, known }: State = term.on[scope.table] ?? {};
  // "Acme and its subsidiaries" is neither Acme nor every subsidiary.
  if (term.name === "subsidiary" && tests.question.all("value").some((one) => one.values.some(isAccount)))
    throw unplaced(term);
  tests.states.set(term, scope);
  if (!column && !known) return;
  tests.add(term, scope, (at) => {
    const [first, ...others]: Condition[] = [
      ...(column ? [oneOf(at(column), values)] : []),
      ...(passed ? [during(at(passed), { last: addDays(tests.question.catalog.today, -1) })] : []),
      ...(known ? [{ is: "known" as const, column: at(known) }] : []),
    ];
    return others.length > 0 ? { is: "all", of: [first as Condition, ...others] } : (first as Condition);
  });
}

function testBounds(tests: Tests, term: TermOf<"bounds" | "figure">): void {
  const { question } = tests;
  const field = question.fieldOf.get(term);
  if (term.kind === "bounds" && term.unit) return testDuration(tests, term, term.unit);
  const noun = question.after(term, (one) => isAdjective(one) || (one.kind === "field" && question.isUsed(one)));
  if (!field && !term.isAmount && isNoun(noun) && !noun.money && question.touches(term, question.after(term))) {
    const counted = tests.scopes.related.find(({ nouns }) => nouns.includes(noun));
    if (!counted || counted.count) throw unplaced(term);
    counted.count = boundsOf(term);
    return question.use(term);
  }
  if (term.kind === "figure" && !field) return;
  const scope = tests.scopeOf(term);
  tests.add(term, scope, (at) => {
    const column = at((field?.on ?? AMOUNT)[scope.table]);
    if (column.type !== "money" && !column.isCustom && boundsOf(term).some(({ currency }) => currency))
      throw unplaced(term);
    return { is: "within", column, bounds: boundsOf(term) };
  });
}

/** "With no owner", "without an account" and "that have a next step". */
function testPresence(tests: Tests, joint: Term): void {
  const { question } = tests;
  const term = question.after(
    joint,
    (one) =>
      !isJoint(joint, "with") && (isJoint(one, "with") || (isNoun(one) && question.after(one)?.kind === "field")),
  );
  if (!term || (isJoint(joint, "with") && !/^ an? $/i.test(question.text.slice(joint.end, term.start)))) return;
  const next = question.after(term);
  const isOwnAccount =
    isNoun(term, "accounts") &&
    tests.scopes.main.table !== "accounts" &&
    (isJoint(joint, "no") || next === undefined || isJoint(next, "by", "comma"));
  if (!isOwnAccount && (term.kind !== "field" || question.isUsed(term) || term.isWho || term.needsValue)) return;
  const scope = term.kind === "field" ? tests.scopeOf(term) : tests.scopes.main;
  const name = term.kind === "field" ? term.on[scope.table] : "account_id";
  tests.add(
    term,
    scope,
    (at) => {
      const column = at(name);
      if (/^zero$/i.test(joint.text) && question.typeOf(term) === "figure")
        return { is: "within", column, bounds: [{ operator: "=", value: "0" }] };
      return isJoint(joint, "with") ? { is: "known", column } : { is: "not", of: { is: "known", column } };
    },
    joint,
    ...question.between(joint, term),
  );
}
