// A question's terms, with which of them have been given a meaning. One that has none when reading ends is refused.
import { isEnglish } from "../../text/english-words.ts";
import { quoted } from "../../text/wording.ts";
import { type Catalog, type Column, columnOf, type Table, Unclear, UnknownWords } from "./plan.ts";
import { isJoint, isListed, type Term, type TermOf, termsOf } from "./terms/terms.ts";
import { isAccount, ValueIndex } from "./terms/values.ts";
import { SQL_TOPICS, stateNamed } from "./terms/vocabulary.ts";

const MAX_WORDS_NAMED = 5;
const REVENUES = ["the amount of their won deals", "their own annual revenue"];

export const isAdjective = (term: Term | undefined): boolean =>
  term !== undefined && (["state", "value", "currency"].includes(term.kind) || isJoint(term, "me", "distinct"));
export const isNoun = (term: Term | undefined, table?: Table): term is TermOf<"table"> =>
  term?.kind === "table" && (table === undefined || term.table === table);

export class Question {
  readonly text: string;
  readonly catalog: Catalog;
  /** Without the fillers. */
  terms: Term[];
  readonly readings: string[] = [];
  /** The field that says which column a value, a state, a bound or a period is about. */
  readonly fieldOf = new Map<Term, TermOf<"field">>();
  readonly #used = new Set<Term>();

