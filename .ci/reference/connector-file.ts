import { definitionSchema } from "../../src/connectors/http/definition/schema.ts";
import { page } from "./markdown.ts";
import { jsonSchemaOf, schemaSections, schemaTable } from "./schema-table.ts";

export function connectorFilePage(): string {
  const schema = jsonSchemaOf(definitionSchema);
  const shared = Object.entries(schema.$defs ?? {});
  return page(
    "Connector file reference",
    "Every key of a connector file. Start with [writing a connector](../writing-a-connector.md).",
    [
      ...schemaSections(schema),
      ...shared.map(([name, part]): [string, ...string[]] => [name, part.description ?? "", schemaTable(part)]),
    ],
  );
}
