import { z } from "zod";
import { isObject } from "../../support/collections.ts";
import type { Scalar } from "./field-values.ts";

const MAX_DEPTH = 24;
const MAX_VALUES = 5000;
const MAX_COMPARISONS = 100;
const MAX_WORDS = 20;

export type Comparison = "gt" | "gte" | "lt" | "lte";

export type Filter =
  | { op: "and" | "or"; all: Filter[] }
  | { op: "not"; filter: Filter }
  | { op: "in"; field: string; values: Scalar[] }
  | { op: Comparison; field: string; value: string | number }
  | { op: "like" | "fuzzy" | "keyword"; field: string; value: string }
  | { op: "any"; field: string; filter: Filter };

export const fieldSchema = z.string().min(1).max(200);
const text = z.string().max(2000);
const scalar = z.union([text, z.number(), z.boolean(), z.null()]);
const pattern = z.string().max(200);
const words = pattern.refine((value) => {
  const count = value.match(/\S+/g)?.length ?? 0;
  return count > 0 && count <= MAX_WORDS;
}, `must have 1 to ${MAX_WORDS} words`);

/** Flattens nested keys to dotted paths, so that `{ a: { b: 1 } }` means the same as `{ "a.b": 1 }`. */
function dotted(value: unknown): unknown {
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([name, inner]) => {
      const below = isObject(inner) ? Object.entries(dotted(inner) as object) : [];
      return below.length > 0 ? below.map(([rest, leaf]) => [`${name}.${rest}`, leaf]) : [[name, inner]];
    }),
  );
}

function fields<Operand>(
  operand: z.ZodType<Operand>,
  build: (field: string, operand: Operand) => Filter,
): z.ZodType<Filter> {
  return z
    .record(fieldSchema, operand)
    .refine((given) => Object.keys(given).length > 0, "must name a field")
    .transform(
      (given): Filter => ({ op: "and", all: Object.entries(given).map(([name, value]) => build(name, value)) }),
    );
}

const paths: typeof fields = (operand, build) => z.preprocess(dotted, fields(operand, build));
const among = (field: string, values: Scalar[]): Filter => ({ op: "in", field, values });
const ordered = (op: Comparison): z.ZodType<Filter> =>
  paths(z.union([text, z.number()]), (field, value) => ({ op, field, value }));

function contains(field: string, value: Scalar): Filter {
  const element: Filter = { op: "any", field, filter: among("value", [value]) };
  if (typeof value !== "string") return element;
  return { op: "or", all: [element, { op: "like", field, value: `%${value.replace(/[\\%_]/g, "\\$&")}%` }] };
}

const elementTest: z.ZodType<Filter> = z.lazy(() =>
  z.preprocess(
    (given) => (isObject(given) ? given : { in: { value: Array.isArray(given) ? given : [given] } }),
    condition,
  ),
);

const condition: z.ZodType<Filter> = z.lazy(() =>
  z
    .strictObject(
      {
        eq: paths(scalar, (field, value) => among(field, [value])),
        neq: paths(scalar, (field, value) => ({ op: "not", filter: among(field, [value]) })),
        gt: ordered("gt"),
        gte: ordered("gte"),
        lt: ordered("lt"),
        lte: ordered("lte"),
        in: paths(z.array(scalar).max(1000), among),
        like: paths(pattern, (field, value) => ({ op: "like", field, value })),
        fuzzy: paths(words, (field, value) => ({ op: "fuzzy", field, value })),
        keyword: paths(words, (field, value) => ({ op: "keyword", field, value })),
        contains: paths(z.union([pattern, z.number(), z.boolean(), z.null()]), contains),
        any: fields(elementTest, (field, filter) => ({ op: "any", field, filter })),
        not: condition.transform((filter): Filter => ({ op: "not", filter })),
        and: z.array(condition).transform((all): Filter => ({ op: "and", all })),
        or: z.array(condition).transform((all): Filter => ({ op: "or", all })),
      },
      {
        error: (issue) =>
          issue.code === "unrecognized_keys"
            ? `Unrecognized key: ${JSON.stringify(issue.keys[0])}. A filter starts with an operator, as in {"eq":{"status":"open"}}`
            : undefined,
      },
    )
    .partial()
    .transform((given): Filter => ({ op: "and", all: Object.values(given).filter((part) => part !== undefined) })),
);

/** Checks a filter's size level by level before the recursive schema runs, so that no input can exhaust the stack. */
function isSmall(value: unknown): boolean {
  let level = [value];
  for (let depth = 0, seen = 0; level.length > 0; depth++) {
    seen += level.length;
    if (depth > MAX_DEPTH || seen > MAX_VALUES) return false;
    level = level.flatMap((one) => (typeof one === "object" && one !== null ? Object.values(one) : []));
  }
  return true;
}

function comparisons(filter: Filter): number {
  if ("all" in filter) return filter.all.reduce((sum, inner) => sum + comparisons(inner), 0) || 1;
  return "filter" in filter ? comparisons(filter.filter) : 1;
}

export const filterSchema = z
  .unknown()
  .refine(isSmall, `may nest ${MAX_DEPTH} levels and hold ${MAX_VALUES} values at most`)
  .pipe(condition)
  .refine((filter) => comparisons(filter) <= MAX_COMPARISONS, {
    error: `may hold ${MAX_COMPARISONS} comparisons at most`,
    when: ({ issues }) => issues.length === 0,
  });

export interface SortKey {
  field: string;
  descending: boolean;
}

export const sortSchema = z
  .array(z.record(fieldSchema, z.enum(["asc", "desc"])))
  .transform((keys) => keys.flatMap((key) => Object.entries(key)))
  .refine((keys) => keys.length <= 5, "may name 5 fields at most")
  .transform((keys): SortKey[] => keys.map(([field, direction]) => ({ field, descending: direction === "desc" })));
