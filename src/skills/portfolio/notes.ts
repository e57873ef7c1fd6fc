// What a reader must know of an answer: which records were left out and why, ties, currencies and definitions.
import type { SkillTask } from "../../agent/skill-loading/skill.ts";
import { isGap } from "../../records/coverage.ts";
import {
  admitsZero,
  blankIsOther,
  type Column,
  type Condition,
  countsEmptyGroups,
  flattened,
  type Plan,
  type Table,
  testedBy,
  Unclear,
} from "../../research/plan/plan.ts";
import { columnBeside, columnWords } from "../../research/plan/words.ts";
import { formatDay } from "../../text/dates.ts";
import { count, groupDigits } from "../../text/wording.ts";
import { type Compiled, isPipeline, moneyOf } from "./compile.ts";
import { currencyIn, literal, Writer } from "./sql-parts.ts";
import type { Result } from "./table.ts";

/** Records that pass `test` are counted, and the count is said unless it is zero. */
interface Check {
  test: string;
  note: (records: string) => string;
  /** If no record passes this, every candidate lacks the value, and the answer would be a zero that means nothing. */
  others?: string;
}

function columnsIn(conditions: Condition[]): Column[] {
  return flattened(conditions).flatMap((one) => ("column" in one ? [one.column] : []));
}

/** The tables of which the plan says that an account has none, or few. */
function absentIn(conditions: Condition[], isDenied = false): (Condition & { is: "related" })[] {
  return conditions.flatMap((one) => {
    if (one.is === "related")
      return isDenied || one.count?.some(({ operator }) => !operator.startsWith(">")) ? [one] : [];
    return "of" in one ? absentIn([one.of].flat(), isDenied !== (one.is === "not")) : [];
  });
}

/** The columns of which the plan says that a record has no value. */
function blanksIn(conditions: Condition[], isDenied = false): Column[] {
  return conditions.flatMap((one) => {
    if (one.is === "known") return isDenied ? [one.column] : [];
    if (one.is === "related") return blanksIn(one.where);
    return "of" in one ? blanksIn([one.of].flat(), isDenied !== (one.is === "not")) : [];
  });
}

/** Refuses a claim of absence unless its records were read whole, and says how many of them belong to no account. */
export async function absenceNotes(task: SkillTask, plan: Plan): Promise<string[]> {
  const own =
    countsEmptyGroups(plan) && plan.having.length > 0 && admitsZero(plan.having)
      ? [{ table: plan.table, where: undefined }]
      : [];
  const hidden = blanksIn(plan.where).find(({ isHidden }) => isHidden);
  if (hidden)
    throw new Unclear(`I cannot say which ${hidden.table} have no ${columnWords(hidden)}, because policy hides it.`);
  const notes: string[] = [];
  for (const { table, where } of [...absentIn(plan.where), ...own]) {
    const tests = where ? `account_id IS NULL AND ${new Writer(table).all(where)}` : "false";
    const { rows, coverage } = await task.query(`SELECT count(*) FROM ${table} WHERE ${tests}`);
    const gaps = coverage.filter(isGap).map(({ connection, status, detail }) => `${connection} (${status}): ${detail}`);
    if (gaps.length > 0)
      throw new Unclear(`I cannot say who has no ${table}, because they could not all be read. ${gaps.join(" ")}`);
    const loose = Number(rows[0]?.[0]);
    if (loose > 0) notes.push(`Such ${table} that name no account count for none: ${groupDigits(loose)}.`);
  }
  return notes;
}

