// Reads what records are grouped by, and the bounds that a group must meet.
import type { Column } from "../plan.ts";
import { isAdjective, isNoun, unplaced } from "../question.ts";
import { isJoint, type Term } from "../terms/terms.ts";
import { AMOUNT } from "../terms/vocabulary.ts";
import { boundsOf } from "../tests.ts";
import { verbTotalledOver } from "./measured.ts";
import type { Shape } from "./shape.ts";

export function readGroups(shape: Shape): void {
  const { question } = shape;
  const { main } = shape.scopes;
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
      isKey(one) || (isNoun(one) && !(isKey(question.after(one) ?? one) && isPrefix(question.after(one) as Term)(one))),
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
      shape.splits.includes(question.before(lead, (one) => one.kind === "joint") as Term);
    if (isJoint(lead, "no", "not", "sort")) continue;
    if ((isJoint(lead, "by") && !(isNoun(term) && /s$/i.test(term.text) && question.after(term))) || isListed)
      shape.splits.push(term);
    else if (
      mark?.kind === "measure" &&
      mark.of === "count" &&
      !question.all("bounds").some((one) => !one.isAmount && isNoun(question.after(one, isAdjective))) &&
      term.kind !== "grain"
    ) {
      shape.measures.push({ of: "distinct", column: shape.columnFor(term) });
      question.use(mark);
    } else if (
      isNoun(term) &&
      (question.terms.slice(0, question.at(term)).some((one) => one.kind === "measure" && one.of !== "count") ||
        verbTotalledOver(question, term)) &&
      mark?.kind !== "rank"
    )
      continue;
    else if (term === head || mark?.kind === "rank" || isJoint(mark, "which")) shape.subjects.push(term);
    else continue;
    question.use(term);
  }
}

/** Bounds on a group's measure, as in "reps with more than 200 won deals" and "a win rate above 60%". */
export function readHaving(shape: Shape): void {
  const { question } = shape;
  const { nouns } = shape.scopes.main;
  if (!shape.isGrouped) return;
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
      shape.subjects.length > 0 &&
      !question.all("rank")[0] &&
      nouns.every(({ money }) => money) &&
      question.all("measure").every(({ of }) => of === "sum");
    if (!isCount && !isMeasured && !isTotal) continue;
    if (shape.having.length > 0) throw unplaced(term);
    shape.having.push(...boundsOf(term));
    question.use(term);
    const column = (): Column => (field ? shape.columnFor(field) : shape.own(AMOUNT[shape.scopes.main.table], term));
    if (isCount) shape.measures.unshift({ of: "count" });
    else if (!isMeasured) shape.measures.unshift({ of: "sum", column: column() });
    else if (lead.of === "share") throw unplaced(term);
    else {
      shape.measures.unshift(
        lead.of === "count" || lead.of === "win-rate" ? { of: lead.of } : { of: lead.of, column: column() },
      );
      question.use(lead);
    }
  }
  // "Reps with no won deals".
  for (const joint of question.free("joint").filter((one) => isJoint(one, "no", "not") && shape.subjects.length > 0)) {
    const noun = question.after(joint, (one) => isAdjective(one) || isJoint(one, "with"));
    const isNone =
      nouns.some((one) => one === noun) && (isJoint(joint, "no") || /n['’]?t$|^n(?:ot|ever)$/i.test(joint.text));
    if (!isNone) continue;
    if (shape.having.length > 0) throw unplaced(joint);
    shape.having.push({ operator: "=", value: "0" });
    shape.measures.unshift({ of: "count" });
    question.use(joint);
  }
}
