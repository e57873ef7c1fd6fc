import { sql } from "kysely";
import type { RecordKind } from "../../records/schemas.ts";
import type { DialectSql, PatternStep, Sql } from "../../storage/dialect-sql.ts";
import { unique } from "../../support/collections.ts";
import { storable } from "../replica/storable.ts";
import { locate } from "./field-paths.ts";
import { encodeText, encodeValue, isDecimal, listKey, pathKey, type Scalar, spellingKey } from "./field-values.ts";
import type { Comparison, Filter } from "./grammar.ts";

/** Where a field is: a JSON object of flat fields, and its key there. */
export type Locator = (field: string) => { json: Sql; key: string; indexed?: boolean };

const OPERATORS = { gt: ">", gte: ">=", lt: "<", lte: "<=" };

export function joined(parts: Sql[], operator: "and" | "or"): Sql {
  if (parts.length === 0) return operator === "and" ? sql`true` : sql`false`;
  return parts.length === 1 && parts[0] ? parts[0] : sql`(${sql.join(parts, sql.raw(` ${operator} `))})`;
}

/**
 * Locates fields in a query over `context_records r`. Only the index that gives the order is offered: through any other,
 * SQLite reads a wide range several times more slowly than it scans, and sorts it again for every page.
 */
export function recordFields(kind: RecordKind, orderedBy?: string): Locator {
  return (field) => {
    const { raw, path } = locate(kind, field);
    const json = raw ? sql`(select raw_fields from context_bodies where record = r.id)` : sql`r.fields`;
    return { json, key: pathKey(path), indexed: field === orderedBy };
  };
}

/** A pattern step that matches a letter in any case. It lists the forms, since each database folds case its own way. */
function anyCase(letter: string): PatternStep {
  const forms = [letter, letter.toLowerCase(), letter.toUpperCase(), letter.toUpperCase().toLowerCase()];
  return unique(forms).filter((form) => Array.from(form).length === 1);
}

function likeSteps(pattern: string): PatternStep[] {
  return Array.from(storable(pattern).matchAll(/\\(.)|./gsu), ([token, escaped]) =>
    token === "%" ? "any" : token === "_" ? "one" : anyCase(escaped ?? token),
  );
}

function fitsNumbers(step: PatternStep): boolean {
  return typeof step === "string" || step.some((character) => /[\d.e+-]/.test(character));
}

function inOrder(words: string[]): PatternStep[] {
  return ["any", ...words.flatMap((word): PatternStep[] => [...Array.from(storable(word), anyCase), "any"])];
}

/** SQL that compares a value with an operand of the same type only. An encoding's first letter gives its type. */
function compared(value: Sql, op: Comparison, operand: string): Sql {
  const type = operand.charAt(0);
  const bound = op.startsWith("g") ? sql`${value} < ${type === "n" ? "o" : "t"}` : sql`${value} >= ${type}`;
  return sql`(${value} ${sql.raw(OPERATORS[op])} ${operand} and ${bound})`;
}

function among(dialect: DialectSql, value: Sql, operands: Scalar[]): Sql {
  const known = operands.filter((operand) => operand !== null).map(encodeValue);
  const equal = known.length === 1 ? sql`${value} = ${known[0]}` : dialect.oneOf(value, known);
  return operands.includes(null) ? sql`(${equal} or ${value} is null)` : equal;
}

export function compileFilter(dialect: DialectSql, filter: Filter, locator: Locator, depth = 0): Sql {
  const compile = (inner: Filter): Sql => compileFilter(dialect, inner, locator, depth);
  if ("all" in filter) return joined(filter.all.map(compile), filter.op);
  // A comparison with a missing field is unknown to SQL, and false here.
  if (filter.op === "not") return sql`((${compile(filter.filter)}) is not true)`;

  const { json, key, indexed } = locator(filter.field);
  const value = dialect.textAt(json, key, indexed);
  const matches = (steps: PatternStep[]): Sql => {
    const text = steps.every(fitsNumbers) ? sql`coalesce(${dialect.textAt(json, spellingKey(key))}, ${value})` : value;
    return dialect.matches(text, [["s"], ...steps]);
  };
  switch (filter.op) {
    case "in": {
      const condition = among(dialect, value, filter.values);
      return indexed ? condition : dialect.rowByRow(condition);
    }
    case "like":
      return matches(likeSteps(filter.value));
    case "fuzzy":
      return matches(inOrder(filter.value.match(/\S+/g) ?? []));
    case "keyword":
      return joined(
        (filter.value.match(/\S+/g) ?? []).map((word) => matches(inOrder([word]))),
        "or",
      );
    case "any":
      return dialect.someAt(json, listKey(key), `element${depth}`, (element) =>
        compileFilter(dialect, filter.filter, (field) => ({ json: element, key: pathKey(field) }), depth + 1),
      );
    default: {
      const { op, value: operand } = filter;
      const typed = compared(value, op, encodeValue(operand));
      // "2026" is a number beside numbers, and the start of a year beside dates.
      const alsoText = typeof operand === "string" && isDecimal(operand);
      return alsoText ? sql`(${typed} or ${compared(value, op, encodeText(operand))})` : typed;
    }
  }
}