  /** @param isWhole False for a request that asks for something else, in which "renewals" are always deals. */
  constructor(text: string, catalog: Catalog, isWhole = true) {
    this.text = text;
    this.catalog = catalog;
    this.terms = termsOf(text, catalog).filter((term) => !isJoint(term, "filler"));
    // "Upcoming renewals in March" has one period.
    if (this.all("period").length > 1)
      this.terms = this.terms.filter(({ text: words }) => !/^(?:upcoming|coming up)$/i.test(words));
    for (const { text: words, mended } of this.terms)
      if (mended) this.say(`${quoted(words)} was read as ${quoted(mended)}.`);
    if (isWhole) this.terms = this.terms.flatMap((term) => this.#inContext(term));
    this.#attachFields();
  }

  all<Kind extends Term["kind"]>(kind: Kind): TermOf<Kind>[] {
    return this.terms.filter((term): term is TermOf<Kind> => term.kind === kind);
  }

  /** The terms of a kind that have no meaning yet. */
  free<Kind extends Term["kind"]>(kind: Kind): TermOf<Kind>[] {
    return this.all(kind).filter((term) => !this.#used.has(term));
  }

  isUsed(term: Term): boolean {
    return this.#used.has(term);
  }

  use(...terms: (Term | undefined)[]): void {
    for (const term of terms) if (term) this.#used.add(term);
  }

  say(reading: string): void {
    if (!this.readings.includes(reading)) this.readings.push(reading);
  }

  at(term: Term): number {
    return this.terms.indexOf(term);
  }

  after(term: Term, skip: (other: Term) => boolean = () => false): Term | undefined {
    return this.terms.slice(this.at(term) + 1).find((other) => !skip(other));
  }

  before(term: Term, skip: (other: Term) => boolean = () => false): Term | undefined {
    return this.terms.slice(0, this.at(term)).findLast((other) => !skip(other));
  }

  between(first: Term, second: Term): Term[] {
    return this.terms.slice(this.at(first) + 1, this.at(second));
  }

  /** Whether no word stands between two terms. */
  touches(first: Term | undefined, second: Term | undefined): boolean {
    return first !== undefined && second !== undefined && !/\p{L}/u.test(this.text.slice(first.end, second.start));
  }

  /** The column that a field names on a table, or else on its account. */
  column({ on }: TermOf<"field">, table: Table): Column | undefined {
    return columnOf(this.catalog, table, on[table]) ?? columnOf(this.catalog, "accounts", on.accounts);
  }

  /** The sort of column that a field names, on whichever table. */
  typeOf(term: Term | undefined): "text" | "figure" | "date" | undefined {
    if (term?.kind !== "field") return undefined;
    const type = Object.entries(term.on).flatMap(
      ([table, name]) => columnOf(this.catalog, table as Table, name) ?? [],
    )[0]?.type;
    return type === "number" || type === "money" ? "figure" : type === "date" ? "date" : "text";
  }

  /** What the caller chose that `words` mean. If they have not been asked yet, reading stops for that. */
  choose(words: string, options: string[]): string {
    const chosen = Object.hasOwn(this.catalog.chosen, words) ? this.catalog.chosen[words] : undefined;
    if (chosen !== undefined && options.includes(chosen)) return chosen;
    throw new Unclear(`${quoted(words)} could mean several things.`, { words, options });
  }

  /** Refuses the question if it has words that are neither in the vocabulary nor real values. */
  requireKnown(): void {
    const runs: Term[][] = [];
    for (const term of this.all("unknown")) {
      const last = runs.at(-1);
      if (last && this.before(term) === last.at(-1) && this.touches(last.at(-1), term)) last.push(term);
      else runs.push([term]);
    }
    if (runs.length === 0) return;
    const index = new ValueIndex(this.catalog);
    const named = runs.slice(0, MAX_WORDS_NAMED).map((run) => {
      const [before, after] = [run[0] && this.before(run[0]), run.at(-1) && this.after(run.at(-1) as Term)];
      // "Maya Smith" is one unknown name, though "Maya" is known.
      const start = before?.kind === "value" && this.touches(before, run[0]) ? before.start : run[0]?.start;
      const words = this.text.slice(start, run.at(-1)?.end);
      const isEveryday = words.split(/\s+/).every((word) => isEnglish(word, "everyday"));
      // In "which reps grew", the word after the field is its verb and none of its values.
      const columns = (isEveryday ? [after] : [before, after]).flatMap((one) =>
        one?.kind === "field" && !one.isWho ? Object.values(one.on) : [],
      );
      const lead = this.text.slice(0, start);
      const hinted = /\b(?:owned by|assigned to) $/i.test(lead)
        ? ["owner"]
        : /\b(?:based|located) in $/i.test(lead)
          ? ["location"]
          : [];
      const nearest = index.nearest(words, [...columns, ...hinted], !isEveryday || hinted.length > 0);
      return (
        quoted(words) +
        (nearest.length > 0 ? ` (the nearest real values are ${nearest.map((one) => quoted(one)).join(", ")})` : "")
      );
    });
    const pointers = Object.entries(SQL_TOPICS).flatMap(([table, list]) => {
      const term = this.all("unknown").find(({ text }) => isListed(list, text.toLowerCase()));
      return term ? ` For ${quoted(term.text)}, try SQL on the table ${table}.` : [];
    });
    throw new UnknownWords(
      `I did not understand ${named.join(", ")}. I know the names of owners, stages, products, places and accounts in the records that were read.${pointers.join("")}`,
    );
  }

  /** Refuses the question if a term that could change the answer has been given no meaning. */
  requireUsed(): void {
    const left = this.terms.filter(
      (term) =>
        !this.#used.has(term) &&
        (term.kind !== "joint" || isJoint(term, "not", "no", "or", "versus", "me", "ago", "old", "sort")),
    );
    if (left.length > 0) throw unplaced(...left);
  }

  /** What a term is here, for the few words that depend on those around them. */
  #inContext(term: Term): Term[] {
    const [before, next] = [this.before(term), this.after(term)];
    const isHead = (one: Term): boolean => one.kind === "table" || one.kind === "field";
    if (term.kind === "field" && term.isWho) {
      if (this.before(term, (one) => !isHead(one))) return [{ ...term, kind: "joint", joint: "that" }];
      const head = this.after(term, (one) => !isHead(one));
      const isPerson =
        isNoun(head, "accounts") ||
        isNoun(head, "contacts") ||
        (head?.kind === "field" && Object.values(head.on).includes("owner"));
      return isJoint(next, "is") && isPerson ? [] : [term];
    }
    if (!isNoun(term)) return [term];
    if (
      term.table === "accounts" &&
      next?.kind === "field" &&
      !next.isWho &&
      this.touches(term, next) &&
      !/s$/i.test(term.text)
    ) {
      if (next.on.accounts) return [];
      if (next.on.deals === "amount")
        throw new Unclear(
          `${quoted(`${term.text} ${next.text}`)} could mean employees, annual revenue or won revenue. Say which.`,
        );
    }
    if (
      /^revenue/i.test(term.text) &&
      this.#mayBeOwnRevenue(term) &&
      this.choose(term.text, REVENUES) === REVENUES[1]
    ) {
      return [{ ...term, kind: "field", on: { accounts: "annual_revenue" } }];
    }
    if (!term.renewal) return [term];
    const isOfDeals = this.terms.some(
      (one) =>
        (one.kind === "state" &&
          one.on.deals &&
          one.name !== "due" &&
          (one === before || !["open", "overdue"].includes(one.name))) ||
        (isNoun(one, "deals") && one === next) ||
        (one.kind === "field" && one.on.deals === "amount") ||
        (one.kind === "measure" && one.of !== "count") ||
        (one.kind === "bounds" && one.isAmount) ||
        (one.kind === "rank" && one.by === "size"),
    );
    if (isOfDeals || this.all("period").length + this.all("grain").length === 0) return [term];
    const verb = this.after(term, (one) => isJoint(one, "is"));
    if (verb?.kind === "state" && verb.name === "due") this.use(verb);
    return [
      { ...term, table: "accounts", renewal: false },
      { ...term, ...stateNamed("renewing") },
    ];
  }

  /** Whether "revenue" could be the companies' own, as in "top accounts by revenue". */
  #mayBeOwnRevenue(term: Term): boolean {
    const noun = this.all("table").find(({ table }) => table === "accounts");
    const own = columnOf(this.catalog, "accounts", "annual_revenue");
    if (!noun || !own || own.isEmpty || isJoint(this.before(noun), "by") || /^ from\b/i.test(this.text.slice(term.end)))
      return false;
    return !this.terms.some(
      (one) =>
        one !== term &&
        (one.kind === "period" ||
          isNoun(one, "deals") ||
          (one.kind === "state" && one.on.deals?.column) ||
          (one.kind === "value" && one.values.some(({ column }) => column.table === "deals"))),
    );
  }

