// Follows each column of a parsed statement back to the tables and constants that it is made of.
import { cast, type Flow, type Literal, literal, madeFrom, NOTHING, oneOf, READ, SUPPLIED } from "./flow.ts";
import { CLOCKS, flowOfCall, tested } from "./functions.ts";
import {
  anyOf,
  baseTable,
  type Entry,
  lookUp,
  placed,
  type Relation,
  renamed,
  type Scope,
  stacked,
  UNKNOWN,
} from "./relation.ts";
import { type Expression, type From, hasPart, isSame, type Query } from "./tree.ts";

export interface Traced {
  /** For each column of the result. */
  flows: Flow[];
  /** What the number of the result's rows is made of. */
  counted: Flow;
  /** Values that every counted record has, such as an owner's name. */
  conditions: Literal[];
  /** Values that records were compared with by size or date. */
  bounds: Literal[];
}

/** Each WITH table, traced when it is first used, so that an unused one adds no condition. */
type Named = ReadonlyMap<string, () => Relation>;

interface Place {
  scope: Scope;
  named: Named;
  counted: Flow;
}

/** Nested recursive tables are traced many times over. Past this, the rest counts as the query's own doing. */
const MAX_STEPS = 20_000;
const ORDERING = /^COMPARE_(?:LESS|GREATER|BETWEEN)/;
const TEST_CLASSES = ["COMPARISON", "CONJUNCTION", "BETWEEN"];

function constantOf({ value }: Expression): Flow {
  if (!value || value.is_null) return NOTHING;
  if (typeof value.value === "string") return literal(value.value);
  return typeof value.value === "number" ? literal(value.value / 10 ** (value.type.type_info?.scale ?? 0)) : SUPPLIED;
}

function operandsOf({ children = [], child, left, right, input, lower, upper }: Expression): Expression[] {
  return [...children, child, left, right, input, lower, upper].flatMap((operand) => operand ?? []);
}

function countOf({ rows, caps }: Relation): Flow {
  return rows === "records" ? { ...READ, literals: caps, measure: "count" } : SUPPLIED;
}

function nameOf({ alias, column_names }: Expression): string | undefined {
  return (alias || column_names?.at(-1))?.toLowerCase();
}

class Tracer {
  readonly conditions: Literal[] = [];
  readonly bounds: Literal[] = [];
  readonly #today: string;
  #steps = 0;

  constructor(today: string) {
    this.#today = today;
  }

  query(node: Query, outer: Scope | undefined, inherited: Named): Relation {
    if (++this.#steps > MAX_STEPS) return UNKNOWN;
    let named = inherited;
    for (const { key, value } of node.cte_map?.map ?? []) {
      const before = named;
      let traced: Relation | undefined;
      const trace = (): Relation => (traced ??= renamed(this.query(value.query.node, outer, before), value.aliases));
      named = new Map([...before, [key.toLowerCase(), trace]]);
    }
    const relation = this.#body(node, outer, named);
    const limits = (node.modifiers ?? []).flatMap(({ limit }) => limit ?? []);
    if (limits.some((limit) => limit.class !== "CONSTANT")) return { ...relation, rows: "made" };
    return { ...relation, caps: [...relation.caps, ...limits.flatMap((limit) => constantOf(limit).literals)] };
  }

  #body(node: Query, outer: Scope | undefined, named: Named): Relation {
    if (node.type === "SELECT_NODE") return this.#select(node, outer, named);
    if (!node.left || !node.right) return UNKNOWN;
    const left = renamed(this.query(node.left, outer, named), node.aliases);
    if (node.type === "RECURSIVE_CTE_NODE") {
      // Any number of rounds can be run, so only what passes through them unchanged is kept.
      const round = (last: Relation): Relation =>
        stacked(
          last,
          this.query(node.right ?? node, outer, new Map([...named, [String(node.cte_name).toLowerCase(), () => last]])),
          false,
        );
      const { entries, ...rest } = left.entries.reduce(round, left);
      return { ...rest, entries: entries.map((entry) => (entry.flow.column ? entry : { ...entry, flow: SUPPLIED })) };
    }
    if (node.setop_type === "EXCEPT" || node.setop_type === "INTERSECT") return left;
    return stacked(left, this.query(node.right, outer, named), node.setop_type === "UNION_BY_NAME");
  }

