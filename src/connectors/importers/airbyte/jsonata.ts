// Writes JSONata. Whatever comes from the file enters as a JSON literal, so it is never read as code.
import { jsonPathSteps } from "../../http/expressions/json-path.ts";
import { Refusal } from "./refusal.ts";

const MAX_PARTS = 100;

export function literal(value: unknown): string {
  return JSON.stringify(value);
}

export function field(name: string, of = "$"): string {
  return `$lookup(${of}, ${literal(name)})`;
}

export function orElse(value: string, fallback: string): string {
  return `($value := ${value}; $exists($value) ? $value : ${fallback})`;
}

export function atPath(path: string): string {
  if (!jsonPathSteps(path)) throw new Refusal(`The JSONPath ${path} holds more than fields, indexes and wildcards.`);
  return `$jsonPath($, ${literal(path)})`;
}

/** `placeholder` has one group, which `value` turns into an expression. A lone placeholder keeps its value's type. */
export function interpolated(text: string, placeholder: RegExp, value: (inner: string) => string): string {
  const pieces = text.split(placeholder);
  if (pieces.length > MAX_PARTS) throw new Refusal("A template holds too many placeholders.");
  const parts = pieces.flatMap((piece, at) => (at % 2 === 1 ? [value(piece)] : piece === "" ? [] : [literal(piece)]));
  return parts.length > 1 ? `(${parts.join(" & ")})` : (parts[0] ?? '""');
}
