// Finds which records a question about accounts measures them by.
import { isAdjective, isNoun, type Question } from "../question.ts";
import type { Scope, Scopes } from "../scopes.ts";
import { isJoint, type Term } from "../terms/terms.ts";

/** The verb, if any, whose figure is asked for in "what did we sell to these accounts, in total". */
export function verbTotalledOver(question: Question, accounts: Term): Term | undefined {
  const total = question.all("measure").find(({ of, start }) => of === "sum" && start > accounts.start);
  const verbs = question.all("state").filter(({ on, end }) => !on.accounts && end < accounts.start);
  return total && verbs.find(({ end }) => /\b(?:to|from|at|with)\b/i.test(question.text.slice(end, accounts.start)));
}

/** Takes for the main scope the records that rank or measure accounts, as deals do in "top accounts by won revenue". */
export function findMeasured(question: Question, scopes: Scopes): void {
  if (scopes.main !== scopes.accounts || scopes.accounts.nouns.length === 0) return;
  const isLead = (one: Term): boolean =>
    isAdjective(one) ||
    ["joint", "figure", "bounds", "period"].includes(one.kind) ||
    (one.kind === "field" && question.isUsed(one) && question.typeOf(one) === "text");
  const measuredBy = (term: Term | undefined): Scope | undefined => {
    if (isNoun(term)) return term.table === "accounts" ? undefined : scopes.ofNoun(term);
    const isOwn = term?.kind === "field" && question.column(term, "accounts")?.isEmpty === false;
    if (!term || isOwn || !(term.kind === "field" || (term.kind === "measure" && term.of === "win-rate")))
      return undefined;
    const table =
      term.kind === "field"
        ? (Object.keys(term.on).find((one) => one !== "accounts") as Scope["table"] | undefined)
        : "deals";
    return scopes.related.find((one) => scopes.takes(one.table, term)) ?? (table && scopes.open(table));
  };
  const first = scopes.accounts.nouns[0] as Term;
  for (const term of question.terms) {
    const isAfter = question.at(term) > question.at(first);
    const isAnchor =
      term.kind === "rank" ||
      (isJoint(term, "by", "sort") && question.after(term)?.kind !== "value") ||
      (term.kind === "measure" && (isAfter || term.of !== "count"));
    const isOwed = term.kind === "field" && term.on.invoices === "amount_due";
    const isTotal =
      isNoun(term) &&
      term.money === true &&
      question
        .all("bounds")
        .some(
          (one) =>
            question.after(one, isAdjective) === term || question.before(one, (other) => isJoint(other, "is")) === term,
        );
    const isItself = isTotal || isOwed || (term.kind === "measure" && term.of === "win-rate");
    const scope = isItself ? measuredBy(term) : isAnchor ? measuredBy(question.after(term, isLead)) : undefined;
    if (scope) {
      scopes.main = scope;
      return;
    }
  }
  // "Accounts that won over $100k" is about what each won in all.
  const verb =
    verbTotalledOver(question, first) ??
    (scopes.related.length === 0
      ? question.all("state").find((one) => !one.on.accounts && question.after(one)?.kind === "bounds")
      : undefined);
  const owner = verb && scopes.of(verb);
  if (owner) {
    scopes.main = owner;
    return;
  }
  // "Which account bought the most" and "top customers" name no records to measure.
  const rank = question.all("rank").find(({ by }) => by === "merit" || by === "quantity");
  if (!rank || question.all("field").some((one) => !question.isUsed(one))) return;
  const state = question.all("state").find(({ on }) => !on.accounts);
  scopes.main = (state && scopes.of(state)) ?? scopes.related[0] ?? scopes.open("deals");
}
