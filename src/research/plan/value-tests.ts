// Makes a test of a real value that a question names, such as an owner, a stage or an account.
import { quoted } from "../../text/wording.ts";
import { type RealValue, Unclear } from "./plan.ts";
import { unplaced } from "./question.ts";
import type { Scope } from "./scopes.ts";
import type { Term, TermOf } from "./terms/terms.ts";
import { isAccount, optionOf, ownersFor } from "./terms/values.ts";
import { ACCOUNT } from "./terms/vocabulary.ts";
import { oneOf, type Tests } from "./tests.ts";

export function testValue(tests: Tests, term: TermOf<"value">): void {
  const { question } = tests;
  const field = question.fieldOf.get(term);
  const scope = tests.scopeOf(term);
  const named = field?.on[scope.table]?.replace(/^country$/, "location");
  const nameOf = (one: RealValue): string => (isAccount(one) ? (named ?? ACCOUNT[scope.table] ?? "") : one.column.name);
  const fitting = term.values.filter((one) => {
    if (one.column.name === "parent_name" || (named && isAccount(one)))
      return named === "parent_name" && isAccount(one);
    // A first name that is also a company's, or an industry that is also a product, is asked about.
    return named
      ? one.column.name === named
      : isAccount(one) || [scope.table, "accounts"].includes(one.column.table) || one.column.name === "owner";
  });
  const options = Map.groupBy(fitting, (one) =>
    term.how === "every" ? one.column.name : term.how === "whole" && !isAccount(one) ? one.column.name : optionOf(one),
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
      : tests.scopes.accounts;
  if (term.how === "slip")
    question.say(`${quoted(term.text)} was read as ${quoted(first.label)}, which the records have.`);
  const unique = [...new Map(meant.map((one) => [one.value, one])).values()];
  const isShared = (one: RealValue): boolean =>
    term.values.some((other) => isAccount(other) && other !== one && other.label === one.label);
  const name = nameOf(first).replace(/^parent_name$/, "parent_id");
  tests.add(term, own, (at) =>
    oneOf(
      at(name),
      unique.map(({ value }) => value),
      unique.map((one) => (isShared(one) ? optionOf(one) : one.label)),
    ),
  );
}

export function testMine(tests: Tests, term: Term): void {
  const { user, values } = tests.question.catalog;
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
  tests.question.say(`${words} was read as ${name}, from the address ${user}.`);
  const scope = tests.scopeOf(term);
  tests.add(term, scope, (at) => oneOf(at(scope.table === "issues" ? "assignee" : "owner"), [name]));
}

export function renewalTypes(tests: Tests): string[] {
  const { values } = tests.question.catalog;
  return values
    .filter(({ column, value }) => column.table === "deals" && column.name === "type" && /renewal/i.test(value))
    .map(({ value }) => value);
}

export function testRenewalDeals(tests: Tests, term: TermOf<"table">): void {
  const types = renewalTypes(tests);
  if (types.length === 0)
    throw new Unclear(
      "No deal has a renewal type. For accounts that renew, give a period, as in “renewals in the next 60 days”.",
    );
  tests.add(term, tests.scopes.ofNoun(term) as Scope, (at) => oneOf(at("type"), types));
}
