// Compiles a plan to one SQL query. Money is never added up or ranked across currencies.
import {
  type Column,
  type Condition,
  countsEmptyGroups,
  type Group,
  type Measure,
  type Plan,
  type Table,
  testedBy,
  Unclear,
} from "../../research/plan/plan.ts";
import { boundsSql, currencyIn, identifier, nameSql, Writer } from "./sql-parts.ts";

export const MAX_ROWS = 1000;
export const MAX_CSV_ROWS = 10_000;

export interface Compiled {
  sql: string;
  /** The tables of the query, as they stand after FROM. */
  from: string;
  writer: Writer;
  /** The result's columns that each have a ranking of their own. */
  partitions: string[];
}

const LISTED: Record<Table, string> = {
  accounts: "name owner industry location",
  contacts: "name title email account_name",
  deals: "id name account_name stage amount currency close_date owner product",
  calls: "id title account_name started_at duration_seconds",
  tickets: "id subject account_name status priority created_at",
  invoices: "number account_name status amount amount_due currency due_date",
  subscriptions: "id account_name plan status amount currency interval renews_at",
  issues: "key title account_name status priority assignee",
  messages: "id type subject account_name author at",
};
const FUNCTIONS = { sum: "sum", average: "avg", median: "median", min: "min", max: "max" };
const PERIODS = { day: "%Y-%m-%d", week: "%G-W%V", month: "%Y-%m", year: "%Y" };

/** The columns that conditions test on the row itself or on its account. */
function testedIn(conditions: Condition[]): Column[] {
  return conditions.flatMap((one) => ("column" in one ? [one.column] : "of" in one ? testedIn([one.of].flat()) : []));
}

function measuredBy(measure: Measure): Column[] {
  return [
    ...("column" in measure && measure.column ? [measure.column] : []),
    ...("part" in measure ? testedIn(measure.part) : []),
  ];
}

/** The column of money that a measure adds up or compares. */
export function moneyOf(measure: Measure | undefined): Column | undefined {
  return measure && measure.of !== "distinct" && "column" in measure && measure.column?.type === "money"
    ? measure.column
    : undefined;
}

/** Whether a measure adds up open deals. Exports put 0 where one is not priced yet, so a total of only those is unknown. */
export function isPipeline(measure: Measure, { table, where }: Plan): boolean {
  const isOpen = (one: Condition): boolean =>
    one.is === "one-of" && one.column.name === "status" && one.values.join() === "open";
  return table === "deals" && measure.of === "sum" && measure.column.name === "amount" && where.some(isOpen);
}

/** What must be equal for amounts to be compared: their currency and, for a subscription, its interval. */
function unitsOf(money: Column | undefined): string[] {
  return money?.currency ? [money.currency, ...(money.table === "subscriptions" ? ["interval"] : [])] : [];
}

const lines = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join("\n");
const clause = (word: string, parts: string[], separator = ", "): string | false =>
  parts.length > 0 && `${word} ${parts.join(separator)}`;
const aliased = (sql: string, name: string): string =>
  sql === name || sql.endsWith(`.${name}`) ? sql : `${sql} AS ${name}`;

function keySql(writer: Writer, { column, grain }: Group): string {
  if (column.name === "account_id") return writer.account;
  const value = writer.column(column);
  if (!grain) return value;
  return grain === "quarter"
    ? `year(${value}) || '-Q' || quarter(${value})`
    : `strftime(${value}, '${PERIODS[grain]}')`;
}

function keyName({ column, grain }: Group): string {
  return grain ? identifier(grain) : nameSql(column);
}

function qualify({ ranking }: Plan, partitions: string[], order: string): string | false {
  return (
    ranking?.limit !== undefined &&
    `QUALIFY rank() OVER (${partitions.length > 0 ? `PARTITION BY ${partitions.join(", ")} ` : ""}ORDER BY ${order}) <= ${ranking.limit}`
  );
}

