// A schema's keys as a table. A key with no description is an error, so that none goes undocumented.
import { z } from "zod";
import { code, table } from "./markdown.ts";

export type Schema = z.core.JSONSchema.JSONSchema;

interface Key {
  path: string;
  schema: Schema;
  isRequired: boolean;
}

export function jsonSchemaOf(schema: z.ZodType): Schema {
  return z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
}

function variantsOf(schema: unknown): Schema[] {
  if (typeof schema !== "object" || schema === null) return [];
  const { anyOf, oneOf } = schema as Schema;
  return (anyOf ?? oneOf)?.flatMap(variantsOf) ?? [schema as Schema];
}

function typeOf(schema: unknown): string {
  const types = variantsOf(schema).map(
    ({ $ref, type, enum: values, const: value, items, maximum, properties, additionalProperties }) => {
      const shared = $ref?.split("/").at(-1);
      if (shared) return `[${shared}](#${shared.toLowerCase()})`;
      if (values || value !== undefined) return (values ?? [value]).map((one) => code(String(one))).join(", ");
      if (type === "array") return `list of ${typeOf(items)}`;
      if (type === "object")
        return properties ? "object" : `map of ${typeOf(additionalProperties)}`.replace(" of any", "");
      const bound = maximum !== undefined && maximum < Number.MAX_SAFE_INTEGER ? ` up to ${maximum}` : "";
      return `${[type ?? "any"].flat().join(" or ").replace("string", "text")}${bound}`;
    },
  );
  return [...new Set(types)].join(" or ") || "any";
}

function keysIn(schema: unknown, path: string): Key[] {
  return variantsOf(schema).flatMap(({ properties, required, items, additionalProperties }) => {
    if (items) return keysIn(items, `${path}[]`);
    if (!properties) return keysIn(additionalProperties, path ? `${path}.NAME` : "NAME");
    return Object.entries(properties).map(([key, own]) => ({
      path: path ? `${path}.${key}` : key,
      schema: own as Schema,
      isRequired: required?.includes(key) ?? false,
    }));
  });
}

function rowsOf(schema: Schema, prefix: string): string[][] {
  return keysIn(schema, prefix).flatMap(({ path, schema: own, isRequired }) => {
    const meaning = own.description ?? (own.const === undefined ? undefined : "Chooses the keys that follow.");
    if (!meaning) throw new Error(`The key ${path} needs a description in its schema.`);
    const preset = JSON.stringify(own.default)?.replace(/"(.*?)"/g, "$1") ?? "";
    const given = isRequired ? "required" : /^(\{\}|\[\]|\s*)$/.test(preset) ? "" : code(preset);
    return [[code(path), typeOf(own), given, meaning], ...rowsOf(own, path)];
  });
}

export function hasKeys(schema: Schema): boolean {
  return keysIn(schema, "").length > 0;
}

export function schemaTable(schema: Schema, prefix = ""): string {
  const rows = new Map(rowsOf(schema, prefix).map((row) => [row.join(), row]));
  return rows.size > 0 ? table(["Key", "Takes", "Default", "Meaning"], [...rows.values()]) : "";
}

/** A section for the plain keys, and one for each that has keys of its own. */
export function schemaSections({ properties = {}, required }: Schema): [string, ...string[]][] {
  const keys = Object.entries(properties) as [string, Schema][];
  const plain = Object.fromEntries(keys.filter(([, schema]) => !hasKeys(schema)));
  return [
    ["The top level", schemaTable({ properties: plain, ...(required && { required }) })],
    ...keys
      .filter(([, schema]) => hasKeys(schema))
      .map(([key, schema]): [string, ...string[]] => [key, schema.description ?? "", schemaTable(schema, key)]),
  ];
}
