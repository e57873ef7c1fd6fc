// Reads what a question asks of its records: which are measured, by what they are grouped, and how they are ranked.
import { quoted } from "../../text/wording.ts";
import { type Bound, type Column, columnOf, type Measure, type Ranking, Unclear } from "./plan.ts";
import { isAdjective, isNoun, type Question, unplaced } from "./question.ts";
import type { Scope, Scopes } from "./scopes.ts";
import { isJoint, type Term, type TermOf } from "./terms/terms.ts";
import { ACCOUNT, AMOUNT, LENGTH, USUAL_DATE } from "./terms/vocabulary.ts";
import { boundsOf } from "./tests.ts";

const USUAL_LIMIT = 10;
const MAX_LIMIT = 10_000;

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
    scopes.related.length === 0
      ? question.all("state").find((one) => !one.on.accounts && question.after(one)?.kind === "bounds")
      : undefined;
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

export class Shape {
  /** The terms that groups are made by: first those that the question is about, as in "which rep", then those after "by". */
  readonly subjects: Term[] = [];
  readonly splits: Term[] = [];
  readonly measures: Measure[] = [];
  readonly having: Bound[] = [];
  readonly shown: Column[] = [];
  /** No word names what is ranked, so it is what was won. */
  isWonImplied = false;
  ranking: Omit<Ranking, "within"> | undefined;
  readonly #question: Question;
  readonly #scopes: Scopes;
  readonly #isFollowUp: boolean;

  constructor(question: Question, scopes: Scopes, isFollowUp: boolean) {
    this.#question = question;
    this.#scopes = scopes;
    this.#isFollowUp = isFollowUp;
    this.#readGroups();
    this.#readHaving();
    this.#readMeasures();
    this.#readRanking();
    this.#readFields();
  }

  get isGrouped(): boolean {
    return this.subjects.length + this.splits.length > 0;
  }

  /** The column that a noun or a field groups by. */
  columnFor(term: Term): Column {
    const { table } = this.#scopes.main;
    const column =
      term.kind === "field"
        ? this.#question.column(term, table)
        : columnOf(this.#question.catalog, table, ACCOUNT[table]);
    if (!column) throw unplaced(term);
    return column;
  }

  #own(name: string | undefined, term: Term): Column {
    const column = columnOf(this.#question.catalog, this.#scopes.main.table, name);
    if (!column) throw unplaced(term);
    return column;
  }

  #figures(): TermOf<"field">[] {
    return this.#question.free("field").filter((one) => this.#question.typeOf(one) === "figure");
  }