function checksOf(plan: Plan, { writer }: Compiled): Check[] {
  const { table, where, groups, measures, having, ranking } = plan;
  const lacking = (column: Column): string =>
    column.isHidden
      ? `the ${columnWords(column)} hidden${column.isEmpty ? "" : " or not set"}`
      : column.table === table
        ? `no ${columnWords(column)}`
        : `no account, or no ${columnWords(column)} on it`;
  const all = writer.all(where);
  const status = writer.own("status");
  const isOnlyRate = measures.length === 1 && measures[0]?.of === "win-rate";
  const tested = where.flatMap((condition): Check[] => {
    const rest = where.filter((one) => one !== condition);
    const others = `${writer.all(rest)}${isOnlyRate && testedBy(condition)?.name !== "status" ? ` AND ${status} IN ('won', 'lost')` : ""}`;
    const column = testedBy(condition);
    const inner = condition.is === "not" ? condition.of : condition;
    if (inner.is === "related" && table !== "accounts") {
      return [
        {
          test: `${others} AND ${writer.account} IS NULL`,
          note: (records) => `Left out, with no account: ${records}.`,
        },
      ];
    }
    if (!column || inner.is === "known" || (blankIsOther(inner) && column.table === table)) return [];
    const comparable = inner.is === "within" ? writer.comparable(inner) : [];
    const currency = inner.is === "within" ? currencyIn(inner.bounds) : undefined;
    const isStatus = table === "deals" && columnsIn([condition]).some(({ name }) => name === "status");
    return [
      {
        test: `${others} AND (${writer.condition(condition)}) IS NULL`,
        note: (records) => `Left out, with ${lacking(column)}: ${records}.`,
        ...(inner.is !== "one-of" && { others: `${others} AND (${writer.condition(condition)}) IS NOT NULL` }),
      },
      ...comparable.map((test) => ({
        test: `${others} AND NOT (${test})`,
        note: (records: string) => `Left out, with an amount that is not in ${currency}: ${records}.`,
      })),
      ...(isStatus
        ? [
            {
              test: `${others} AND ${status} = 'unknown'`,
              note: (records: string) =>
                `Left out, with a stage that is not known to be open, won or lost: ${records}.`,
            },
          ]
        : []),
    ];
  });
  const isCut = having.length > 0 || ranking?.limit !== undefined;
  const needed = [
    ...measures.flatMap((one) => ("column" in one && one.column ? [one.column] : [])),
    ...(ranking?.column && ranking.limit ? [ranking.column] : []),
    ...groups.flatMap(({ column, grain }) => (isCut || grain ? [column] : [])),
  ];
  // An amount of 0 changes nothing of the biggest.
  const lowered = [
    ...measures.flatMap((one) => ("column" in one && one.column && one.of !== "max" ? [one.column] : [])),
    ...(ranking?.column && ranking.limit && !ranking.descending ? [ranking.column] : []),
  ];
  const isRated = measures.some(({ of }) => of === "win-rate");
  const counted = isOnlyRate ? `${all} AND ${status} IN ('won', 'lost')` : all;
  return [
    ...tested,
    ...[...new Set(needed)].map((column) => ({
      test: `${counted} AND ${writer.column(column)} IS NULL`,
      note: (records: string) =>
        `Left out of the ${groups.some((one) => one.column === column) ? "groups" : "figures"}, with ${lacking(column)}: ${records}.`,
    })),
    ...[...new Set(lowered)]
      .filter(({ type }) => type === "money")
      .map((column) => ({
        test: `${all} AND ${writer.column(column)} = 0`,
        note: (records: string) =>
          measures.some((one) => isPipeline(one, plan)) && column.name === "amount"
            ? `Not priced yet, with 0 as the amount: ${records}. A total of only those is left blank.`
            : `Counted, with 0 as the ${columnWords(column)}: ${records}.`,
      })),
    ...(isRated
      ? [
          {
            test: `${all} AND ${status} = 'unknown'`,
            note: (records: string) => `Left out, with a stage that is not known to be open, won or lost: ${records}.`,
          },
        ]
      : []),
    ...(table !== "accounts" && groups.some(({ column }) => column.name === "account_id" || column.table === "accounts")
      ? [
          {
            test: `${all} AND len(${writer.own("account_ids")}) > 1`,
            note: (records: string) => `Counted under the first of several accounts: ${records}.`,
          },
        ]
      : []),
  ];
}

/** Counts the records that fit the plan, and says which were left out for lack of a value. */
export async function leftOut(
  task: SkillTask,
  plan: Plan,
  compiled: Compiled,
): Promise<{ matched: number; notes: string[] }> {
  const { writer, from } = compiled;
  const checks = checksOf(plan, compiled);
  const tests = [writer.all(plan.where), ...checks.flatMap(({ test, others }) => [test, others ?? literal("true")])];
  const { rows } = await task.query(
    `SELECT ${tests.map((test) => `count(${writer.own("id")}) FILTER (WHERE ${test})`).join(", ")} FROM ${from}`,
  );
  const [matched = 0, ...counts] = (rows[0] ?? []).map(Number);
  const notes = checks.flatMap(({ note }, at) => {
    const [left = 0, others] = counts.slice(2 * at);
    const words = note(count(left, plan.table.slice(0, -1)));
    if (left > 0 && others === 0)
      throw new Unclear(
        `I cannot answer that, since every record that could fit lacks a value that it needs. ${words}`,
      );
    return left > 0 ? [words] : [];
  });
  return { matched, notes };
}

