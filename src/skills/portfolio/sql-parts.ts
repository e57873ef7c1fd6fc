// The SQL for a plan's columns and conditions. Every name and value is quoted, so no word of a question becomes code.
import {
  admitsZero,
  type Bound,
  blankIsOther,
  type Column,
  type Condition,
  type Table,
} from "../../research/plan/plan.ts";

/** Columns that the plan offers beside a table's own, each with the column that it is worked out from. */
export const DERIVED = [
  {
    table: "deals",
    name: "days_to_close",
    type: "number",
    from: "created_at",
    sql: (of: string) => `CASE WHEN ${of}status IN ('won', 'lost') THEN ${of}close_date - ${of}created_at::DATE END`,
  },
  {
    table: "accounts",
    name: "country",
    type: "text",
    from: "location",
    sql: (of: string) => `trim(split_part(${of}location, ',', -1))`,
  },
] as const;

const KEYWORDS = /^(?:at|interval|key|text|open|type|date|day|week|month|quarter|year)$/;

export function literal(text: string): string {
  return `'${text.replaceAll("\0", "").replaceAll("'", "''")}'`;
}

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function nameSql({ name, isCustom }: Pick<Column, "name" | "isCustom">): string {
  return isCustom || KEYWORDS.test(name) ? identifier(name) : name;
}

export function boundsSql(value: string, bounds: Bound[]): string {
  return bounds.map(({ operator, value: limit }) => `${value} ${operator} ${limit}`).join(" AND ");
}

/** The currency that a comparison is made in. */
export function currencyIn(bounds: Bound[]): string | undefined {
  const currency = bounds.find((one) => one.currency)?.currency;
  return currency && codeOf(currency);
}

function codeOf(currency: string): string {
  return currency === "$" ? "USD" : currency === "¥" ? "JPY" : currency;
}

type Related = Condition & { is: "related" };

/** A row for each account of each record that fits. */
function accountsSql({ table, where }: Related): string {
  return `SELECT unnest(account_ids) AS account FROM ${table}${where.length > 0 ? ` WHERE ${new Writer(table).all(where)}` : ""}`;
}

/** Writes columns and conditions for one table, alone or joined to its accounts. */
export class Writer {
  readonly #table: Table;
  readonly #isJoined: boolean;
  /** The row's account. */
  readonly account: string;

  /** @param fromAccounts The join starts at the accounts, so one with no records has a row. */
  constructor(table: Table, isJoined = false, fromAccounts = false) {
    this.#table = table;
    this.#isJoined = isJoined;
    this.account = fromAccounts ? "accounts.id" : this.own("account_id");
  }

  own(name: string, table = this.#table): string {
    return `${this.#isJoined ? `${table}.` : ""}${nameSql({ name })}`;
  }

  column(column: Column): string {
    const of = this.#isJoined ? `${column.table}.` : "";
    const derived =
      !column.isCustom && DERIVED.find(({ table, name }) => table === column.table && name === column.name);
    return derived ? derived.sql(of) : of + nameSql(column);
  }

  all(conditions: Condition[]): string {
    return conditions.map((one) => this.condition(one)).join(" AND ") || "true";
  }

  /** A condition. It is null for a row that lacks what it tests. */
  condition(condition: Condition): string {
    switch (condition.is) {
      case "all":
        return `(${this.all(condition.of)})`;
      case "any":
        return `(${condition.of.map((one) => this.condition(one)).join(" OR ")})`;
      case "not":
        return this.#negated(condition.of);
      case "known":
        return `${this.column(condition.column)} IS NOT NULL`;
      case "related":
        return this.#related(condition);
      case "within":
        return [boundsSql(this.column(condition.column), condition.bounds), ...this.comparable(condition)].join(
          " AND ",
        );
      case "during": {
        const { column, first, last } = condition;
        const day = `${this.column(column)}${column.name.endsWith("_date") && !column.isCustom ? "" : "::DATE"}`;
        if (first && last) return `${day} BETWEEN ${literal(first)} AND ${literal(last)}`;
        return first ? `${day} >= ${literal(first)}` : `${day} <= ${literal(last ?? "")}`;
      }
      default: {
        const { column, values } = condition;
        const list = [...new Set(values.map((one) => literal(column.name.endsWith("currency") ? codeOf(one) : one)))];
        if (column.name === "account_id" && this.account !== "accounts.id")
          return `list_has_any(${this.own("account_ids")}, [${list.join(", ")}])`;
        const tested = column.name === "account_id" ? this.account : this.column(column);
        return list.length === 1 ? `${tested} = ${list[0]}` : `${tested} IN (${list.join(", ")})`;
      }
    }
  }

  /** The test that an amount is in the currency of its bounds, if they have one. An amount that names none is compared. */
  comparable({ column, bounds }: Condition & { is: "within" }): string[] {
    const currency = currencyIn(bounds);
    if (!currency || !column.currency) return [];
    return [`coalesce(${this.own(column.currency, column.table)}, ${literal(currency)}) = ${literal(currency)}`];
  }

  #negated(condition: Condition): string {
    if (condition.is === "known") return `${this.column(condition.column)} IS NULL`;
    if (condition.is === "within")
      return [
        `NOT (${boundsSql(this.column(condition.column), condition.bounds)})`,
        ...this.comparable(condition),
      ].join(" AND ");
    if (blankIsOther(condition)) return `(${this.condition(condition)}) IS NOT TRUE`;
    const denied = `NOT (${this.condition(condition)})`;
    if (condition.is === "related") return this.#withAccount(denied);
    // A status that is not understood may well be the one that is ruled out.
    const isStatus =
      condition.is === "one-of" &&
      condition.column.name === "status" &&
      ["deals", "subscriptions"].includes(condition.column.table);
    return isStatus ? `${denied} AND ${this.column(condition.column)} <> 'unknown'` : denied;
  }

  #withAccount(test: string): string {
    return this.#table === "accounts" ? test : `(${this.account} IS NOT NULL AND ${test})`;
  }

  /** How many of the account's other records fit. */
  relatedCount(related: Related): string {
    return `(SELECT count(*) FROM (${accountsSql(related)}) WHERE account = ${this.#table}.account_id)`;
  }

  /** A test of membership, so that an account's other records never multiply a row. */
  #related(related: Related): string {
    const { count } = related;
    const inner = accountsSql(related);
    if (!count) return `${this.account} IN (${inner})`;
    const counted = `SELECT account FROM (${inner}) GROUP BY account HAVING`;
    const bounds = boundsSql("count(*)", count);
    return admitsZero(count)
      ? this.#withAccount(`${this.account} NOT IN (${counted} NOT (${bounds}))`)
      : `${this.account} IN (${counted} ${bounds})`;
  }
}
