// Applies a follow-up, such as "only won ones", "by owner" or "what about 2017?", to the plan before it.
import { type Condition, columnOf, type Plan, testedBy, Unclear } from "./plan.ts";
import type { Question } from "./question.ts";
import { isJoint } from "./terms/terms.ts";

/** "Those", unless a clause says which, and "that" or "they" as the subject of a question about a figure. */
const ANSWER_PRONOUN =
  /\b(?:those|these)\b(?!(?: \w+){0,2} (?:that|which|who|whose|where)\b| days\b)|\b(?:what|much|many)(?:['’]?s| is| are| was| were| do| does| did) (?:that|it|they)\b(?= (?:all )?(?:worth|in|by|per|for|on|total|add|come|sum)\b|[\s?]*$)/i;

/** The words, if any, by which a question's first clause points at an earlier answer. */
export function pointerIn(text: string): string | undefined {
  const found = ANSWER_PRONOUN.exec(text);
  return found && !/\w+ \w+(?:[,;.?] | and )/.test(text.slice(0, found.index)) ? found[0] : undefined;
}

/** Whether a new condition takes the place of an old one, as another year or another owner does. */
function replaces(added: Condition, old: Condition): boolean {
  const [column, other] = [testedBy(added), testedBy(old)];
  if (added.is === "not" || !column || column.name !== other?.name) return false;
  if (added.is !== "within" || old.is !== "within") return true;
  return added.bounds.some(({ operator }) => old.bounds.some((one) => one.operator[0] === operator[0]));
}

/** @param own The follow-up read as a plan of its own. */
export function refined(earlier: Plan, own: Plan, question: Question): Plan {
  const has = (...joints: Parameters<typeof isJoint>[1][]): boolean =>
    question.terms.some((one) => isJoint(one, ...joints));
  // "Which of those are" and "how many of them" keep every earlier condition.
  const narrows = /\b(?:of|among) (?:those|these|them)\b/i.test(question.text);
  const listsThem =
    (has("list", "which") || /\bshow (?:me )?(?:them|those|these)\b/i.test(question.text)) &&
    own.groups.length + own.measures.length === 0;
  const isList = listsThem || own.ranking?.column !== undefined;
  if (earlier.ranking?.limit && (narrows || (earlier.ranking.column && own.measures.length + own.groups.length > 0))) {
    throw new Unclear(
      "I cannot work on only the rows of a ranking. Ask the whole question again, with the condition in it.",
    );
  }
  if (earlier.having.length > 0 && (isList || own.measures.length + own.groups.length > 0)) {
    throw new Unclear("I cannot regroup or measure only those groups. Ask the whole question again.");
  }
  const regroups = own.groups.length > 0;
  const groups = isList
    ? []
    : regroups
      ? [...(has("also") || /^and by\b/i.test(question.text) ? earlier.groups : []), ...own.groups]
      : earlier.groups;
  const measures = isList
    ? []
    : own.measures.length > 0
      ? [...(has("also") ? earlier.measures : []), ...own.measures]
      : earlier.measures;
  let ranking = own.ranking ?? (isList && !earlier.ranking?.column ? undefined : earlier.ranking);
  if (ranking && !ranking.column && groups.length === 0) {
    const column = earlier.ranking?.column ?? columnOf(question.catalog, earlier.table, "amount");
    if (!column || measures.length > 0)
      throw new Unclear("I cannot tell what to rank. Say so, as in “top 5 deals by amount”.");
    ranking = { ...ranking, column };
  }
  if (ranking?.column && groups.length > 0) ranking = undefined;
  const isRated = own.measures.some(({ of }) => of === "win-rate");
  const kept = earlier.where.filter(
    (old) =>
      narrows || !(own.where.some((added) => replaces(added, old)) || (isRated && testedBy(old)?.name === "status")),
  );
  return {
    table: earlier.table,
    where: [...kept, ...own.where],
    groups,
    measures,
    having: own.having.length > 0 ? own.having : earlier.having,
    ranking: ranking && regroups && !own.ranking ? { ...ranking, within: [] } : ranking,
    shown: [...earlier.shown, ...own.shown],
    asCsv: own.asCsv,
    readings: [...new Set([...earlier.readings, ...own.readings])],
  };
}
