// Reads a whole question into a plan, or says why it cannot. Every word is given a meaning, or the question is refused.
import { quoted } from "../../text/wording.ts";
import { conditionsOf, type Joined, simplified } from "./conditions.ts";
import {
  type Catalog,
  type Column,
  type Condition,
  columnOf,
  flattened,
  type Group,
  type Measure,
  type Plan,
  testedBy,
  Unclear,
} from "./plan.ts";
import { isAdjective, isNoun, Question, unplaced } from "./question.ts";
import { readTest } from "./read-test.ts";
import { pointerIn, refined } from "./refine.ts";
import { Scopes } from "./scopes.ts";
import { findMeasured } from "./shape/measured.ts";
import { readShape } from "./shape/read-shape.ts";
import { isJoint, type Term } from "./terms/terms.ts";
import { oneOf, Tests } from "./tests.ts";
import { columnWords } from "./words.ts";

/** Verbs that say nothing without a period, as in "how many tickets has Acme raised". */
const IDLE_VERB = /^(?:created?|opened|raised?|filed|submitted|logged|issued|added)$/i;

function statusesIn(where: Condition[]): string[] | undefined {
  const sets = where.flatMap((one) => (one.is === "one-of" && one.column.name === "status" ? [one.values] : []));
  return sets[0]?.filter((value) => sets.every((own) => own.includes(value)));
}

/** Refuses two questions in one, such as "all deals and won revenue", whose conditions would be mixed up. */
function requireOneSet(question: Question, { main: { nouns } }: Scopes, joined: Joined[]): void {
  for (const [at, noun] of nouns.slice(1).entries()) {
    const previous = nouns[at] as Term;
    const link = question.between(previous, noun).findLast((one) => isJoint(one, "and", "or", "versus"));
    // A later sentence, such as "Return the account names", speaks of the same records.
    if (!link || (!noun.money && /[.?!]\s/.test(question.text.slice(link.end, noun.start)))) continue;
    const sides = ({ terms }: Joined): boolean[] => [
      terms.some(({ start }) => start < link.start),
      terms.some(({ start }) => start > link.start),
    ];
    const isLopsided = joined.some((one) => {
      const [before, after] = sides(one);
      const isTrailing = one.terms.every(({ start }) => start > noun.start);
      return (
        !(before && after) &&
        (after
          ? !isTrailing
          : !noun.money ||
            (noun.implied !== undefined &&
              !statusesIn(joined.map(({ condition }) => condition))?.includes(noun.implied)))
      );
    });
    const repeats = joined.filter((one) => sides(one).every(Boolean) && one.compares);
    const isSame =
      noun.implied !== undefined &&
      joined.some((one) => sides(one)[0] && statusesIn([one.condition])?.join() === noun.implied);
    if ((isLopsided && !isSame) || repeats.length > 1)
      throw new Unclear("That asks about two sets of records. Ask about one at a time.");
  }
}

/** Refuses a column that no record fills, since the answer would be a zero that means nothing. */
function requireFilled({ where, groups, measures, ranking }: Plan): void {
  const columns = [
    ...flattened(where).flatMap((one) => ("column" in one && one.is !== "known" ? [one.column] : [])),
    ...groups.map(({ column }) => column),
    ...measures.flatMap((one) => ("column" in one ? [one.column] : [])),
    ranking?.column,
  ];
  const empty = columns.find((one) => one?.isEmpty);
  if (empty)
    throw new Unclear(
      empty.isHidden
        ? `Policy hides ${quoted(columnWords(empty))} in ${empty.table}, so I cannot answer that.`
        : `None of the ${empty.table} that you may read has a value for ${quoted(columnWords(empty))}, so I cannot answer that.`,
    );
}

/** The measures as they are shown: a figure of money comes with its count, and closed deals with how they ended. */
function completed(catalog: Catalog, { table, where, measures, groups }: Plan): Measure[] {
  const at = (name: string): Column | undefined => columnOf(catalog, table, name);
  const [status, owed] = [at("status"), at("amount_due")];
  const statuses = statusesIn(where)?.join();
  const all = measures.flatMap((one): Measure[] => {
    // What is "overdue" of an invoice is its balance, which a part payment makes less than its amount.
    const isOwed = one.of === "sum" && one.column.name === "amount" && owed && !owed.isEmpty && statuses === "open";
    if (isOwed) return [{ of: "sum", column: owed }, one];
    const isClosed =
      one.of === "count" && status && statuses === "won,lost" && !groups.some(({ column }) => column === status);
    return isClosed
      ? [one, ...["won", "lost"].map((name): Measure => ({ of: "count", name, where: oneOf(status, [name]) }))]
      : [one];
  });
  const keyOf = (one: Measure): string =>
    JSON.stringify([one.of, "column" in one && one.column?.name, "name" in one && one.name]);
  return [...new Map(all.map((one) => [keyOf(one), one])).values()];
}

