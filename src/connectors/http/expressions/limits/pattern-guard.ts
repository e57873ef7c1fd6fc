import { isObject } from "../../../../support/collections.ts";
import { AttacheError } from "../../../../support/errors.ts";
import { quickLength } from "./backtracking.ts";
import { inTime, OUT_OF_TIME } from "./in-time.ts";

const MAX_PATTERN_SECONDS = 2;

function patternsIn(schema: unknown): string[] {
  if (typeof schema !== "object" || schema === null) return [];
  return Object.entries(schema).flatMap(([key, value]) => {
    if (key === "pattern" && typeof value === "string") return [value];
    return [...(key === "patternProperties" && isObject(value) ? Object.keys(value) : []), ...patternsIn(value)];
  });
}

/** The characters in all of a value's texts and keys. */
function textLength(value: unknown): number {
  if (typeof value === "string") return value.length;
  if (typeof value !== "object" || value === null) return String(value).length;
  return Object.entries(value).reduce((sum, [key, item]) => sum + key.length + textLength(item), 0);
}

/** Gives a function that runs a check of values against `schema`, and stops it if one of the patterns runs away. */
export function patternGuard(
  schema: unknown,
  subject: string,
): <Result>(values: unknown, check: () => Result) => Result {
  const patterns = patternsIn(schema).map((source) => ({ source, quick: quickLength(source) }));
  return (values, check) => {
    const length = patterns.length > 0 ? textLength(values) : 0;
    const slow = patterns.filter(({ quick }) => length > quick);
    const result = slow.length > 0 ? inTime(MAX_PATTERN_SECONDS * 1000, check) : check();
    if (result !== OUT_OF_TIME) return result;
    const named = slow.map(({ source }) => source.slice(0, 80)).join(" or ");
    const cause = `a \`pattern\` in the connector file took over ${MAX_PATTERN_SECONDS} s on these values. Simplify it`;
    throw new AttacheError("invalid_config", `${subject}: ${cause}: ${named}`);
  };
}
