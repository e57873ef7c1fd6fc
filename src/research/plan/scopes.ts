// Works out which records each word is about. In "open deals at accounts with an urgent ticket" there are three scopes.
import { type Bound, columnOf, type Table } from "./plan.ts";
import { isAdjective, isNoun, type Question, unplaced } from "./question.ts";
import { isJoint, type Term, type TermOf } from "./terms/terms.ts";
import { isAccount } from "./terms/values.ts";
import { AMOUNT, TABLES, USUAL_DATE } from "./terms/vocabulary.ts";

export interface Scope {
  table: Table;
  /** Empty for a scope that is only implied, as deals are by "accounts that bought". */
  nouns: TermOf<"table">[];
  count?: Bound[];
}

export class Scopes {
  /** The records that are listed or measured. */
  main: Scope;
  readonly accounts: Scope;
  readonly all: Scope[] = [];
  readonly #question: Question;

  /** @param table The table of the question that this one follows. */
  constructor(question: Question, table?: Table) {
    this.#question = question;
    if (table) this.all.push({ table, nouns: [] });
    for (const noun of question.all("table")) this.#add(noun);
    if (this.all.length === 0) this.all.push({ table: this.#implied(), nouns: [] });
    this.main = this.all[0] as Scope;
    this.accounts = this.all.find((one) => one.table === "accounts") ?? this.open("accounts");
  }

  /** The scopes of an account's other records. */
  get related(): Scope[] {
    return this.all.filter((one) => one !== this.main && one !== this.accounts);
  }

  open(table: Table): Scope {
    const scope = { table, nouns: [] };
    this.all.push(scope);
    return scope;
  }

  ofNoun(noun: Term | undefined): Scope | undefined {
    return this.all.find(({ nouns }) => nouns.some((one) => one === noun));
  }

  /** Whether a term can be about a table's own columns. */
  takes(table: Table, term: Term): boolean {
    const { catalog, fieldOf } = this.#question;
    const has = (name: string | undefined): boolean => columnOf(catalog, table, name) !== undefined;
    const isFilled = (name: string): boolean => has(name) && !columnOf(catalog, table, name)?.isEmpty;
    const field = term.kind === "field" ? term : term.kind === "state" ? undefined : fieldOf.get(term);
    if (field && !has(field.on[table])) return false;
    switch (term.kind) {
      case "state":
        return table in term.on && has("id");
      case "value":
        return term.values.some(
          (one) => isAccount(one) || one.column.table === table || (one.column.name === "owner" && isFilled("owner")),
        );
      case "currency":
        return has("currency");
      case "period":
        return field !== undefined || table in USUAL_DATE;
      case "bounds":
      case "figure":
        return (
          field !== undefined ||
          table in AMOUNT ||
          (term.kind === "bounds" && term.unit !== undefined && table !== "accounts")
        );
      case "measure":
        return term.of !== "win-rate" || table === "deals";
      default:
        return !isJoint(term, "me") || isFilled("owner") || isFilled("assignee");
    }
  }

  /** The scope that a term qualifies: the noun that it stands before, or else the nearest before it that it can be about. */
  of(term: Term, takes = (scope: Scope): boolean => this.takes(scope.table, term)): Scope | undefined {
    const question = this.#question;
    const isPart = (one: Term): boolean =>
      isAdjective(one) || (one.kind === "field" && question.isUsed(one)) || isJoint(one, "and", "or");
    const noun = question.after(term, isPart);
    const run = noun ? [term, ...question.between(term, noun), noun] : [];
    const isAhead =
      isNoun(noun) &&
      !isJoint(run.at(-2), "and", "or") &&
      run.slice(1).every((one, at) => question.touches(run[at], one));
    const earlier = question.terms.slice(0, question.at(term));
    // The verb of the whole question, unlike that of a "that" or "whose", goes back to its subject.
    const verb = earlier.findLastIndex((one) => isJoint(one, "is"));
    const isSubjects =
      verb >= 0 &&
      !earlier.slice(verb).some((one) => isNoun(one)) &&
      !earlier.slice(0, verb).some((one) => isJoint(one, "that"));
    const nouns = earlier.filter((one) => isNoun(one) && !isJoint(question.before(one), "by"));
    const order = [...(isAhead ? [noun] : []), ...(isSubjects ? nouns : nouns.toReversed())].flatMap(
      (one) => this.ofNoun(one) ?? [],
    );
    const found = [...order, this.main, ...this.all].find(takes);
    if (found || this.main !== this.accounts || !isAdjective(term)) return found;
    const table = TABLES.find((one) => takes({ table: one, nouns: [] }));
    return table && this.open(table);
  }

  #add(noun: TermOf<"table">): void {
    const question = this.#question;
    const same = this.all.findLast(({ table }) => table === noun.table);
    const last = same?.nouns.at(-1);
    const link = question.before(noun, (one) => isAdjective(one) || one.kind === "bounds" || one.kind === "figure");
    const followsAccounts = question.before(noun, (one) => !isNoun(one, "accounts")) !== undefined;
    const isAnother =
      last !== undefined &&
      noun.table !== "accounts" &&
      followsAccounts &&
      !(noun.money && isJoint(link, "and")) &&
      isJoint(link, "with", "no", "not", "and", "or");
    if (same && !isAnother) same.nouns.push(noun);
    else this.all.push({ table: noun.table, nouns: [noun] });
    question.use(noun);
  }

  /** The table of a question that names none: the first that all of its words can be about. */
  #implied(): Table {
    const terms = this.#question.terms.filter(({ kind }) => ["state", "field", "value", "measure"].includes(kind));
    // "Overdue" is said of invoices before deals.
    const likely = this.#question
      .all("state")
      .flatMap(({ name, on }) => (name === "created" ? [] : (Object.keys(on) as Table[])));
    const tables = [...likely, ...TABLES];
    const table =
      tables.find((one) => terms.every((term) => this.takes(one, term))) ??
      tables.find((one) => terms.every((term) => this.takes(one, term) || this.takes("accounts", term)));
    if (!table) throw unplaced(...terms);
    return table;
  }
}
