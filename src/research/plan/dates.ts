// Puts each period on the right date: "won in Q2" on the close date, "created last month" on the date of creation.
import { addDays } from "../../text/spoken-dates.ts";
import type { Period } from "../request/period.ts";
import { type Bound, type Column, type Condition, columnOf, type Grain } from "./plan.ts";
import { type Question, unplaced } from "./question.ts";
import type { Scope } from "./scopes.ts";
import { shifted } from "./terms/spans.ts";
import type { Term, TermOf } from "./terms/terms.ts";
import { USUAL_DATE } from "./terms/vocabulary.ts";

export interface Dated {
  column: Column;
  verb?: TermOf<"state"> | undefined;
  isAhead: boolean;
}

/**
 * The date that a period or a grouping is about.
 * @param states The scope's states. The nearest before `term` that has a date decides, or else the first after it.
 * @param usual The date to take when no word names one, in place of the table's usual one.
 */
export function dateFor(
  question: Question,
  term: Term,
  { table }: Scope,
  states: TermOf<"state">[],
  usual?: string,
): Dated {
  const verbs = states.filter(({ on }) => on[table]?.date !== undefined);
  const isPure = ({ on }: TermOf<"state">): boolean => on[table]?.column === undefined;
  const earlier = verbs.findLast((one) => question.at(one) < question.at(term));
  // In "in 2017, how many won deals were created", the verb that says nothing else is the one that is dated.
  const verb = earlier ?? verbs.find(isPure) ?? verbs[0];
  const field = question.fieldOf.get(term);
  const name = field ? field.on[table] : verb ? verb.on[table]?.date : (usual ?? USUAL_DATE[table]);
  const column = columnOf(question.catalog, table, name ?? undefined);
  if (!column) throw unplaced(...(verb ? [verb] : []), term);
  const isOpen =
    table === "deals" && column.name === "close_date" && states.some(({ on }) => on.deals?.values?.join() === "open");
  return {
    column,
    verb: field ? undefined : verb,
    isAhead: isOpen || /^(?:renew|due)/.test(column.name) || verb?.on[table]?.ahead === true,
  };
}

export function daysFor(question: Question, term: TermOf<"period">, { column, isAhead }: Dated): Period {
  const { today } = question.catalog;
  const towards = isAhead ? "future" : "past";
  // "Q2" of an export that ends in 2017 is that year's, and the Q1 of "Q1 and Q2 2016" is that year's too.
  const latest = column.range && column.range[1] < today && !isAhead ? column.range[1] : today;
  const next = question.after(term, ({ kind }) => kind === "joint");
  const anchor =
    next?.kind === "period" && !isAhead ? (next.span.days(today, towards, latest)?.last ?? latest) : latest;
  const period = term.span.days(today, towards, anchor);
  if (!period) throw unplaced(term);
  return period;
}

/** A period as a condition. A year, such as that of founding, is a number. */
export function during(column: Column, { first, last }: Period): Condition {
  if (column.type === "date") return { is: "during", column, first, last };
  const bound = (operator: Bound["operator"], day: string | undefined): Bound[] =>
    day ? [{ operator, value: day.slice(0, 4) }] : [];
  return { is: "within", column, bounds: [...bound(">=", first), ...bound("<=", last)] };
}

/** The days that lie so far back, as for "more than 30 days overdue". */
export function daysAgo(bounds: Bound[], unit: Grain, today: string): Period {
  const period: Period = {};
  for (const { operator, value } of bounds) {
    const day = shifted(today, -Number(value), unit);
    if (!operator.startsWith("<")) period.last = operator === ">" ? addDays(day, -1) : day;
    if (!operator.startsWith(">")) period.first = operator === "<" ? addDays(day, 1) : day;
  }
  return period;
}
