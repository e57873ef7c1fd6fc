import type { Row } from "../../../support/collections.ts";
import { isExpression } from "../../http/expressions/template.ts";
import { ANY_TYPE } from "../json-schema.ts";
import type { Input } from "./inputs.ts";
import type { Shape, Shapes } from "./shapes.ts";
import { brief } from "./words.ts";

const MAX_CHOICES = 50;
const MAX_PROPERTIES = 100;

function isConstant(value: unknown): boolean {
  return (value === null || typeof value !== "object") && !isExpression(value);
}

function fits(value: unknown, types: string[]): boolean {
  const type = value === null ? "null" : typeof value;
  return types.length === 0 || types.includes(type) || (Number.isInteger(value) && types.includes("integer"));
}

function choicesOf({ types, keywords }: Shape): unknown[] | undefined {
  const choices = keywords.const === undefined ? keywords.enum : [keywords.const];
  if (!Array.isArray(choices) || choices.length === 0 || choices.length > MAX_CHOICES) return undefined;
  if (!choices.every((choice) => isConstant(choice) && fits(choice, types))) return undefined;
  return [...new Set([...choices, ...(types.includes("null") ? [null] : [])])];
}

/** Types and choices, with the names of an object's fields. Finer rules are left to the vendor. */
function outline(shapes: Shapes, shape: Shape, depth: number): Row {
  const { types, items, properties } = shape;
  const fields = depth > 0 && properties.size <= MAX_PROPERTIES ? [...properties] : [];
  const inner = fields
    .map(([name, schema]) => [name, shapes.of(schema)] as const)
    .filter(([name, { keywords }]) => keywords.readOnly !== true && !(name in Object.prototype))
    .map(([name, field]) => [name, outline(shapes, field, depth - 1)]);
  return {
    type: types.length > 1 ? types : types[0],
    enum: choicesOf(shape),
    items: items && depth > 0 ? outline(shapes, shapes.of(items), depth - 1) : undefined,
    properties: inner.length > 0 ? Object.fromEntries(inner) : undefined,
  };
}

function typed(shapes: Shapes, { place, shape, delimiter, asJson }: Input): Row {
  // Ids are text here, and a number is accepted for text.
  if (place === "path") return { enum: shape.types.join() === "string" ? choicesOf(shape) : undefined };
  const schema = outline(shapes, shape, delimiter || place === "query" ? 1 : shape.items ? 2 : 1);
  const inBody = place === "body" || place === "whole" || asJson;
  if (!inBody && schema.type === "integer" && shape.keywords.format === "int64") schema.type = ["integer", "string"];
  schema.type ??= inBody ? ANY_TYPE : ["string", "number", "boolean", "array"];
  return { ...schema, type: schema.type === "string" ? undefined : schema.type };
}

/**
 * The entry of `params` for an input. A default is kept only for a header, such as a version, and a required query
 * parameter: sending the others would make an update overwrite fields that the caller did not name.
 */
export function paramSchema(shapes: Shapes, input: Input): Row {
  const { shape, required, place } = input;
  const choices = choicesOf(shape);
  const given = shape.keywords.default ?? (choices?.length === 1 ? choices[0] : undefined);
  const usable = given != null && isConstant(given) && fits(given, shape.types) && (choices?.includes(given) ?? true);
  const preset = usable && (place === "header" || (required && place === "query"));
  return {
    ...typed(shapes, input),
    ...(preset ? { default: given } : required && { required }),
    description: brief(input.description),
  };
}
