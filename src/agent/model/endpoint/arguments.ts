import { isObject } from "../../../support/collections.ts";
import { parseJson } from "../../../tasks/request/json.ts";

type Schema = Record<string, unknown>;

function branchesOf(schema: unknown): Schema[] {
  if (!isObject(schema)) return [];
  if (Array.isArray(schema.anyOf)) return schema.anyOf.flatMap(branchesOf);
  return Array.isArray(schema.type) ? schema.type.map((type: unknown) => ({ ...schema, type })) : [schema];
}

function readObject(value: unknown, { properties, additionalProperties, required }: Schema): unknown {
  if (!isObject(value)) return value;
  const entries = Object.entries(value).flatMap(([key, held]): [string, unknown][] => {
    const own = isObject(properties) && Object.hasOwn(properties, key) ? properties[key] : undefined;
    if (own === undefined) return [[key, readArguments(held, additionalProperties)]];
    // Models fill the fields that they do not need with null or "".
    const isBlank = held === null ? branchesOf(own).every(({ type }) => type !== "null") : held === "";
    return isBlank && !(Array.isArray(required) && required.includes(key)) ? [] : [[key, readArguments(held, own)]];
  });
  return Object.fromEntries(entries);
}

/**
 * A tool's arguments in the types that its JSON Schema asks for, where there is only one way to read them: JSON sent
 * as a string, one item for a list, a number in quotes. Anything else is left for the tool to refuse.
 */
export function readArguments(value: unknown, schema: unknown): unknown {
  const [only, ...others] = branchesOf(schema).filter(({ type }) => type !== "null");
  if (!only || others.length > 0 || value === null || value === undefined) return value;
  const text = typeof value === "string" ? value.trim() : undefined;
  const parsed = (): unknown => (text === undefined ? value : (parseJson(text) ?? value));
  switch (only.type) {
    case "object":
      return readObject(parsed(), only);
    case "array": {
      const list = parsed();
      // Text that only starts as JSON is a broken list, not one item.
      if (list === value && text !== undefined && /^(?:$|[[{])/.test(text)) return value;
      return (Array.isArray(list) ? list : [list]).map((item) => readArguments(item, only.items));
    }
    case "integer":
    case "number":
      return text !== undefined && /^-?\d{1,15}(?:\.\d+)?$/.test(text) ? Number(text) : value;
    case "boolean":
      return text !== undefined && /^(?:true|false)$/i.test(text) ? text.toLowerCase() === "true" : value;
    case "string": {
      if (Number.isSafeInteger(value)) return JSON.stringify(value);
      const options: unknown[] = Array.isArray(only.enum) && !only.enum.includes(value) ? only.enum : [];
      return options.find((option) => String(option).toLowerCase() === text?.toLowerCase()) ?? value;
    }
    default:
      return value;
  }
}
