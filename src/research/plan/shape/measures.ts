// Reads the figures that a question asks for, and the fields that a list shows.
import { quoted } from "../../../text/wording.ts";
import { type Column, Unclear } from "../plan.ts";
import { isAdjective, isNoun, unplaced } from "../question.ts";
import { isJoint, type Term } from "../terms/terms.ts";
import { AMOUNT, LENGTH } from "../terms/vocabulary.ts";
import type { Shape } from "./shape.ts";

export function readMeasures(shape: Shape): void {
  const { question } = shape;
  const { table, nouns } = shape.scopes.main;
  const [terms, figures] = [question.free("measure"), shape.figures()];
  for (const [at, term] of terms.entries()) {
    const end = terms[at + 1]?.start ?? Infinity;
    const following = figures.filter(({ start }) => start >= term.start && start < end);
    // Of "how much" and "owed", the second says more.
    const field = following.find(({ on }) => on !== AMOUNT) ?? following[0];
    const next = question.after(term, (one) => isAdjective(one));
    const money = nouns.find((one) => one.money && one.start >= term.start && one.start < end);
    const other = field ?? figures.find(({ start }) => start > term.start) ?? figures[0];
    const column = (): Column =>
      other ? shape.columnFor(other) : shape.own(table === "calls" ? LENGTH.calls : AMOUNT[table], term);
    question.use(term);
    if (term.of === "win-rate") {
      if (table !== "deals") throw unplaced(term);
      shape.measures.push({ of: "win-rate" });
    } else if (term.of === "share") {
      shape.measures.push({ of: "share", part: [], column: (field ?? money) ? column() : undefined });
      question.use(field);
    } else if (term.of === "count") {
      const isOfField = field !== undefined && next === field;
      shape.measures.push(isOfField ? { of: "sum", column: column() } : { of: "count" });
      if (isOfField) question.use(field);
    } else if (
      term.of === "sum" &&
      !field &&
      !money &&
      (shape.measures.length > 0 || terms.length > 1) &&
      !isJoint(question.before(term), "and", "comma")
    ) {
      // "How many in total" asks for no sum.
    } else if (term.of === "sum" && !other && !money && !nouns.some((one) => one.money)) {
      // "Total deals" may be their number or their value.
      shape.measures.push({ of: "count" });
      if (table in AMOUNT) shape.measures.push({ of: "sum", column: column() });
    } else {
      const isPerGroup =
        term.of === "average" &&
        !field &&
        shape.splits.length > 0 &&
        /^(?:per|daily|weekly|monthly|quarterly|yearly)$/i.test(question.before(shape.splits[0] as Term)?.text ?? "");
      if (isPerGroup || (next?.kind === "measure" && term.of !== "sum" && question.touches(term, next))) {
        throw new Unclear(
          `I cannot work out ${quoted(term.text)} of counts or totals. Ask for the count or the total of each group.`,
        );
      }
      shape.measures.push({ of: term.of, column: column() });
      question.use(other, ...following.filter(({ on }) => on === AMOUNT));
    }
  }
}

/** The fields that are left are summed, sorted by or shown. */
export function readFields(shape: Shape): void {
  const { question } = shape;
  const { nouns } = shape.scopes.main;
  const isList = (): boolean =>
    shape.measures.length === 0 && (!shape.isGrouped || shape.ranking?.column !== undefined);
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
    const column = shape.columnFor(field);
    const isExtra =
      isList() &&
      (shape.ranking !== undefined ||
        type !== "figure" ||
        column.name === "founded" ||
        isJoint(lead, "with", "and", "comma"));
    if (isJoint(lead, "sort", "by") && isList() && !shape.ranking)
      shape.ranking = { column, descending: type === "figure" };
    else if (isJoint(lead, "sort") && type === "figure" && !shape.ranking) {
      shape.measures.unshift(
        shape.measures.find((one) => "column" in one && one.column === column) ?? { of: "sum", column },
      );
      shape.ranking = { descending: true };
    } else if (isExtra) shape.shown.push(column);
    else if (type !== "figure" || column.name === "founded") continue;
    else if (!shape.measures.some((one) => "column" in one && one.column === column))
      shape.measures.push({ of: Object.values(LENGTH).includes(column.name) ? "average" : "sum", column });
    question.use(field, isJoint(lead, "sort") ? lead : undefined);
  }
  for (const joint of question.free("joint"))
    if (
      isJoint(joint, "sort") &&
      shape.ranking &&
      (question.after(joint) ?? joint).kind !== "joint" &&
      question.isUsed(question.after(joint) ?? joint) &&
      shape.ranking.column
    )
      question.use(joint);
  const money = nouns.find((one) => one.money);
  const isAsked =
    money &&
    (money === nouns[0] || shape.isGrouped || isJoint(question.before(money, isAdjective), "and")) &&
    !shape.ranking?.column;
  const isCounted =
    money &&
    question
      .all("measure")
      .some(
        (one) =>
          (one.of === "count" || one.of === "win-rate") &&
          (question.after(one, isAdjective) === money || !isJoint(question.before(money, isAdjective), "and", "comma")),
      );
  const isListed = !shape.isGrouped && question.terms.some((one) => isJoint(one, "list"));
  if (
    isAsked &&
    !isCounted &&
    !isListed &&
    !shape.measures.some((one) => "column" in one && one.column && one.of !== "distinct")
  ) {
    shape.measures.push({ of: "sum", column: shape.own("amount", money) });
  }
}
