// Reads how records or groups are ranked, and how many are kept.
import { quoted } from "../../../text/wording.ts";
import { type Column, type Measure, Unclear } from "../plan.ts";
import { isAdjective, unplaced } from "../question.ts";
import { isJoint, type TermOf } from "../terms/terms.ts";
import { AMOUNT, LENGTH, USUAL_DATE } from "../terms/vocabulary.ts";
import type { Shape } from "./shape.ts";

const USUAL_LIMIT = 10;
const MAX_LIMIT = 10_000;

export function readRanking(shape: Shape): void {
  const { question } = shape;
  const { table, nouns } = shape.scopes.main;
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
  const head = shape.subjects[0] ?? nouns[0] ?? shape.splits[0];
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
  const field = shape.figures()[0] ?? question.free("field").find((one) => question.typeOf(one) === "date");
  const isOfRecords =
    shape.subjects.length === 0 &&
    (shape.splits.length === 0 ||
      (by !== "order" &&
        shape.measures.length === 0 &&
        nouns.some(
          (one) => !one.money && one === question.after(rank, (other) => isAdjective(other) || other === figure),
        )));
  if (
    shape.isFollowUp &&
    !shape.isGrouped &&
    !field &&
    shape.measures.length === 0 &&
    by !== "date" &&
    by !== "length"
  ) {
    shape.ranking = { descending, limit };
  } else if (isOfRecords) {
    // "How big is the biggest deal" lists it.
    if (
      shape.measures.length > 0 &&
      (figure || !question.all("measure").every(({ text }) => /^how (?:much|big)$/i.test(text)))
    )
      throw unplaced(rank);
    shape.measures.length = 0;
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
      shape.ranking = { column: shape.own(overdue ?? "created_at", rank), descending: !descending, limit };
      return;
    }
    const column = field
      ? shape.columnFor(field)
      : shape.own(by === "date" ? date : by === "length" ? LENGTH[table] : AMOUNT[table], rank);
    question.use(field, ...shape.figures().filter(({ on }) => on === field?.on));
    shape.ranking = { column, descending, limit };
  } else {
    if (by === "date") throw unplaced(rank);
    rankGroups(shape, rank, field);
    shape.ranking = { descending, limit };
  }
}

/** Puts first the measure that groups are ranked by. */
function rankGroups(shape: Shape, rank: TermOf<"rank">, field: TermOf<"field"> | undefined): void {
  const { question } = shape;
  const { table, nouns } = shape.scopes.main;
  const isDistinct = shape.measures[0]?.of === "distinct";
  const named = question.all("measure").filter(({ start }) => start > rank.start)[0] ?? question.all("measure")[0];
  const noun = nouns.find(({ start }) => start > rank.start) ?? nouns[0];
  const lead = (measure: Measure): void => {
    // A bound is on the first measure, so it cannot be on another than the ranked one.
    if (shape.having.length > 0 && shape.measures[0]?.of !== measure.of) throw unplaced(rank);
    shape.measures.unshift(measure);
  };
  if (named ?? isDistinct) {
    const stated = shape.measures.find(({ of }) => of === named?.of);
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
    if (stated && !(named?.of === "sum" && shape.measures[0]?.of === "count")) lead(stated);
    return;
  }
  const second = shape.subjects[1];
  if (second) {
    // "Which rep has the most accounts" counts the second key.
    if (rank.by !== "quantity") throw unplaced(second);
    shape.subjects.pop();
    return lead({ of: "distinct", column: shape.columnFor(second) });
  }
  const column = (): Column =>
    field ? shape.columnFor(field) : shape.own((rank.by === "length" ? LENGTH : AMOUNT)[table], rank);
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
    shape.isWonImplied = table === "deals" && question.all("state").length === 0;
    question.say(
      `${quoted(rank.text)} names no measure, so the ranking is by amount. Add “by number of ${table}” for a count.`,
    );
  }
}
