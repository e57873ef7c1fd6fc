import { isObject } from "../../../support/collections.ts";

/** A field, an index, or null for every member. */
export type PathStep = string | number | null;

const STEP = /\.([\p{L}\w@-]+)|\[(-?\d+)\]|\['([^'\\]*)'\]|\["([^"\\]*)"\]|\.\*|\[\*\]/guy;

/** The steps of a JSONPath of fields, indexes and wildcards. Undefined for anything else, such as a filter or `..`. */
export function jsonPathSteps(path: string): PathStep[] | undefined {
  const text = path.startsWith("$") ? path.slice(1) : path.startsWith("[") ? path : `.${path}`;
  const matches = [...text.matchAll(STEP)];
  if (matches.map(([step]) => step).join("") !== text) return undefined;
  return matches.map(([, name, index, single, double]) => (index ? Number(index) : (name ?? single ?? double ?? null)));
}

function stepInto(value: unknown, step: PathStep): unknown[] {
  if (step === null) return typeof value === "object" && value !== null ? Object.values(value) : [];
  if (typeof step === "string") return isObject(value) && Object.hasOwn(value, step) ? [value[step]] : [];
  return Array.isArray(value) && value.at(step) !== undefined ? [value.at(step)] : [];
}

/** The value at a path. With a wildcard, a list of every match, in which a match that is a list gives its items. */
export function followJsonPath(value: unknown, path: string): unknown {
  const steps = jsonPathSteps(path);
  if (!steps) throw new Error(`${path} is not a JSONPath of fields, indexes and wildcards`);
  const matches = steps.reduce((found, step) => found.flatMap((item) => stepInto(item, step)), [value]);
  return steps.includes(null) ? matches.flat() : matches[0];
}