function tieNote({ ranking }: Plan, { partitions }: Compiled, { columns, rows }: Result): string | false {
  const places = partitions.map((name) => columns.findIndex((one) => one.name === name));
  const sizes = [...Map.groupBy(rows, (row) => JSON.stringify(places.map((at) => row[at]))).values()].map(
    ({ length }) => length,
  );
  const limit = ranking?.limit ?? Infinity;
  return (
    sizes.some((size) => size > limit) && `There is a tie at place ${limit}, so the rows that share it are shown too.`
  );
}

/** Definitions, and what follows from the plan and its result alone. */
export function planNotes(
  plan: Plan,
  compiled: Compiled,
  result: Result,
  columns: Column[],
  matched: number,
): string[] {
  const { table, where, groups, measures, ranking } = plan;
  const conditions = flattened(where);
  const used = [
    ...columnsIn(where),
    ...groups.map(({ column }) => column),
    ...measures.flatMap((one) => ("column" in one && one.column ? [one.column] : [])),
    ...(ranking?.column ? [ranking.column] : []),
  ];
  const uses = (name: string, on: Table): boolean =>
    used.some((one) => one.name === name && one.table === on && !one.isCustom);
  const money = measures.map(moneyOf).find(Boolean) ?? ranking?.column;
  const at = result.columns.findIndex(({ name }) => name.endsWith("currency"));
  const isSplit = money?.isMixed && (table === "subscriptions" || new Set(result.rows.map((row) => row[at])).size > 1);
  const unit = table === "subscriptions" ? "currency and billing interval" : "currency";
  const compared = [
    ...conditions.flatMap((one) => (one.is === "within" ? [one] : [])),
    ...(money && plan.having.length > 0 ? [{ column: money, bounds: plan.having }] : []),
  ];
  const isUnnamed = ({ table: own, currency }: Column): boolean =>
    currency === undefined || columns.some((one) => one.table === own && one.name === currency && one.isEmpty);
  const isPicked = ({ table: own, currency }: Column): boolean =>
    conditions.some((one) => one.is === "one-of" && one.column.table === own && one.column.name === currency) &&
    !conditions.some((one) => one.is === "not" && testedBy(one)?.name === currency);
  const missed = conditions.flatMap((one) => {
    const range = one.is === "during" ? one.column.range : undefined;
    const isOutside = one.is === "during" && range && ((one.first ?? "") > range[1] || (one.last ?? "9") < range[0]);
    return isOutside && matched === 0
      ? [
          `The ${columnWords(one.column)} of ${one.column.table} runs only from ${formatDay(range[0])} to ${formatDay(range[1])}.`,
        ]
      : [];
  });
  const notes = [
    tieNote(plan, compiled, result),
    measures.some(({ of }) => of === "win-rate") &&
      "The win rate is won deals as a percentage of those won or lost. Open deals do not count.",
    isSplit && `Amounts are not converted, so each ${unit} is ${ranking ? "ranked" : "shown"} by itself.`,
    ...compared.map(({ column, bounds }) =>
      currencyIn(bounds)
        ? isUnnamed(column) && "The amounts name no currency, so they were compared as they stand."
        : column.isMixed && !isPicked(column) && "No currency was given, so each amount was compared in its own.",
    ),
    table === "deals" &&
      money?.type === "money" &&
      !uses("status", table) &&
      !uses("stage", table) &&
      "Open, won and lost deals all count. Add “won” or “open” for only those.",
    table === "invoices" &&
      measures.some(moneyOf) &&
      !uses("status", table) &&
      "Invoices of every status count, void and draft ones too.",
    uses("priority", "tickets") &&
      !uses("open", "tickets") &&
      !uses("status", "tickets") &&
      "Solved tickets count too. Add “open” to leave them out.",
    uses("days_to_close", "deals") && "Days to close run from a won or lost deal's creation date to its close date.",
    uses("country", "accounts") && "The country is the last part of the account's location.",
    ranking?.descending === false &&
      !countsEmptyGroups(plan) &&
      groups[0] &&
      `Only each ${columnBeside(groups[0].column, table)} that has such ${table} is ranked.`,
    ...missed,
  ];
  return notes.filter((note) => typeof note === "string");
}
