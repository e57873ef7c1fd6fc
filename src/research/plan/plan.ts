// plan/ reads a question about many records into a small typed plan, and says a plan in words. This file is the plan.

export const MAX_QUESTION_LENGTH = 600;

export type Table =
  "accounts" | "contacts" | "deals" | "calls" | "tickets" | "invoices" | "subscriptions" | "issues" | "messages";

/** A column of one of the caller's tables. */
export interface Column {
  table: Table;
  name: string;
  type: "text" | "number" | "money" | "date" | "flag";
  /** For money, the column that holds its currency. */
  currency?: string | undefined;
  /** For money: its amounts are in several currencies or, for subscriptions, for several intervals. */
  isMixed?: boolean;
  isCustom?: boolean;
  /** No record that the caller may read has a value in it, though there are records. */
  isEmpty?: boolean;
  /** Policy hides it in some connection, where it is null whatever the source holds. */
  isHidden?: boolean;
  /** For a date, the earliest and the latest day in it. */
  range?: [first: string, last: string] | undefined;
}

/** A value that a column really holds. An account is its `id`, with its name as the label. */
export interface RealValue {
  column: Column;
  value: string;
  label: string;
  /** What tells it from another of the same label, such as a domain. */
  detail?: string | undefined;
}

/** What a question is read against. */
export interface Catalog {
  columns: Column[];
  values: RealValue[];
  /** The day that is "today". */
  today: string;
  /** The email of the person whom the caller acts for. */
  user: string | null;
  /** What the caller chose when asked, by the words that were ambiguous. */
  chosen: Record<string, string>;
}

export type Operator = ">" | ">=" | "<" | "<=" | "=";
export type Grain = "day" | "week" | "month" | "quarter" | "year";

export interface Bound {
  operator: Operator;
  /** A decimal. */
  value: string;
  currency?: string | undefined;
}

export type Condition =
  | { is: "one-of"; column: Column; values: string[]; labels: string[] }
  | { is: "within"; column: Column; bounds: Bound[] }
  | { is: "during"; column: Column; first?: string | undefined; last?: string | undefined }
  | { is: "known"; column: Column }
  /** The account has records of `table` that fit: at least one, or as many as `count` says. */
  | { is: "related"; table: Table; where: Condition[]; count?: Bound[] | undefined }
  | { is: "not"; of: Condition }
  | { is: "any" | "all"; of: Condition[] };

export type Measure =
  | { of: "count"; where?: Condition; name?: string }
  | { of: "win-rate" }
  /** The percentage of the records, or of their sum of `column`, that also fit `part`. */
  | { of: "share"; part: Condition[]; column?: Column | undefined }
  | { of: "sum" | "average" | "median" | "min" | "max" | "distinct"; column: Column };

export interface Group {
  column: Column;
  grain?: Grain | undefined;
}

export interface Ranking {
  /** A list is ordered by a column, and groups by the first measure. */
  column?: Column | undefined;
  descending: boolean;
  limit?: number | undefined;
  /** Each of these groups has a ranking of its own. */
  within: Group[];
}

export interface Plan {
  table: Table;
  where: Condition[];
  groups: Group[];
  /** With none, the plan lists records. */
  measures: Measure[];
  /** Bounds on the first measure, which a group must meet. */
  having: Bound[];
  ranking?: Ranking | undefined;
  /** Columns that a list shows beside its usual ones. */
  shown: Column[];
  asCsv: boolean;
  /** How words were read that could have been read otherwise. */
  readings: string[];
}

/** Thrown when a question cannot be read with certainty. Its message is for the caller. */
export class Unclear extends Error {
  /** The words that could mean several things, with what the caller can choose from. */
  readonly choice: { words: string; options: string[] } | undefined;

  constructor(message: string, choice?: Unclear["choice"]) {
    super(message);
    this.choice = choice;
  }
}

/** Thrown for words that are neither in the vocabulary nor real values. */
export class UnknownWords extends Unclear {}

export function columnOf({ columns }: Pick<Catalog, "columns">, table: Table, name?: string): Column | undefined {
  return columns.find((one) => one.table === table && one.name === name);
}

/** The conditions inside `conditions`, at any depth, and themselves. */
export function flattened(conditions: Condition[]): Condition[] {
  return conditions.flatMap((one) => [
    one,
    ...flattened(one.is === "related" ? one.where : "of" in one ? [one.of].flat() : []),
  ]);
}

/** The column that a condition, or its negation, tests. */
export function testedBy(condition: Condition): Column | undefined {
  if (condition.is === "not") return testedBy(condition.of);
  if (condition.is === "related") return undefined;
  if ("column" in condition) return condition.column;
  const [first, ...others] = condition.of.map(testedBy);
  return others.every((one) => one === first) ? first : undefined;
}

/** Whether a record with no value meets the negation of a test: a deal with no owner is not Maya's. */
export function blankIsOther(condition: Condition): boolean {
  return condition.is === "one-of" && /^(?:owner|assignee|account_id|product|type)$/.test(condition.column.name);
}

/** Whether a count of nothing meets the bounds. */
export function admitsZero(bounds: Bound[]): boolean {
  return bounds.every(({ operator, value }) => meets(Math.sign(-Number(value)), operator));
}

/** Whether the sign of a comparison satisfies an operator. */
export function meets(sign: number, operator: Operator): boolean {
  return operator.includes(sign < 0 ? "<" : sign > 0 ? ">" : "=");
}

/** Whether groups with no fitting record belong in the answer, as for "fewest" and "no won deals". */
export function countsEmptyGroups({ groups, measures, having, ranking }: Plan): boolean {
  const isLow = having.length > 0 ? admitsZero(having) : ranking?.descending === false;
  return isLow && groups.length === 1 && !groups[0]?.grain && measures[0]?.of === "count";
}