function listSql(plan: Plan, columns: Column[], writer: Writer, from: string): Pick<Compiled, "sql" | "partitions"> {
  const { table, where, ranking, shown } = plan;
  const find = (name: string, on = table): Column[] => columns.filter((one) => one.table === on && one.name === name);
  const within = ranking?.within ?? [];
  const asked = [
    ...shown,
    ...(ranking?.column ? [ranking.column] : []),
    ...testedIn(where).filter(({ name }) => !/^(?:id|account_id|open|parent_id)$/.test(name)),
  ];
  const usual = LISTED[table]
    .split(" ")
    .flatMap((name) => find(name))
    .filter(({ isEmpty }) => !isEmpty);
  const all = [
    ...usual,
    ...asked.flatMap((one) => [
      one,
      ...unitsOf(one).flatMap((name) => find(name, one.table).filter(({ isEmpty }) => !isEmpty)),
    ]),
    ...find("id"),
  ];
  const nameOf = (column: Column): string =>
    column.table === table ? nameSql(column) : identifier(`account_${column.name}`);
  const keys = within.map((one) => (one.grain || one.column.name === "account_id" ? keyName(one) : nameOf(one.column)));
  const selected = [
    ...within.map((one, at) => aliased(keySql(writer, one), keys[at] ?? "")),
    ...all.map((one) => aliased(writer.column(one), nameOf(one))),
    ...where
      .flatMap((one) => (table === "accounts" && one.is === "related" && one.count ? [one] : []))
      .map((one, at) => `${writer.relatedCount(one)} AS matching_${one.table}${at > 0 ? `_${at + 1}` : ""}`),
  ];
  const ranked = ranking?.column;
  const units = ranked?.isMixed ? unitsOf(ranked) : [];
  const partitions = [
    ...within.map((one) => keySql(writer, one)),
    ...units.map((name) => writer.own(name, ranked?.table)),
  ];
  const dated = testedIn(where).find(({ type }) => type === "date");
  const order = ranked
    ? `${writer.column(ranked)}${ranking.descending ? " DESC" : ""}`
    : dated
      ? writer.column(dated)
      : writer.own("account_name");
  const known =
    ranked && ranking.limit
      ? [writer.column(ranked), ...within.map((one) => keySql(writer, one))].map((one) => `${one} IS NOT NULL`)
      : [];
  return {
    sql: lines(
      clause("SELECT", [...new Set(selected)]),
      `FROM ${from}`,
      clause("WHERE", [...where.map((one) => writer.condition(one)), ...known], "\n  AND "),
      qualify(plan, partitions, order),
      clause("ORDER BY", [...partitions, order, writer.own("id")]),
    ),
    partitions: [...keys, ...units.map((name) => (ranked?.table === table ? name : `account_${name}`))],
  };
}

/** A measure's exact value, which is ranked and bounded, and the columns that show it. */
function measureSql(
  measure: Measure,
  plan: Plan,
  writer: Writer,
  counted: Condition[],
  units: string[],
): { value: string; shown: string[] } {
  const { table } = plan;
  const only = (...more: string[]): string => {
    const tests = [...counted.map((one) => writer.condition(one)), ...more];
    return tests.length > 0 ? ` FILTER (WHERE ${tests.join(" AND ")})` : "";
  };
  const count = writer.account === "accounts.id" ? `count(${writer.own("id")})` : "count(*)";
  if (measure.of === "count") {
    const value = count + only(...(measure.where ? [writer.condition(measure.where)] : []));
    return { value, shown: [`${value} AS ${measure.name ?? table}`] };
  }
  if (measure.of === "win-rate") {
    const [won, lost, closed] = ["= 'won'", "= 'lost'", "IN ('won', 'lost')"].map(
      (test) => count + only(`${writer.own("status")} ${test}`),
    );
    const value = `100 * ${won} / nullif(${closed}, 0)`;
    return { value, shown: [`round(${value}, 2) AS win_rate_percent`, `${won} AS won`, `${lost} AS lost`] };
  }
  if (measure.of === "share") {
    const whole = measure.column ? `sum(${writer.column(measure.column)})` : count;
    const [part, total] =
      measure.part.length > 0
        ? [`coalesce(${whole}${only(writer.all(measure.part))}, 0)`, whole + only()]
        : [whole + only(), `sum(${whole}${only()}) OVER (${clause("PARTITION BY", units) || ""})`];
    const value = `100 * ${part} / nullif(${total}, 0)`;
    return {
      value: measure.part.length > 0 ? value : part,
      shown: [`round(${value}, 2) AS percent`, `${part} AS part`, `${total} AS whole`],
    };
  }
  const column = writer.column(measure.column);
  const name = measure.column.name.replace(/^account_id$/, "account");
  const alias = (prefix: string): string => nameSql({ ...measure.column, name: `${prefix}_${name}` });
  if (measure.of === "distinct")
    return {
      value: `count(DISTINCT ${column})${only()}`,
      shown: [`count(DISTINCT ${column})${only()} AS ${alias("distinct")}`],
    };
  const value = `${FUNCTIONS[measure.of]}(${column})${only()}`;
  const known = isPipeline(measure, plan) && counted.length === 0 ? `sum(${column})${only(`${column} <> 0`)}` : value;
  return {
    value,
    shown: [
      `${measure.of === "average" ? `round(${value}, 2)` : known} AS ${alias(measure.of === "sum" ? "total" : measure.of)}`,
    ],
  };
}

/** An invoice's balance is in the currency of its amount. */
const SAME_UNIT = new Set(["amount", "amount_due"]);

