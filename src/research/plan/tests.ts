// The tests that a question's terms make of records, each with the scope that it is about.
import { dateFor } from "./dates.ts";
import { type Bound, type Column, type Condition, columnOf } from "./plan.ts";
import { type Question, unplaced } from "./question.ts";
import type { Scope, Scopes } from "./scopes.ts";
import type { Term, TermOf } from "./terms/terms.ts";

export interface Test {
  term: Term;
  scope: Scope;
  condition: Condition;
  /** The other terms that it rests on, such as its field and its negation. */
  helpers: Term[];
}

export function oneOf(column: Column, values: string[], labels = values): Condition {
  return { is: "one-of", column, values, labels };
}

export function boundsOf(term: TermOf<"bounds" | "figure">): Bound[] {
  return term.kind === "bounds" ? term.bounds : [{ operator: "=", value: term.value, currency: term.currency }];
}

export class Tests {
  readonly all: Test[] = [];
  /** Each state with the scope that it is about. */
  readonly states = new Map<TermOf<"state">, Scope>();
  readonly question: Question;
  readonly scopes: Scopes;
  readonly usualDate: string | undefined;

  /** @param usualDate The date that an earlier question was about. */
  constructor(question: Question, scopes: Scopes, usualDate?: string) {
    this.question = question;
    this.scopes = scopes;
    this.usualDate = usualDate;
  }

  /** The terms that may restrict records, states first, since periods depend on them. */
  get pending(): Term[] {
    const { terms } = this.question;
    return [...terms.filter(({ kind }) => kind === "state"), ...terms.filter(({ kind }) => kind !== "state")];
  }

  statesOf(scope: Scope): TermOf<"state">[] {
    return [...this.states].flatMap(([term, own]) => (own === scope ? [term] : []));
  }

  /** The date that a grouping by month or the like is about. */
  dateOf(term: Term): Column {
    const { main } = this.scopes;
    const { column, verb } = dateFor(this.question, term, main, this.statesOf(main), this.usualDate);
    this.question.use(verb);
    return column;
  }

  scopeOf(term: Term, takes?: (scope: Scope) => boolean): Scope {
    const scope = this.scopes.of(term, takes);
    if (!scope) throw unplaced(term);
    return scope;
  }

  add(
    term: Term,
    scope: Scope,
    make: (at: (name: string | undefined) => Column) => Condition,
    ...helpers: (Term | undefined)[]
  ): void {
    const condition = make((name) => {
      const column = columnOf(this.question.catalog, scope.table, name);
      if (!column) throw unplaced(term);
      return column;
    });
    const all = [...helpers, this.question.fieldOf.get(term)].filter((one) => one !== undefined);
    this.all.push({ term, scope, condition, helpers: all });
    this.question.use(term, ...all);
  }
}