function readOne(text: string, catalog: Catalog, earlier: Plan | undefined): Plan {
  const question = new Question(text, catalog);
  question.requireKnown();
  const pointer = !earlier && pointerIn(text);
  if (pointer) throw new Unclear(`I do not know what ${quoted(pointer)} points back to. Ask the whole question.`);
  const hasTopic = question.terms.some(
    (one) => ["table", "field", "state"].includes(one.kind) || (one.kind === "measure" && one.of === "win-rate"),
  );
  if (!earlier && !hasTopic) throw new Unclear("I could not tell which records that is about.");
  // "The current pipeline" is the pipeline, but it is not plain which are "current customers", or who "bought again".
  const vague = question.terms.find((one) => {
    const noun = question.after(one);
    return (isJoint(one, "again") && !earlier) || (isJoint(one, "current") && isNoun(noun) && noun.implied !== "open");
  });
  if (vague) throw unplaced(vague);
  const scopes = new Scopes(question, earlier?.table);
  if (!earlier) findMeasured(question, scopes);
  const shape = readShape(question, scopes, earlier !== undefined);
  const dates = [
    ...(earlier?.where.filter((one) => flattened([one]).some(({ is }) => is === "during")).map(testedBy) ?? []),
    ...(earlier?.groups.filter(({ grain }) => grain).map(({ column }) => column) ?? []),
  ];
  const tests = new Tests(question, scopes, dates.find((one) => one?.table === earlier?.table)?.name);
  for (const term of tests.pending) readTest(tests, term);

  const groupOf = (term: Term): Group => {
    if (term.kind !== "grain") return { column: shape.columnFor(term) };
    const periods = tests.all.filter(
      (one) => one.scope === scopes.main && one.term.kind === "period" && one.condition.is === "during",
    );
    const hasOwnVerb = question.before(term)?.kind === "state" || question.free("state").length > 0;
    const column =
      (!hasOwnVerb && periods.length === 1 && periods[0] && testedBy(periods[0].condition)) || tests.dateOf(term);
    if (column.type !== "date" && term.grain !== "year") throw unplaced(term);
    return { column, grain: column.type === "date" ? term.grain : undefined };
  };
  const [subjects, splits] = [shape.subjects.map(groupOf), shape.splits.map(groupOf)];
  const isDated = question.all("period").length + question.all("grain").length > 0;
  if (!isDated) question.use(...question.free("state").filter(({ text: words }) => IDLE_VERB.test(words)));

  const joined = conditionsOf(question, scopes, tests.all);
  requireOneSet(question, scopes, joined);
  const { table } = scopes.main;
  const measures = [...shape.measures];
  const isList = measures.length === 0 && (!shape.isGrouped || shape.ranking?.column !== undefined);
  const isCompared =
    question.terms.some((one) => isJoint(one, "versus")) ||
    (!isList && !question.terms.some((one) => isJoint(one, "together")));
  const compared = joined.flatMap(({ compares, terms }): Group[] => {
    if (!compares || !isCompared || [...subjects, ...splits].some(({ column }) => column === compares)) return [];
    const grains = new Set(terms.flatMap((one) => (one.kind === "period" ? [one.span.grain] : [])));
    if (grains.size > 1 || grains.has(undefined)) throw unplaced(...terms);
    return [{ column: compares, grain: [...grains][0] }];
  });
  const groups = shape.ranking?.column ? [] : [...subjects, ...splits, ...compared];

  let where = joined.map(({ condition }) => condition);
  const share = measures.findIndex(({ of }) => of === "share");
  if (share >= 0) {
    const [first] = scopes.main.nouns;
    const asked = question.all("measure").find(({ of }) => of === "share");
    // "What share comes from the top 10" asks for one figure of a ranking's rows, and not for each row's.
    const rank = question.all("rank").find(({ start }) => asked && start > asked.start);
    if (rank)
      throw new Unclear(
        `I cannot work out one share for a ranking (${quoted(rank.text)}). Ask for the ranking and the total.`,
      );
    const noun = first && asked && asked.start > first.start ? asked : first;
    const verb =
      noun &&
      question.after(
        noun,
        (one) =>
          !isJoint(one, "is", "with") &&
          !(
            one.kind === "state" &&
            !isNoun(question.after(one, isAdjective)) &&
            !question.after(noun, (other) => !isJoint(other, "is", "with"))
          ),
      );
    const isPart = ({ terms }: Joined): boolean =>
      verb !== undefined && terms.every(({ start }) => start >= verb.start);
    const part = joined.filter(isPart).map(({ condition }) => condition);
    // "What share were won in 2017" does not say whether the whole is that year's too.
    if (part.length > 1 || (part.length === 0 && groups.length !== 1) || compared.length > 0)
      throw new Unclear(
        "I could not tell the part from the whole. Ask as in “what percentage of deals closed in 2025 were won?”.",
      );
    measures[share] = { ...(measures[share] as Measure & { of: "share" }), part };
    where = where.filter((one) => !part.includes(one));
  }

  const status = columnOf(catalog, "deals", "status");
  // Whoever "closed the most", or "closed $1m", won them.
  const closer = question
    .all("state")
    .find(
      (one) =>
        one.name === "close" ||
        (one.name === "closed" &&
          !isJoint(question.before(one), "is") &&
          !isNoun(question.before(one)) &&
          !question.touches(one, question.after(one))),
    );
  const isClosedWon =
    closer &&
    statusesIn(where)?.join() === "won,lost" &&
    !measures.some(({ of }) => of === "win-rate") &&
    (shape.ranking ?? measures.some(({ of }) => of === "sum"));
  if (status && table === "deals" && (isClosedWon || shape.isWonImplied))
    where = [oneOf(status, ["won"]), ...where.filter((one) => testedBy(one) !== status)];
  if (isClosedWon) question.say(`${quoted(closer.text)} was read as won.`);
  // "Revenue by stage" is not only what was won.
  const implied = joined.find(({ terms }) => terms.every((one) => isNoun(one) && one.implied === "won"))?.condition;
  if (implied && testedBy(implied) === status && groups.some(({ column }) => /^(?:stage|status)$/.test(column.name)))
    where = where.filter((one) => one !== implied);
  question.requireUsed();

  const within = shape.ranking && (shape.ranking.column || subjects.length > 0) ? splits : [];
  const own: Plan = {
    table,
    where,
    groups,
    measures,
    having: shape.having,
    ranking: shape.ranking && { ...shape.ranking, within },
    shown: shape.shown,
    asCsv: question.terms.some((one) => isJoint(one, "csv")),
    readings: question.readings,
  };
  const plan = earlier ? refined(earlier, own, question) : own;
  if (plan.groups.length > 0 && plan.measures.length === 0) plan.measures = [{ of: "count" }];
  return plan;
}

