// A zod schema's keys as a table. A key with no description is an error, so that none goes undocumented.
import { z } from "zod";
import { code, table } from "./markdown.ts";

export type Schema = z.core.JSONSchema.JSONSchema;

export function jsonSchemaOf(schema: z.ZodType): Schema {
  return z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
}

function variantsOf(schema: unknown): Schema[] {
  if (typeof schema !== "object" || schema === null) return [];
  const { anyOf, oneOf } = schema as Schema;
  return (anyOf ?? oneOf)?.flatMap(variantsOf) ?? [schema as Schema];
}

function typeOf(schema: unknown): string {
  const types = variantsOf(schema).map(({ type, enum: values, const: value, items, maximum, properties }) => {
    if (values || value !== undefined) return (values ?? [value]).map((one) => code(String(one))).join(", ");
    if (type === "array") return `list of ${typeOf(items)}`;
    if (type === "object") return properties ? "object" : "map";
    const bound = maximum !== undefined && maximum < Number.MAX_SAFE_INTEGER ? ` up to ${maximum}` : "";
    return `${[type ?? "any"].flat().join(" or ").replace("string", "text")}${bound}`;
  });
  return [...new Set(types)].join(" or ") || "any";
}

/** The keys below a value, with the part of a path that leads to them. */
function keysIn(schema: unknown, path: string): { path: string; schema: Schema; isRequired: boolean }[] {
  return variantsOf(schema).flatMap(({ properties, required, items, additionalProperties }) => {
    if (items) return keysIn(items, `${path}[]`);
    if (!properties) return keysIn(additionalProperties, `${path}.NAME`);
    return Object.entries(properties).map(([key, own]) => ({
      path: path ? `${path}.${key}` : key,
      schema: own as Schema,
      isRequired: required?.includes(key) ?? false,
    }));
  });
}

function rowsOf(schema: Schema, prefix: string): string[][] {
  return keysIn(schema, prefix).flatMap(({ path, schema: own, isRequired }) => {
    if (!own.description) throw new Error(`The setting ${path} needs a description. Add .describe() to its schema.`);
    const preset = JSON.stringify(own.default)?.replaceAll('"', "") ?? "{}";
    const given = isRequired ? "required" : /^(\{\}|\[\])$/.test(preset) ? "" : code(preset);
    return [[code(path), typeOf(own), given, own.description], ...rowsOf(own, path)];
  });
}

export function hasKeys(schema: Schema): boolean {
  return keysIn(schema, "").length > 0;
}

export function schemaTable(schema: Schema, prefix = ""): string {
  const rows = new Map(rowsOf(schema, prefix).map((row) => [row.join(), row]));
  return table(["Key", "Takes", "Default", "Meaning"], [...rows.values()]);
}