  #readGroups(): void {
    const question = this.#question;
    const { main } = this.#scopes;
    const isKey = (term: Term): boolean =>
      term.kind === "grain" ||
      (isNoun(term, "accounts") && main.table !== "accounts") ||
      (term.kind === "field" && !question.isUsed(term) && !term.needsValue && question.typeOf(term) === "text");
    const isPrefix =
      (term: Term) =>
      (one: Term): boolean =>
        one === question.before(term) &&
        question.touches(one, term) &&
        (one.kind === "state" ? term.kind === "grain" : isNoun(one) && !isNoun(term));
    const head = question.terms.find(
      (one) =>
        isKey(one) ||
        (isNoun(one) && !(isKey(question.after(one) ?? one) && isPrefix(question.after(one) as Term)(one))),
    );
    for (const term of question.terms.filter(isKey)) {
      const lead = question.before(term, (one) => isPrefix(term)(one) || isJoint(one, "all"));
      const mark = question.before(
        term,
        (one) => isPrefix(term)(one) || isAdjective(one) || one.kind === "figure" || isJoint(one, "all"),
      );
      const isListed =
        lead &&
        isJoint(lead, "and", "comma") &&
        this.splits.includes(question.before(lead, (one) => one.kind === "joint") as Term);
      if (isJoint(lead, "no", "not", "sort")) continue;
      if ((isJoint(lead, "by") && !(isNoun(term) && /s$/i.test(term.text) && question.after(term))) || isListed)
        this.splits.push(term);
      else if (
        mark?.kind === "measure" &&
        mark.of === "count" &&
        !question.all("bounds").some((one) => !one.isAmount && isNoun(question.after(one, isAdjective))) &&
        term.kind !== "grain"
      ) {
        this.measures.push({ of: "distinct", column: this.columnFor(term) });
        question.use(mark);
      } else if (
        isNoun(term) &&
        question.terms.slice(0, question.at(term)).some((one) => one.kind === "measure" && one.of !== "count") &&
        mark?.kind !== "rank"
      )
        continue;
      else if (term === head || mark?.kind === "rank" || isJoint(mark, "which")) this.subjects.push(term);
      else continue;
      question.use(term);
    }
  }

  /** Bounds on a group's measure, as in "reps with more than 200 won deals" and "a win rate above 60%". */
  #readHaving(): void {
    const question = this.#question;
    const { nouns } = this.#scopes.main;
    if (!this.isGrouped) return;
    for (const term of question.free("bounds")) {
      const field = question.fieldOf.get(term);
      const lead = question.before(
        term,
        (one) =>
          one === field ||
          isJoint(one, "is") ||
          (isAdjective(one) && !field) ||
          ((isNoun(one) || isAdjective(one)) && (field !== undefined || (isNoun(one) && one.money === true))),
      );
      const noun = question.after(term, isAdjective);
      const isCount = !term.isAmount && !field && !term.unit && nouns.some((one) => one === noun && !one.money);
      const isMeasured =
        lead?.kind === "measure" &&
        (term.unit === undefined || (term.unit === "%" ? lead.of === "win-rate" : term.unit === "day"));
      const isTotal =
        !term.unit &&
        (!field || field.on.accounts === undefined) &&
        this.subjects.length > 0 &&
        !question.all("rank")[0] &&
        nouns.every(({ money }) => money) &&
        question.all("measure").every(({ of }) => of === "sum");
      if (!isCount && !isMeasured && !isTotal) continue;
      if (this.having.length > 0) throw unplaced(term);
      this.having.push(...boundsOf(term));
      question.use(term);
      const column = (): Column => (field ? this.columnFor(field) : this.#own(AMOUNT[this.#scopes.main.table], term));
      if (isCount) this.measures.unshift({ of: "count" });
      else if (!isMeasured) this.measures.unshift({ of: "sum", column: column() });
      else if (lead.of === "share") throw unplaced(term);
      else {
        this.measures.unshift(
          lead.of === "count" || lead.of === "win-rate" ? { of: lead.of } : { of: lead.of, column: column() },
        );
        question.use(lead);
      }
    }
    // "Reps with no won deals".
    for (const joint of question.free("joint").filter((one) => isJoint(one, "no", "not") && this.subjects.length > 0)) {
      const noun = question.after(joint, (one) => isAdjective(one) || isJoint(one, "with"));
      const isNone =
        nouns.some((one) => one === noun) && (isJoint(joint, "no") || /n['’]?t$|^n(?:ot|ever)$/i.test(joint.text));
      if (!isNone) continue;
      if (this.having.length > 0) throw unplaced(joint);
      this.having.push({ operator: "=", value: "0" });
      this.measures.unshift({ of: "count" });
      question.use(joint);
    }
  }

  #readMeasures(): void {
    const question = this.#question;
    const { table, nouns } = this.#scopes.main;
    const [terms, figures] = [question.free("measure"), this.#figures()];
    for (const [at, term] of terms.entries()) {
      const end = terms[at + 1]?.start ?? Infinity;
      const following = figures.filter(({ start }) => start >= term.start && start < end);
      // Of "how much" and "owed", the second says more.
      const field = following.find(({ on }) => on !== AMOUNT) ?? following[0];
      const next = question.after(term, (one) => isAdjective(one));
      const money = nouns.find((one) => one.money && one.start >= term.start && one.start < end);
      const other = field ?? figures.find(({ start }) => start > term.start) ?? figures[0];
      const column = (): Column =>
        other ? this.columnFor(other) : this.#own(table === "calls" ? LENGTH.calls : AMOUNT[table], term);
      question.use(term);
      if (term.of === "win-rate") {
        if (table !== "deals") throw unplaced(term);
        this.measures.push({ of: "win-rate" });
      } else if (term.of === "share") {
        this.measures.push({ of: "share", part: [], column: (field ?? money) ? column() : undefined });
        question.use(field);
      } else if (term.of === "count") {
        const isOfField = field !== undefined && next === field;
        this.measures.push(isOfField ? { of: "sum", column: column() } : { of: "count" });
        if (isOfField) question.use(field);
      } else if (
        term.of === "sum" &&
        !field &&
        !money &&
        (this.measures.length > 0 || terms.length > 1) &&
        !isJoint(question.before(term), "and", "comma")
      ) {
        // "How many in total" asks for no sum.
      } else if (term.of === "sum" && !other && !money && !nouns.some((one) => one.money)) {
        // "Total deals" may be their number or their value.
        this.measures.push({ of: "count" });
        if (table in AMOUNT) this.measures.push({ of: "sum", column: column() });
      } else {
        const isPerGroup =
          term.of === "average" &&
          !field &&
          this.splits.length > 0 &&
          /^(?:per|daily|weekly|monthly|quarterly|yearly)$/i.test(question.before(this.splits[0] as Term)?.text ?? "");
        if (isPerGroup || (next?.kind === "measure" && term.of !== "sum" && question.touches(term, next))) {
          throw new Unclear(
            `I cannot work out ${quoted(term.text)} of counts or totals. Ask for the count or the total of each group.`,
          );
        }
        this.measures.push({ of: term.of, column: column() });
        question.use(other, ...following.filter(({ on }) => on === AMOUNT));
      }
    }
  }

  #readRanking(): void {
    const question = this.#question;
    const { table, nouns } = this.#scopes.main;
    const ranks = question.all("rank");
    const rank = ranks.find(({ by }) => by !== "merit" && by !== "order") ?? ranks[0];
    if (!rank) return;
    // "Top 5 smallest" is one ranking, and "the biggest and the smallest" is two.
    if (
      ranks.some(
        (one) =>
          one !== rank &&
          !(one.by === "merit" && one.descending) &&
          !(one.by === "order" && /^rank/i.test(one.text)) &&
          one.descending !== rank.descending,
      )
    )
      throw unplaced(...ranks);
    if (ranks.filter(({ by }) => by !== "merit" && by !== "order").length > 1) throw unplaced(...ranks);
    const head = this.subjects[0] ?? nouns[0] ?? this.splits[0];
    const figure = question
      .free("figure")
      .find(
        (one) =>
          ranks.some((other) => Math.abs(question.at(other) - question.at(one)) === 1) ||
          question.after(one, isAdjective) === head,
      );
    if (figure && (figure.isAmount || !/^[1-9]\d*$/.test(figure.value) || Number(figure.value) > MAX_LIMIT))
      throw unplaced(figure);
    question.use(...ranks, figure);
    const isMany = head === undefined || /(?<!statu)s$|people$/i.test(head.text);
    const isWhole = ranks.every(({ by }) => by === "order") || (ranks.some(({ by }) => by === "order") && isMany);
    const limit = figure ? Number(figure.value) : isWhole ? undefined : isMany ? USUAL_LIMIT : 1;
    const { descending, by } = rank;
    const field = this.#figures()[0] ?? question.free("field").find((one) => question.typeOf(one) === "date");
    const isOfRecords =
      this.subjects.length === 0 &&
      (this.splits.length === 0 ||
        (by !== "order" &&
          this.measures.length === 0 &&
          nouns.some(
            (one) => !one.money && one === question.after(rank, (other) => isAdjective(other) || other === figure),
          )));
    if (
      this.#isFollowUp &&
      !this.isGrouped &&
      !field &&
      this.measures.length === 0 &&
      by !== "date" &&
      by !== "length"
    ) {
      this.ranking = { descending, limit };
    } else if (isOfRecords) {
      // "How big is the biggest deal" lists it.
      if (
        this.measures.length > 0 &&
        (figure || !question.all("measure").every(({ text }) => /^how (?:much|big)$/i.test(text)))
      )
        throw unplaced(rank);
      this.measures.length = 0;
      if (!field && (by === "quantity" || (table === "accounts" && by !== "date"))) {
        throw new Unclear(
          `I cannot tell what ${quoted(rank.text)} ranks by. Say so, as in “by won revenue”, “by number of deals” or “by employees”.`,
        );
      }
      const isClosed = question.all("state").some(({ name }) => ["won", "lost", "closed"].includes(name));
      const date =
        table === "accounts"
          ? "founded"
          : table === "deals" && !isClosed
            ? "created_at"
            : (USUAL_DATE[table] ?? "created_at");
      const overdue = question.all("state").find(({ name }) => name === "overdue")?.on[table]?.passed;
      if (by === "length" && (overdue ?? question.all("state").some(({ name }) => name === "open"))) {
        this.ranking = { column: this.#own(overdue ?? "created_at", rank), descending: !descending, limit };
        return;
      }
      const column = field
        ? this.columnFor(field)
        : this.#own(by === "date" ? date : by === "length" ? LENGTH[table] : AMOUNT[table], rank);
      question.use(field, ...this.#figures().filter(({ on }) => on === field?.on));
      this.ranking = { column, descending, limit };
    } else {
      if (by === "date") throw unplaced(rank);
      this.#rankGroups(rank, field);
      this.ranking = { descending, limit };
    }
  }

  /** Puts first the measure that groups are ranked by. */
  #rankGroups(rank: TermOf<"rank">, field: TermOf<"field"> | undefined): void {
    const question = this.#question;
    const { table, nouns } = this.#scopes.main;
    const isDistinct = this.measures[0]?.of === "distinct";
    const named = question.all("measure").filter(({ start }) => start > rank.start)[0] ?? question.all("measure")[0];
    const noun = nouns.find(({ start }) => start > rank.start) ?? nouns[0];
    const lead = (measure: Measure): void => {
      // A bound is on the first measure, so it cannot be on another than the ranked one.
      if (this.having.length > 0 && this.measures[0]?.of !== measure.of) throw unplaced(rank);
      this.measures.unshift(measure);
    };
    if (named ?? isDistinct) {
      const stated = this.measures.find(({ of }) => of === named?.of);
      const isFirst =
        !noun ||
        !named ||
        named.start < noun.start ||
        named.start < rank.start ||
        question.touches(noun, named) ||
        noun.money ||
        noun.start < rank.start ||
        (question.all("measure").length === 1 && isJoint(question.before(named, isAdjective), "by"));
      if (!isFirst) throw unplaced(rank, named);
      if (stated && !(named?.of === "sum" && this.measures[0]?.of === "count")) lead(stated);
      return;
    }
    const second = this.subjects[1];
    if (second) {
      // "Which rep has the most accounts" counts the second key.
      if (rank.by !== "quantity") throw unplaced(second);
      this.subjects.pop();
      return lead({ of: "distinct", column: this.columnFor(second) });
    }
    const column = (): Column =>
      field ? this.columnFor(field) : this.#own((rank.by === "length" ? LENGTH : AMOUNT)[table], rank);
    question.use(field);
    const isPlain = noun !== undefined && !noun.money;
    const isOne =
      noun !== undefined && !/s$/i.test(noun.text) && (isPlain || /^sale$/i.test(noun.text)) && noun.start > rank.start;
    if (rank.by === "length" || field?.on.deals === "days_to_close")
      lead({ of: isOne ? (rank.descending ? "max" : "min") : "average", column: column() });
    else if (field ?? nouns.some(({ money }) => money))
      lead({ of: isOne && /^sale$/i.test(noun.text) ? "max" : "sum", column: column() });
    else if (rank.by === "size" && isOne) lead({ of: rank.descending ? "max" : "min", column: column() });
    else if (rank.by === "size" && (isPlain || question.all("state").length === 0))
      throw new Unclear(
        `I cannot tell what ${quoted(rank.text)} ranks by. Say so, as in “by won revenue” or “by number of deals”.`,
      );
    else if (isPlain || /common|popular|busiest|fewest/i.test(rank.text) || !(table in AMOUNT)) lead({ of: "count" });
    else {
      lead({ of: "sum", column: column() });
      this.isWonImplied = table === "deals" && question.all("state").length === 0;
      question.say(
        `${quoted(rank.text)} names no measure, so the ranking is by amount. Add “by number of ${table}” for a count.`,
      );
    }
  }

  /** The fields that are left are summed, sorted by or shown. */
  #readFields(): void {
    const question = this.#question;
    const { nouns } = this.#scopes.main;
    const isList = (): boolean => this.measures.length === 0 && (!this.isGrouped || this.ranking?.column !== undefined);
    for (const field of question.free("field")) {
      const lead = question.before(field, (one) => isNoun(one) && question.touches(one, field));
      const type = question.typeOf(field);
      const isTested =
        isJoint(lead, "no", "not") ||
        (isJoint(lead, "with") && /^ an? $/i.test(question.text.slice(lead?.end, field.start)));
      if (
        isTested ||
        field.needsValue ||
        (isJoint(question.after(field), "is") && isJoint(question.after(question.after(field) as Term), "no"))
      )
        continue;
      const column = this.columnFor(field);
      const isExtra =
        isList() &&
        (this.ranking !== undefined ||
          type !== "figure" ||
          column.name === "founded" ||
          isJoint(lead, "with", "and", "comma"));
      if (isJoint(lead, "sort", "by") && isList() && !this.ranking)
        this.ranking = { column, descending: type === "figure" };
      else if (isJoint(lead, "sort") && type === "figure" && !this.ranking) {
        this.measures.unshift(
          this.measures.find((one) => "column" in one && one.column === column) ?? { of: "sum", column },
        );
        this.ranking = { descending: true };
      } else if (isExtra) this.shown.push(column);
      else if (type !== "figure" || column.name === "founded") continue;
      else if (!this.measures.some((one) => "column" in one && one.column === column))
        this.measures.push({ of: Object.values(LENGTH).includes(column.name) ? "average" : "sum", column });
      question.use(field, isJoint(lead, "sort") ? lead : undefined);
    }
    for (const joint of question.free("joint"))
      if (
        isJoint(joint, "sort") &&
        this.ranking &&
        (question.after(joint) ?? joint).kind !== "joint" &&
        question.isUsed(question.after(joint) ?? joint) &&
        this.ranking.column
      )
        question.use(joint);
    const money = nouns.find((one) => one.money);
    const isAsked =
      money &&
      (money === nouns[0] || this.isGrouped || isJoint(question.before(money, isAdjective), "and")) &&
      !this.ranking?.column;
    const isCounted =
      money &&
      question
        .all("measure")
        .some(
          (one) =>
            (one.of === "count" || one.of === "win-rate") &&
            (question.after(one, isAdjective) === money ||
              !isJoint(question.before(money, isAdjective), "and", "comma")),
        );
    const isListed = !this.isGrouped && question.terms.some((one) => isJoint(one, "list"));
    if (
      isAsked &&
      !isCounted &&
      !isListed &&
      !this.measures.some((one) => "column" in one && one.column && one.of !== "distinct")
    ) {
      this.measures.push({ of: "sum", column: this.#own("amount", money) });
    }
  }
}
