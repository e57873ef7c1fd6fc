// claims/sql/ tells which cells of a query's result came from records, and which the query's own text supplied.
// This file has the parts of DuckDB's parsed statement (`json_serialize_sql`) that are read.

export interface Expression {
  class: string;
  type: string;
  alias?: string;
  value?: { type: { id: string; type_info?: { scale?: number } | null }; is_null: boolean; value?: unknown };
  column_names?: string[];
  function_name?: string;
  children?: Expression[];
  child?: Expression | null;
  cast_type?: { id: string };
  left?: Expression;
  right?: Expression;
  input?: Expression;
  lower?: Expression;
  upper?: Expression;
  case_checks?: { when_expr: Expression; then_expr: Expression }[];
  else_expr?: Expression;
  default_expr?: Expression | null;
  subquery?: { node: Query };
  subquery_type?: string;
  lhs?: Expression;
  expr?: Expression | null;
  relation_name?: string;
  columns?: boolean;
  exclude_list?: unknown[];
  replace_list?: { key: string; value: Expression }[];
  rename_list?: unknown[];
}

export interface From {
  type: string;
  alias?: string;
  table_name?: string;
  schema_name?: string;
  column_name_alias?: string[];
  subquery?: { node: Query };
  left?: From;
  right?: From;
  condition?: Expression | null;
  using_columns?: string[];
  join_type?: string;
  ref_type?: string;
  values?: Expression[][];
  function?: Expression;
  source?: From;
  aggregates?: Expression[];
}

export interface Query {
  type: string;
  cte_map?: { map?: { key: string; value: { aliases?: string[]; query: { node: Query } } }[] };
  modifiers?: { type: string; limit?: Expression | null }[];
  select_list?: Expression[];
  from_table?: From;
  where_clause?: Expression | null;
  having?: Expression | null;
  group_expressions?: Expression[];
  group_sets?: number[][];
  setop_type?: string;
  left?: Query;
  right?: Query;
  cte_name?: string;
  aliases?: string[];
}

/** Whether any part of a statement passes `test`. */
export function hasPart(tree: unknown, test: (part: Partial<Expression>) => boolean): boolean {
  if (typeof tree !== "object" || tree === null) return false;
  return test(tree) || Object.values(tree).some((part) => hasPart(part, test));
}

export function isSame(left: Expression | undefined, right: Expression | undefined): boolean {
  const written = (tree: unknown): string =>
    JSON.stringify(tree, (key, part: unknown) => (key === "query_location" ? undefined : part)).toLowerCase();
  return written([left]) === written([right]);
}
