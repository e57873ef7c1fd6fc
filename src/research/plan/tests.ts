// Makes a test of each term that restricts records: a state, a value, an amount, a period, a missing field.
import Big from "big.js";
import { addDays } from "../../text/spoken-dates.ts";
import { quoted } from "../../text/wording.ts";
import { dateFor, daysAgo, daysFor, during } from "./dates.ts";
import { type Bound, type Column, type Condition, columnOf, type Grain, type RealValue, Unclear } from "./plan.ts";
import { isAdjective, isNoun, type Question, unplaced } from "./question.ts";
import type { Scope, Scopes } from "./scopes.ts";
import { isJoint, type Term, type TermOf } from "./terms/terms.ts";
import { isAccount, optionOf, ownersFor } from "./terms/values.ts";
import { ACCOUNT, AMOUNT, LENGTH, type State } from "./terms/vocabulary.ts";

export interface Test {
  term: Term;
  scope: Scope;
  condition: Condition;
  /** The other terms that it rests on, such as its field and its negation. */
  helpers: Term[];
}

const MAX_AGE = 9999;
const SECONDS: Record<string, number> = { second: 1, minute: 60, hour: 3600 };
const DAYS: Record<string, number> = { day: 1, week: 7 };

export function oneOf(column: Column, values: string[], labels = values): Condition {
  return { is: "one-of", column, values, labels };
}

export function boundsOf(term: TermOf<"bounds" | "figure">): Bound[] {
  return term.kind === "bounds" ? term.bounds : [{ operator: "=", value: term.value, currency: term.currency }];
}

export class Tests {
  readonly all: Test[] = [];
  /** Each state with the scope that it is about. */
  readonly #states = new Map<TermOf<"state">, Scope>();
  readonly #question: Question;
  readonly #scopes: Scopes;
  readonly #usualDate: string | undefined;

  /** @param usualDate The date that an earlier question was about. */
  constructor(question: Question, scopes: Scopes, usualDate?: string) {
    this.#question = question;
    this.#scopes = scopes;
    this.#usualDate = usualDate;
  }

  /** The terms that may restrict records, states first, since periods depend on them. */
  get pending(): Term[] {
    const { terms } = this.#question;
    return [...terms.filter(({ kind }) => kind === "state"), ...terms.filter(({ kind }) => kind !== "state")];
  }