  #attachFields(): void {
    const isLink = (one: Term): boolean => isJoint(one, "is", "not", "with");
    for (const term of this.terms) {
      const [before, next] = [this.before(term, isLink), this.after(term)];
      const names = (field: Term | undefined): string[] =>
        field?.kind === "field" && !field.isWho ? Object.values(field.on) : [];
      const fits = (field: Term | undefined): boolean => {
        if (term.kind === "value") {
          const own = term.values.map((one) => (isAccount(one) ? "parent_name" : one.column.name));
          return names(field).some((name) => own.includes(name === "country" ? "location" : name));
        }
        if (term.kind === "state") {
          const own = Object.values(term.on).map(({ column }) => column);
          return names(field).some((name) => own.includes(name === "stage" ? "status" : name));
        }
        if (term.kind === "currency") return names(field).includes("currency");
        if (term.kind === "period") return this.typeOf(field) === "date" || names(field).includes("founded");
        return (
          (term.kind === "bounds" || (term.kind === "figure" && this.before(term)?.kind !== "rank")) &&
          this.typeOf(field) === "figure"
        );
      };
      // In "by stage for open deals" and "which stage are open deals in", the field is asked about.
      const lead = before && this.before(before, (one) => isNoun(one) && this.touches(one, before));
      const isAsked =
        (isJoint(lead, "by", "which") || lead === undefined || lead.kind === "rank" || lead.kind === "measure") &&
        !(term.kind === "value" && this.touches(before, term));
      const isFigure = term.kind === "bounds" || term.kind === "figure";
      const takesBefore =
        fits(before) &&
        (isFigure || term.kind === "period" || !isAsked || (before?.kind === "field" && before.needsValue));
      const takesNext = fits(next) && term.kind !== "period" && (isFigure || this.touches(term, next));
      const field = takesNext ? next : takesBefore ? before : undefined;
      if (field?.kind !== "field") continue;
      this.fieldOf.set(term, field);
      this.use(field);
    }
  }
}

export function unplaced(...terms: Term[]): Unclear {
  const words = [...new Set(terms.map(({ text }) => quoted(text)))].slice(0, MAX_WORDS_NAMED);
  return new Unclear(
    `I could not tell how ${words.join(" and ")} ${words.length > 1 ? "apply" : "applies"} to this question.`,
  );
}
