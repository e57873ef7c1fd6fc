import { SETTINGS } from "../../src/destinations/settings.ts";
import { configSchema } from "../../src/support/config/config-schema.ts";
import { page } from "./markdown.ts";
import { jsonSchemaOf, schemaSections, schemaTable } from "./schema-table.ts";

export function configurationPage(): string {
  const types = Map.groupBy(Object.entries(SETTINGS), ([, schema]) => schema);
  return page(
    "Configuration reference",
    "Every key of `attache.yaml`. [Configuration](../configuration.md) says how the file is read.",
    [
      ...schemaSections(jsonSchemaOf(configSchema)),
      ...[...types].map(([schema, named]): [string, string] => [
        `Destinations of the type ${named.map(([type]) => type).join(", ")}`,
        schemaTable(jsonSchemaOf(schema)),
      ]),
    ],
  );
}
