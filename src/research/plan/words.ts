// Says a plan in words, so that the caller can see which question was answered.
import { formatDay } from "../../text/dates.ts";
import { clip, groupDigits, joined, sentence } from "../../text/wording.ts";
import type { Bound, Column, Condition, Group, Measure, Operator, Plan, Table } from "./plan.ts";

const OPERATORS: Record<Operator, string> = {
  ">": "over",
  ">=": "at least",
  "<": "under",
  "<=": "at most",
  "=": "exactly",
};
const COLUMNS: Record<string, string> = {
  account_id: "account",
  parent_id: "parent",
  parent_name: "parent",
  created_at: "creation date",
  started_at: "date",
  at: "date",
  paid_at: "payment date",
  closed_at: "close date",
  renews_at: "renewal date",
  cancels_at: "end date",
  founded: "year founded",
  duration_seconds: "duration in seconds",
};
const MEASURES = {
  sum: "total",
  average: "average",
  median: "median",
  min: "smallest",
  max: "largest",
  distinct: "number of different values of",
};

export function columnWords({ name }: Column): string {
  return COLUMNS[name] ?? name.replaceAll("_", " ");
}

/** A column as it is named beside the records of `table`. */
export function columnBeside(column: Column, table: Table): string {
  return column.table === table ? columnWords(column) : `account's ${columnWords(column)}`;
}

export function boundWords(bounds: Bound[]): string {
  return bounds
    .map(({ operator, value, currency }) =>
      joined([OPERATORS[operator], currency === "$" ? "USD" : currency, groupDigits(value)], " "),
    )
    .join(" and ");
}

function conditionWords(condition: Condition, table: Table, isDenied = false): string {
  const is = isDenied ? "is not" : "is";
  switch (condition.is) {
    case "not":
      return conditionWords(condition.of, table, !isDenied);
    case "all":
    case "any": {
      const words = condition.of
        .map((one) => conditionWords(one, table))
        .join(condition.is === "all" ? " and " : ", or ");
      return isDenied ? `not (${words})` : condition.is === "any" ? `(${words})` : words;
    }
    case "related": {
      const number = condition.count
        ? `${isDenied ? "not " : ""}${boundWords(condition.count)} `
        : isDenied
          ? "no "
          : "";
      const own = condition.where.map((one) => conditionWords(one, condition.table)).join(" and ");
      return `the account has ${number}${condition.table}${own && ` (where ${own})`}`;
    }
    case "known":
      return `${columnBeside(condition.column, table)} ${is} given`;
    case "within":
      if (condition.column.name === "founded")
        return `${columnBeside(condition.column, table)} ${is} ${boundWords(condition.bounds).replaceAll(",", "")}`;
      return `${columnBeside(condition.column, table)} ${is} ${boundWords(condition.bounds)}`;
    case "during": {
      const [first, last] = [condition.first, condition.last].map((day) => day && formatDay(day));
      const days =
        first === last
          ? first
          : first && last
            ? `from ${first} to ${last}`
            : first
              ? `on or after ${first}`
              : `on or before ${last}`;
      return `${columnBeside(condition.column, table)} ${is} ${days}`;
    }
    default: {
      const { column, labels } = condition;
      if (column.name === "open" && labels.length === 1)
        return `it is ${(labels[0] === "true") === isDenied ? "solved or closed" : "open (not solved or closed)"}`;
      return `${column.name === "id" && table === "accounts" ? "account" : columnBeside(column, table)} ${is} ${labels.map((one) => clip(one)).join(" or ")}`;
    }
  }
}

function measureWords(measure: Measure, table: Table): string {
  if (measure.of === "count") return measure.name ? `number ${measure.name}` : "number";
  if (measure.of === "win-rate") return "win rate";
  if (measure.of !== "share") return `${MEASURES[measure.of]} ${columnBeside(measure.column, table)}`;
  const part = measure.part.map((one) => conditionWords(one, table)).join(" and ");
  return joined(
    ["percentage", measure.column && `by ${columnWords(measure.column)}`, part && `(in which ${part})`],
    " ",
  );
}

function groupWords({ column, grain }: Group, table: Table): string {
  return joined([grain, columnBeside(column, table)], " of ");
}

export function planWords({ table, where, groups, measures, having, ranking }: Plan): string {
  const names = measures.map((one) => measureWords(one, table));
  const by = ranking?.column ? columnBeside(ranking.column, table) : names[0];
  const isDate = ranking?.column?.type === "date";
  const way = ranking?.descending ? (isDate ? "latest" : "highest") : isDate ? "earliest" : "lowest";
  const isCount = !ranking?.column && measures[0]?.of === "count";
  const best = isCount ? `${ranking?.descending ? "most" : "fewest"} ${table}` : `${way} ${by}`;
  const each = ranking?.within.map((one) => groupWords(one, table)).join(" and ");
  const words = joined([
    joined(
      [
        names.length > 0 ? `${names.join(", ")} of ${table}` : `list of ${table}`,
        where.map((one) => conditionWords(one, table)).join(" and "),
      ],
      " where ",
    ),
    groups.length > 0 && `by ${groups.map((one) => groupWords(one, table)).join(" and ")}`,
    having.length > 0 &&
      (isCount
        ? `keeping those with ${boundWords(having)} ${table}`
        : `keeping those whose ${names[0]} is ${boundWords(having)}`),
    ranking &&
      joined(
        [
          ranking.limit
            ? `keeping the ${ranking.limit === 1 ? "one" : ranking.limit} with the ${best}`
            : `${best} first`,
          each && `in each ${each}`,
        ],
        " ",
      ),
  ]);
  return sentence(words.charAt(0).toUpperCase() + words.slice(1));
}