  statesOf(scope: Scope): TermOf<"state">[] {
    return [...this.#states].flatMap(([term, own]) => (own === scope ? [term] : []));
  }

  /** The date that a grouping by month or the like is about. */
  dateOf(term: Term): Column {
    const { main } = this.#scopes;
    const { column, verb } = dateFor(this.#question, term, main, this.statesOf(main), this.#usualDate);
    this.#question.use(verb);
    return column;
  }

  read(term: Term): void {
    if (term.kind === "table" && term.renewal) return this.#renewalDeals(term);
    if (this.#question.isUsed(term)) return;
    if (term.kind === "state") this.#state(term);
    else if (term.kind === "value") this.#value(term);
    else if (term.kind === "period") this.#period(term);
    else if (term.kind === "bounds" || term.kind === "figure") this.#bounds(term);
    else if (term.kind === "currency")
      this.#add(term, this.#scopeOf(term), (at) => oneOf(at("currency"), [term.currency]));
    else if (isJoint(term, "me")) this.#mine(term);
    else if (isJoint(term, "no", "not", "with")) this.#presence(term);
  }

  #scopeOf(term: Term, takes?: (scope: Scope) => boolean): Scope {
    const scope = this.#scopes.of(term, takes);
    if (!scope) throw unplaced(term);
    return scope;
  }

  #add(
    term: Term,
    scope: Scope,
    make: (at: (name: string | undefined) => Column) => Condition,
    ...helpers: (Term | undefined)[]
  ): void {
    const condition = make((name) => {
      const column = columnOf(this.#question.catalog, scope.table, name);
      if (!column) throw unplaced(term);
      return column;
    });
    const all = [...helpers, this.#question.fieldOf.get(term)].filter((one) => one !== undefined);
    this.all.push({ term, scope, condition, helpers: all });
    this.#question.use(term, ...all);
  }

  #state(term: TermOf<"state">): void {
    const scope = this.#scopeOf(term);
    const { column, values = [], passed, known }: State = term.on[scope.table] ?? {};
    // "Acme and its subsidiaries" is neither Acme nor every subsidiary.
    if (term.name === "subsidiary" && this.#question.all("value").some((one) => one.values.some(isAccount)))
      throw unplaced(term);
    this.#states.set(term, scope);
    if (!column && !known) return;
    this.#add(term, scope, (at) => {
      const [first, ...others]: Condition[] = [
        ...(column ? [oneOf(at(column), values)] : []),
        ...(passed ? [during(at(passed), { last: addDays(this.#question.catalog.today, -1) })] : []),
        ...(known ? [{ is: "known" as const, column: at(known) }] : []),
      ];
      return others.length > 0 ? { is: "all", of: [first as Condition, ...others] } : (first as Condition);
    });
  }

  #renewalDeals(term: TermOf<"table">): void {
    const types = this.#renewalTypes();
    if (types.length === 0)
      throw new Unclear(
        "No deal has a renewal type. For accounts that renew, give a period, as in “renewals in the next 60 days”.",
      );
    this.#add(term, this.#scopes.ofNoun(term) as Scope, (at) => oneOf(at("type"), types));
  }

  #renewalTypes(): string[] {
    const { values } = this.#question.catalog;
    return values
      .filter(({ column, value }) => column.table === "deals" && column.name === "type" && /renewal/i.test(value))
      .map(({ value }) => value);
  }

  #value(term: TermOf<"value">): void {
    const question = this.#question;
    const field = question.fieldOf.get(term);
    const scope = this.#scopeOf(term);
    const named = field?.on[scope.table]?.replace(/^country$/, "location");
    const nameOf = (one: RealValue): string =>
      isAccount(one) ? (named ?? ACCOUNT[scope.table] ?? "") : one.column.name;
    const fitting = term.values.filter((one) => {
      if (one.column.name === "parent_name" || (named && isAccount(one)))
        return named === "parent_name" && isAccount(one);
      // A first name that is also a company's, or an industry that is also a product, is asked about.
      return named
        ? one.column.name === named
        : isAccount(one) || [scope.table, "accounts"].includes(one.column.table) || one.column.name === "owner";
    });
    const options = Map.groupBy(fitting, (one) =>
      term.how === "every"
        ? one.column.name
        : term.how === "whole" && !isAccount(one)
          ? one.column.name
          : optionOf(one),
    );
    // "GTX products" means each product of that name.
    const isFamily =
      term.how === "part" && field !== undefined && /s$/i.test(field.text) && question.at(field) > question.at(term);
    const groups = [...options.values()];
    const labels = groups.map(([one]) => optionOf(one as RealValue));
    const meant =
      isFamily || groups.length < 2 ? fitting : (groups[labels.indexOf(question.choose(term.text, labels))] ?? []);
    const [first] = meant;
    if (!first) throw unplaced(term);
    const own =
      isAccount(first) || first.column.name === "owner" || first.column.table === scope.table
        ? scope
        : this.#scopes.accounts;
    if (term.how === "slip")
      question.say(`${quoted(term.text)} was read as ${quoted(first.label)}, which the records have.`);
    const unique = [...new Map(meant.map((one) => [one.value, one])).values()];
    const isShared = (one: RealValue): boolean =>
      term.values.some((other) => isAccount(other) && other !== one && other.label === one.label);
    const name = nameOf(first).replace(/^parent_name$/, "parent_id");
    this.#add(term, own, (at) =>
      oneOf(
        at(name),
        unique.map(({ value }) => value),
        unique.map((one) => (isShared(one) ? optionOf(one) : one.label)),
      ),
    );
  }

  #mine(term: Term): void {
    const { user, values } = this.#question.catalog;
    const words = quoted(term.text);
    if (user === null)
      throw new Unclear(
        `I cannot tell whom ${words} means, because this credential acts for no person. Give the owner's name.`,
      );
    const names = [...new Set(ownersFor(user, values).map(({ value }) => value))];
    const [name] = names;
    if (!name || names.length > 1) {
      throw new Unclear(
        `I cannot tell whom ${words} means: ${name ? "several owners' names fit" : "no owner's name fits"} ${user}. Give the owner's name.`,
      );
    }
    this.#question.say(`${words} was read as ${name}, from the address ${user}.`);
    const scope = this.#scopeOf(term);
    this.#add(term, scope, (at) => oneOf(at(scope.table === "issues" ? "assignee" : "owner"), [name]));
  }

  #period(term: TermOf<"period">): void {
    const question = this.#question;
    const { catalog } = question;
    const hasVerb = (scope: Scope): boolean =>
      !question.fieldOf.has(term) && this.statesOf(scope).some(({ on }) => on[scope.table]?.date !== undefined);
    const previous = question.before(term, (one) => one.kind === "joint" || one.kind === "period");
    const scope =
      (previous?.kind === "state" &&
        previous.on[this.#states.get(previous)?.table ?? "deals"]?.date &&
        this.#states.get(previous)) ||
      this.#scopeOf(
        term,
        (one) =>
          hasVerb(one) ||
          this.#scopes.takes(one.table, term) ||
          (one === this.#scopes.main && this.#usualDate !== undefined),
      );
    const dated = dateFor(
      question,
      term,
      scope,
      this.statesOf(scope),
      scope === this.#scopes.main ? this.#usualDate : undefined,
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
      const own = this.all.findIndex((one) => one.term === verb);
      if (own >= 0) this.all.splice(own, 1);
      const hasStatus = this.all.some(
        (one) => one.scope === scope && "column" in one.condition && one.condition.column.name === "status",
      );
      if (!hasStatus) this.#add(term, scope, (at) => oneOf(at("status"), ["open"]));
    }
    const condition = during(column, period);
    const others = verb?.name === "renewing" && scope.table === "accounts" ? this.#otherRenewals(period) : [];
    const ways = [...(column.isEmpty && others.length > 0 ? [] : [condition]), ...others];
    this.#add(term, scope, () => (ways.length > 1 ? { is: "any", of: ways } : (ways[0] as Condition)), verb);
  }

  /** An account also renews when its subscription does, or when its renewal deal is to close. */
  #otherRenewals(period: Parameters<typeof during>[1]): Condition[] {
    const { catalog } = this.#question;
    const [renews, state] = ["renews_at", "status"].map((name) => columnOf(catalog, "subscriptions", name));
    const [type, status, close] = ["type", "status", "close_date"].map((name) => columnOf(catalog, "deals", name));
    const types = this.#renewalTypes();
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

  #bounds(term: TermOf<"bounds" | "figure">): void {
    const question = this.#question;
    const field = question.fieldOf.get(term);
    if (term.kind === "bounds" && term.unit) return this.#duration(term, term.unit);
    const noun = question.after(term, (one) => isAdjective(one) || (one.kind === "field" && question.isUsed(one)));
    if (!field && !term.isAmount && isNoun(noun) && !noun.money && question.touches(term, question.after(term))) {
      const counted = this.#scopes.related.find(({ nouns }) => nouns.includes(noun));
      if (!counted || counted.count) throw unplaced(term);
      counted.count = boundsOf(term);
      return question.use(term);
    }
    if (term.kind === "figure" && !field) return;
    const scope = this.#scopeOf(term);
    this.#add(term, scope, (at) => {
      const column = at((field?.on ?? AMOUNT)[scope.table]);
      if (column.type !== "money" && !column.isCustom && boundsOf(term).some(({ currency }) => currency))
        throw unplaced(term);
      return { is: "within", column, bounds: boundsOf(term) };
    });
  }

  /** A length of time: how long a call or a sale took, or how long ago a date was. */
  #duration(term: TermOf<"bounds">, unit: string): void {
    const question = this.#question;
    const { today } = question.catalog;
    const next = question.after(term);
    const beside = [next, question.before(term, (one) => isJoint(one, "by", "is"))].filter(
      (one) => one?.kind === "state",
    );
    const state = (...names: string[]): TermOf<"state"> | undefined => beside.find(({ name }) => names.includes(name));
    const overdue = state("overdue");
    const scope = (overdue && this.#states.get(overdue)) ?? this.#scopeOf(term);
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
      return this.#add(term, scope, (at) => ({ is: "within", column: at(LENGTH[scope.table]), bounds }));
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
      return this.#add(term, scope, (at) => during(at(name), period), isJoint(next, "old") ? next : undefined);
    }
    const { column, verb } = dateFor(question, term, scope, this.statesOf(scope));
    if (isAgo) return this.#add(term, scope, () => during(column, period), next, verb);
    // "No calls in over 30 days" is no calls in the last 30 days.
    const isDenied =
      this.#scopes.related.includes(scope) && question.before(term, (one) => !isJoint(one, "no", "not")) !== undefined;
    if (!isDenied || !period.last || period.first) throw unplaced(term);
    this.#add(term, scope, () => during(column, { first: addDays(period.last ?? today, 1), last: today }), verb);
  }

  /** "With no owner", "without an account" and "that have a next step". */
  #presence(joint: Term): void {
    const question = this.#question;
    const term = question.after(
      joint,
      (one) =>
        !isJoint(joint, "with") && (isJoint(one, "with") || (isNoun(one) && question.after(one)?.kind === "field")),
    );
    if (!term || (isJoint(joint, "with") && !/^ an? $/i.test(question.text.slice(joint.end, term.start)))) return;
    const next = question.after(term);
    const isOwnAccount =
      isNoun(term, "accounts") &&
      this.#scopes.main.table !== "accounts" &&
      (isJoint(joint, "no") || next === undefined || isJoint(next, "by", "comma"));
    if (!isOwnAccount && (term.kind !== "field" || question.isUsed(term) || term.isWho || term.needsValue)) return;
    const scope = term.kind === "field" ? this.#scopeOf(term) : this.#scopes.main;
    const name = term.kind === "field" ? term.on[scope.table] : "account_id";
    this.#add(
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
}
