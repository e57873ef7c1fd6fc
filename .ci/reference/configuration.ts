import { SETTINGS } from "../../src/destinations/settings.ts";
import { configSchema } from "../../src/support/config/config-schema.ts";
import { page } from "./markdown.ts";
import { hasKeys, jsonSchemaOf, type Schema, schemaTable } from "./schema-table.ts";

export function configurationPage(): string {
  const keys = Object.entries(jsonSchemaOf(configSchema).properties ?? {}) as [string, Schema][];
  const plain = Object.fromEntries(keys.filter(([, schema]) => !hasKeys(schema)));
  const blocks = keys.filter(([, schema]) => hasKeys(schema));
  const types = Map.groupBy(Object.entries(SETTINGS), ([, schema]) => schema);
  return page(
    "Configuration reference",
    "Every key of `attache.yaml`. [Configuration](../configuration.md) says how the file is read.",
    [
      ["The top level", schemaTable({ properties: plain })],
      ...blocks.map(([key, schema]): [string, ...string[]] => [
        key,
        schema.description ?? "",
        schemaTable(schema, key),
      ]),
      ...[...types].map(([schema, named]): [string, string] => [
        `Destinations of the type ${named.map(([type]) => type).join(", ")}`,
        schemaTable(jsonSchemaOf(schema)),
      ]),
    ],
  );
}
