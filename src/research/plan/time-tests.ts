// Makes a test of a period or a length of time.
import Big from "big.js";
import { addDays } from "../../text/spoken-dates.ts";
import { dateFor, daysAgo, daysFor, during } from "./dates.ts";
import { type Condition, columnOf, type Grain } from "./plan.ts";
import { unplaced } from "./question.ts";
import type { Scope } from "./scopes.ts";
import { isJoint, type TermOf } from "./terms/terms.ts";
import { LENGTH } from "./terms/vocabulary.ts";
import { oneOf, type Tests } from "./tests.ts";
import { renewalTypes } from "./value-tests.ts";

const MAX_AGE = 9999;
const SECONDS: Record<string, number> = { second: 1, minute: 60, hour: 3600 };
const DAYS: Record<string, number> = { day: 1, week: 7 };

export function testPeriod(tests: Tests, term: TermOf<"period">): void {
  const { question } = tests;
  const { catalog } = question;
  const hasVerb = (scope: Scope): boolean =>
    !question.fieldOf.has(term) && tests.statesOf(scope).some(({ on }) => on[scope.table]?.date !== undefined);
  const previous = question.before(term, (one) => one.kind === "joint" || one.kind === "period");
  const scope =
    (previous?.kind === "state" &&
      previous.on[tests.states.get(previous)?.table ?? "deals"]?.date &&
      tests.states.get(previous)) ||
    tests.scopeOf(
      term,
      (one) =>
        hasVerb(one) ||
        tests.scopes.takes(one.table, term) ||
        (one === tests.scopes.main && tests.usualDate !== undefined),
    );
  const dated = dateFor(
    question,
    term,
    scope,
    tests.statesOf(scope),
    scope === tests.scopes.main ? tests.usualDate : undefined,
  );
  const { column, verb } = dated;
  const period = daysFor(question, term, dated);
  const isComing = (period.last ?? catalog.today) >= catalog.today;
  // An invoice that is due, and a deal that is closing or will "close next month", is still open.
  if (
    verb &&
    ["deals", "invoices"].includes(scope.table) &&
    (verb.name === "close" ? (period.first ?? "") >= catalog.today : verb.on[scope.table]?.ahead && isComing)
  ) {
    const own = tests.all.findIndex((one) => one.term === verb);
    if (own >= 0) tests.all.splice(own, 1);
    const hasStatus = tests.all.some(
      (one) => one.scope === scope && "column" in one.condition && one.condition.column.name === "status",
    );
    if (!hasStatus) tests.add(term, scope, (at) => oneOf(at("status"), ["open"]));
  }
  const condition = during(column, period);
  const others = verb?.name === "renewing" && scope.table === "accounts" ? otherRenewals(tests, period) : [];
  const ways = [...(column.isEmpty && others.length > 0 ? [] : [condition]), ...others];
  tests.add(term, scope, () => (ways.length > 1 ? { is: "any", of: ways } : (ways[0] as Condition)), verb);
}

/** An account also renews when its subscription does, or when its renewal deal is to close. */
function otherRenewals(tests: Tests, period: Parameters<typeof during>[1]): Condition[] {
  const { catalog } = tests.question;
  const [renews, state] = ["renews_at", "status"].map((name) => columnOf(catalog, "subscriptions", name));
  const [type, status, close] = ["type", "status", "close_date"].map((name) => columnOf(catalog, "deals", name));
  const types = renewalTypes(tests);
  const ways: Condition[] = [];
  if (renews?.range && state)
    ways.push({
      is: "related",
      table: "subscriptions",
      where: [{ is: "not", of: oneOf(state, ["ended"]) }, during(renews, period)],
    });
  if (type && status && close && types.length > 0)
    ways.push({
      is: "related",
      table: "deals",
      where: [oneOf(status, ["open"]), oneOf(type, types), during(close, period)],
    });
  return ways;
}

/** A length of time: how long a call or a sale took, or how long ago a date was. */
export function testDuration(tests: Tests, term: TermOf<"bounds">, unit: string): void {
  const { question } = tests;
  const { today } = question.catalog;
  const next = question.after(term);
  const beside = [next, question.before(term, (one) => isJoint(one, "by", "is"))].filter(
    (one) => one?.kind === "state",
  );
  const state = (...names: string[]): TermOf<"state"> | undefined => beside.find(({ name }) => names.includes(name));
  const overdue = state("overdue");
  const scope = (overdue && tests.states.get(overdue)) ?? tests.scopeOf(term);
  const isAgo = isJoint(next, "ago");
  const isAge = term.on === "age" || isJoint(next, "old") || state("open") !== undefined;
  const factor = (scope.table === "calls" ? SECONDS : DAYS)[unit];
  const isLength =
    scope.table === "calls" ||
    question.fieldOf.has(term) ||
    term.on === "length" ||
    state("close", "closed", "won") !== undefined;
  if (factor && isLength && !isAgo && !isAge && !overdue) {
    const bounds = term.bounds.map((one) => ({ ...one, value: new Big(one.value).times(factor).toFixed() }));
    return tests.add(term, scope, (at) => ({ is: "within", column: at(LENGTH[scope.table]), bounds }));
  }
  if (
    unit === "%" ||
    unit in SECONDS ||
    term.bounds.some(({ value }) => !/^\d+$/.test(value) || Number(value) > MAX_AGE)
  )
    throw unplaced(term);
  const period = daysAgo(term.bounds, unit as Grain, today);
  if (overdue ?? isAge) {
    const name = overdue ? overdue.on[scope.table]?.passed : "created_at";
    return tests.add(term, scope, (at) => during(at(name), period), isJoint(next, "old") ? next : undefined);
  }
  const { column, verb } = dateFor(question, term, scope, tests.statesOf(scope));
  if (isAgo) return tests.add(term, scope, () => during(column, period), next, verb);
  // "No calls in over 30 days" is no calls in the last 30 days.
  const isDenied =
    tests.scopes.related.includes(scope) && question.before(term, (one) => !isJoint(one, "no", "not")) !== undefined;
  if (!isDenied || !period.last || period.first) throw unplaced(term);
  tests.add(term, scope, () => during(column, { first: addDays(period.last ?? today, 1), last: today }), verb);
}