/** "In dollars" picks no records where none names a currency. It then only says what the caller takes the amounts to be. */
function withoutUnnamedCurrency(plan: Plan): Plan {
  const { where, measures, ranking, readings } = plan;
  const figures = [
    ...measures.flatMap((one) => ("column" in one && one.of !== "share" ? [one.column] : [])),
    ...where.flatMap((one) => (one.is === "within" ? [one.column] : [])),
    ranking?.column,
  ];
  const unit = where.find(
    (one) =>
      one.is === "one-of" &&
      one.column.isEmpty &&
      one.values.length === 1 &&
      figures.some((money) => money?.table === one.column.table && money.currency === one.column.name),
  );
  if (!unit) return plan;
  const note =
    "The amounts name no currency, so they are given as they stand, and may not be in the one that you named.";
  return { ...plan, where: where.filter((one) => one !== unit), readings: [...readings, note] };
}

/** Refuses a plan whose figures would mislead. */
function requireSound({ table, where, groups, measures }: Plan): void {
  const statusTest = flattened(where.filter((one) => testedBy(one) !== undefined || one.is === "all")).find(
    (one) => one.is === "one-of" && /^(?:status|stage)$/.test(one.column.name) && one.values.join() !== "won,lost",
  );
  if (
    measures.some(({ of }) => of === "win-rate") &&
    (statusTest || groups.some(({ column }) => /^(?:status|stage)$/.test(column.name)))
  ) {
    throw new Unclear(
      "A win rate needs both won and lost deals, so it cannot be limited or split by status or stage. Ask for it by itself.",
    );
  }
  const borrowed = measures.find(
    (one) => "column" in one && one.column && one.of !== "distinct" && one.column.table !== table,
  );
  if (borrowed)
    throw new Unclear(
      `That would count an account's figure once for each of its ${table}. Ask it of accounts, as in “average employees of accounts with ${table}”.`,
    );
}

/**
 * The plan for a question, changed by each follow-up in turn.
 * @throws Unclear when a word has no certain meaning.
 */
export function readPlan(text: string, followUps: string[], catalog: Catalog): Plan {
  const last = followUps.reduce(
    (earlier, words) => readOne(words, catalog, earlier),
    readOne(text, catalog, undefined),
  );
  const read = withoutUnnamedCurrency({ ...last, where: simplified(last.where) });
  requireSound(read);
  const plan = { ...read, measures: completed(catalog, read) };
  requireFilled(plan);
  return plan;
}