  #select(node: Query, outer: Scope | undefined, named: Named): Relation {
    const scope: Scope = { tables: [], aliases: [], outer };
    const source = this.#from(node.from_table ?? { type: "EMPTY" }, scope, named);
    const place = { scope, named, counted: countOf(source) };
    const entries: Entry[] = [];
    for (const item of node.select_list ?? []) {
      if (item.class === "STAR") {
        entries.push(...this.#star(item, source, place));
        continue;
      }
      const isMany = hasPart(item, (part) => part.class === "STAR" && part.columns === true);
      const entry = {
        name: isMany ? undefined : nameOf(item),
        flow: this.#value(item, place),
        ...(isMany && { isMany }),
      };
      entries.push(entry);
      if (item.alias) scope.aliases.push(entry);
    }
    for (const test of [node.where_clause, node.having]) if (test) this.#noteConditions(test, place);
    const makesRows =
      hasPart(node.select_list, ({ function_name: name }) => name === "unnest") &&
      entries.some(({ flow }) => !flow.reads || flow.shaped);
    return { entries, rows: makesRows ? "made" : source.rows, caps: source.caps };
  }

  #star(star: Expression, source: Relation, place: Place): Entry[] {
    const table = star.relation_name?.toLowerCase();
    const all = table ? place.scope.tables.find(({ alias }) => alias === table)?.entries : source.entries;
    if (!all) return UNKNOWN.entries;
    const replaced = (star.replace_list ?? []).map(({ key, value }) => ({
      name: key.toLowerCase(),
      flow: this.#value(value, place),
    }));
    const isKnown = replaced.every(({ name }) => all.some((entry) => entry.name === name));
    if (star.columns || star.expr || star.rename_list?.length || !isKnown)
      return [{ flow: anyOf([...all, ...replaced]), isMany: true }];
    const excluded = (star.exclude_list ?? []).map((name) => String(name).toLowerCase());
    return all
      .filter(({ name }) => name === undefined || !excluded.includes(name))
      .map((entry) => replaced.find(({ name }) => name === entry.name) ?? entry);
  }

  /** Traces a FROM clause, and adds its tables to `scope`. */
  #from(from: From, scope: Scope, named: Named): Relation {
    if (from.type === "JOIN" && from.left && from.right) {
      const [left, right] = [this.#from(from.left, scope, named), this.#from(from.right, scope, named)];
      const kinds = [left.rows, right.rows];
      const keys = from.using_columns ?? [];
      // A calendar or a list of labels that is matched with records by a key adds no copies of them.
      const isKeyed =
        keys.length > 0 ||
        (from.condition?.type === "COMPARE_EQUAL" &&
          operandsOf(from.condition).every((side) => hasPart(side, (part) => part.class === "COLUMN_REF")));
      const rows =
        kinds.includes("records") && (isKeyed || !kinds.includes("made"))
          ? "records"
          : kinds.includes("made")
            ? "made"
            : "one";
      const both = [...left.entries, ...right.entries];
      const place = { scope, named, counted: SUPPLIED };
      if (from.condition && from.join_type === "INNER") this.#noteConditions(from.condition, place);
      // With USING or NATURAL, and in a semi join, the columns of `*` do not simply follow one another.
      const isPlain =
        (Boolean(from.condition) && !/SEMI|ANTI/.test(from.join_type ?? "")) ||
        (keys.length === 0 && from.ref_type === "CROSS");
      const entries = isPlain ? both : [{ flow: anyOf(both), isMany: true }];
      return { entries, rows, caps: [...left.caps, ...right.caps] };
    }
    const relation = renamed(this.#table(from, scope, named), from.column_name_alias);
    scope.tables.push({ alias: (from.alias || from.table_name)?.toLowerCase(), entries: relation.entries });
    return relation;
  }

  #table(from: From, scope: Scope, named: Named): Relation {
    const place = { scope, named, counted: SUPPLIED };
    const name = from.table_name?.toLowerCase() ?? "";
    if (from.type === "EMPTY") return { entries: [], rows: "one", caps: [] };
    if (from.type === "BASE_TABLE") return (from.schema_name ? undefined : named.get(name)?.()) ?? baseTable(name);
    if (from.subquery) return this.query(from.subquery.node, scope, named);
    if (from.values) {
      const rows = from.values.map((row) => row.map((cell) => this.#value(cell, place)));
      const entries = (rows[0] ?? []).map((_, at) => ({
        name: `col${at}`,
        flow: oneOf(rows.flatMap((row) => row[at] ?? [])),
      }));
      return { entries, rows: rows.length === 1 ? "one" : "made", caps: [] };
    }
    if (from.function?.function_name === "unnest") {
      const flow = this.#value(from.function, place);
      return { entries: [{ flow }], rows: flow.reads && !flow.shaped ? "records" : "made", caps: [] };
    }
    if (from.source && from.aggregates?.length) {
      const inner: Scope = { tables: [], aliases: [], outer: scope };
      const source = this.#from(from.source, inner, named);
      const totals = from.aggregates.map((one) => this.#value(one, { scope: inner, named, counted: countOf(source) }));
      return { ...source, entries: [{ flow: oneOf([anyOf(source.entries), ...totals]), isMany: true }] };
    }
    return UNKNOWN;
  }

  #value(node: Expression, place: Place): Flow {
    if (++this.#steps > MAX_STEPS) return SUPPLIED;
    const of = (part: Expression): Flow => this.#value(part, place);
    const [name = "", ...rest] = node.column_names ?? [];
    switch (node.class) {
      case "CONSTANT":
        return constantOf(node);
      case "COLUMN_REF":
        return rest.length === 0 && CLOCKS.has(name.toLowerCase())
          ? literal(this.#today)
          : lookUp([name, ...rest], place.scope);
      case "STAR":
      case "POSITIONAL_REFERENCE":
        return anyOf([
          ...place.scope.tables.flatMap(({ entries }) => entries),
          ...(node.replace_list ?? []).map(({ value }) => ({ flow: of(value) })),
        ]);
      case "CAST":
      case "COLLATE":
        return cast(oneOf(operandsOf(node).map(of)), node.cast_type?.id ?? "VARCHAR");
      case "CASE": {
        const checks = node.case_checks ?? [];
        const arms = [...checks.map(({ then_expr }) => then_expr), ...(node.else_expr ? [node.else_expr] : [])];
        return { ...oneOf(arms.map(of)), isChosen: checks.some(({ when_expr }) => of(when_expr).reads) };
      }
      case "SUBQUERY": {
        const inner = node.subquery ? this.query(node.subquery.node, place.scope, place.named) : UNKNOWN;
        return node.subquery_type === "SCALAR"
          ? anyOf(inner.entries)
          : tested([countOf(inner), ...operandsOf(node).map(of)]);
      }
      case "FUNCTION":
      case "WINDOW":
        return this.#call(node, place);
      case "OPERATOR": {
        const operands = operandsOf(node).map(of);
        if (/^OPERATOR_(?:COALESCE|TRY)$/.test(node.type)) return oneOf(operands);
        if (/^(?:COMPARE_|OPERATOR_(?:NOT|IS_))/.test(node.type)) return tested(operands);
        return madeFrom(/^ARRAY_(?:EXTRACT|SLICE)$/.test(node.type) ? operands.slice(0, 1) : operands);
      }
      default:
        return TEST_CLASSES.includes(node.class) ? tested(operandsOf(node).map(of)) : SUPPLIED;
    }
  }

  #call(node: Expression, place: Place): Flow {
    const { children = [], default_expr: fallback } = node;
    const name = node.function_name?.toLowerCase() ?? "";
    // `amount - amount` and `amount / amount` are constants too.
    if (/^(?:-|\/\/?|%)$/.test(name) && isSame(children[0], children[1])) return SUPPLIED;
    const args = children.map((child) => this.#value(child, place));
    const flow = flowOfCall(name, args, { counted: place.counted, today: this.#today });
    return fallback ? oneOf([flow, this.#value(fallback, place)]) : flow;
  }

  /** Notes what records are compared with, in the tests that every row must pass. */
  #noteConditions(test: Expression, place: Place): void {
    const [subject, ...others] = operandsOf(test);
    if (test.type === "CONJUNCTION_AND") return operandsOf(test).forEach((part) => this.#noteConditions(part, place));
    if (test.subquery) return void this.#value(test, place);
    const isMatch = /^COMPARE_(?:EQUAL|IN)$/.test(test.type) || /^~~\*?$/.test(test.function_name ?? "");
    if (!subject || !(isMatch || ORDERING.test(test.type))) return;
    const { reads, shaped, literals } = this.#value(subject, place);
    if (!reads || shaped || literals.some((value) => value !== 0)) return;
    hasPart(others, (part) => {
      if (part.class === "CONSTANT")
        (isMatch ? this.conditions : this.bounds).push(...constantOf(part as Expression).literals);
      return part.class === "SUBQUERY";
    });
  }
}

/** @param today The day that the query's writer was told it is, which it may count days from. */
export function trace(statement: Query, columns: number, today: string): Traced {
  const tracer = new Tracer(today);
  const result = tracer.query(statement, undefined, new Map());
  const { conditions, bounds } = tracer;
  return { flows: placed(result.entries, columns), counted: countOf(result), conditions, bounds };
}

/** Whether a cell is, or may be, the query's own doing. */
export function isSupplied(flow: Flow, cell: unknown, type: string): boolean {
  if (cell === null) return false;
  if (!flow.reads || flow.shaped) return true;
  const text = typeof cell === "string" ? cell : JSON.stringify(cell);
  return flow.literals.some((value) => {
    if (typeof value === "number")
      return text.trim() !== "" && Math.abs(Number(text) - value) <= Math.abs(value) * 1e-6 + 1e-6;
    if (type === "VARCHAR") return text === value;
    // DuckDB casts a text to its column's type, after which only a plain day can be recognised.
    return !/^\d{4}-\d\d-\d\d$/.test(value) || text.startsWith(value);
  });
}