function groupedSql(plan: Plan, columns: Column[], writer: Writer, from: string): Pick<Compiled, "sql" | "partitions"> {
  const { groups, measures, having, ranking } = plan;
  const money = measures.map(moneyOf).find((one) => one !== undefined);
  const moneys = measures.flatMap((one) => moneyOf(one) ?? []);
  if (moneys.some(({ isMixed }) => isMixed) && moneys.some(({ name }) => name !== money?.name && !SAME_UNIT.has(name)))
    throw new Unclear(
      "Those amounts each have their own currencies, so they cannot share rows. Ask for one at a time.",
    );
  const isCut = having.length > 0 || ranking?.limit !== undefined;
  if (money?.isMixed && (isCut || ranking) && !moneyOf(measures[0])) {
    throw new Unclear(
      "The amounts are in several currencies, so they cannot stand beside that ranking. Ask for one at a time.",
    );
  }
  const currency = currencyIn(having);
  if (currency && !moneyOf(measures[0]))
    throw new Unclear("That compares an amount of money with a figure that is not one.");
  const named = unitsOf(money).filter(
    (name) =>
      !groups.some(({ column }) => column.name === name) &&
      columns.some((one) => one.table === plan.table && one.name === name && !one.isEmpty),
  );
  const units = money?.isMixed ? unitsOf(money).map((name) => writer.own(name)) : [];
  // For "fewest" and "no won deals", a group stays though none of its records fits.
  const picksGroup = (one: Condition): boolean =>
    [groups[0]?.column.name, "account_id", undefined].includes(testedBy(one)?.name) ||
    testedBy(one)?.table !== plan.table;
  const counted = countsEmptyGroups(plan) ? plan.where.filter((one) => one.is === "all" || !picksGroup(one)) : [];
  const figures = measures.map((one) => measureSql(one, plan, writer, counted, units));
  const value = figures[0]?.value ?? "";
  const keys = groups.map((one) => keySql(writer, one));
  const isAccount = ({ column }: Group): boolean => column.name === "account_id";
  const accountName = writer.account === "accounts.id" ? "accounts.name" : writer.own("account_name");
  const needsCount = money && measures.every(({ of }) => !["count", "share", "win-rate"].includes(of));
  const where = [
    ...plan.where.filter((one) => !counted.includes(one)).map((one) => writer.condition(one)),
    ...keys.filter((_, at) => isCut || groups[at]?.grain).map((key) => `${key} IS NOT NULL`),
    ...(money?.isMixed && measures.every(moneyOf) ? [`${writer.column(money)} IS NOT NULL`] : []),
    ...(currency && money ? writer.comparable({ is: "within", column: money, bounds: having }) : []),
  ];
  const within = ranking?.within ?? [];
  const partitions = [...within.map((one) => keySql(writer, one)), ...units];
  const order = `${value}${ranking?.descending === false ? "" : " DESC"}`;
  const isInOrder = !ranking && (groups.length > 1 || groups[0]?.grain !== undefined);
  const grouped = [...new Set([...keys, ...(groups.some(isAccount) ? [accountName] : []), ...units])];
  return {
    sql: lines(
      clause("SELECT", [
        ...groups.map((one, at) =>
          isAccount(one) ? aliased(accountName, "account_name") : aliased(keys[at] ?? "", keyName(one)),
        ),
        ...figures.flatMap(({ shown }) => shown),
        ...named.map((name) =>
          money?.isMixed
            ? writer.own(name)
            : `max(${writer.own(name)}) FILTER (WHERE ${writer.column(money as Column)} IS NOT NULL) AS ${nameSql({ name })}`,
        ),
        ...(needsCount ? [`count(${writer.column(money)}) AS ${plan.table}`] : []),
        ...(groups.some(isAccount) ? [aliased(writer.account, "account_id")] : []),
      ]),
      `FROM ${from}`,
      clause("WHERE", where, "\n  AND "),
      clause("GROUP BY", grouped),
      clause(
        "HAVING",
        [
          ...(having.length > 0 ? [boundsSql(value, having)] : []),
          ...(ranking?.limit && measures[0]?.of !== "count" ? [`${value} IS NOT NULL`] : []),
        ],
        " AND ",
      ),
      qualify(plan, partitions, order),
      grouped.length > 0 && clause("ORDER BY", isInOrder ? grouped : [...partitions, order, ...keys]),
    ),
    partitions: [...within.map(keyName), ...(money?.isMixed ? unitsOf(money) : [])],
  };
}

export function compile(plan: Plan, columns: Column[], maxRows: number): Compiled {
  const { table, where, groups, measures, ranking, shown } = plan;
  const used = [
    ...testedIn(where),
    ...[...groups, ...(ranking?.within ?? [])].map(({ column }) => column),
    ...measures.flatMap(measuredBy),
    ...shown,
    ...(ranking?.column ? [ranking.column] : []),
  ];
  const key = groups[0]?.column;
  const fromAccounts =
    table !== "accounts" && countsEmptyGroups(plan) && (key?.name === "account_id" || key?.table === "accounts");
  const isJoined = fromAccounts || used.some((one) => one.table !== table);
  const tables = fromAccounts ? ["accounts", table] : [table, "accounts"];
  const from = isJoined ? `${tables.join(" LEFT JOIN ")} ON accounts.id = ${table}.account_id` : table;
  const writer = new Writer(table, isJoined, fromAccounts);
  const { sql, partitions } = (measures.length === 0 ? listSql : groupedSql)(plan, columns, writer, from);
  const isOneRow = measures.length > 0 && groups.length === 0;
  return {
    sql: isOneRow ? sql : `${sql}\nLIMIT ${maxRows}`,
    from,
    writer,
    partitions: partitions.map((name) => name.replace(/^"|"$/g, "")),
  };
}
