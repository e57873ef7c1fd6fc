import { catalogNames, describeConnector } from "../../src/connections/catalog/built-in.ts";
import type { EntityDescription } from "../../src/connectors/connection.ts";
import { reservedSchema } from "../../src/connectors/http/settings.ts";
import { code, page, table } from "./markdown.ts";
import { jsonSchemaOf, type Schema, schemaTable } from "./schema-table.ts";

interface Details {
  access: { summary: string; scopes: string[]; writeScopes: string[] };
  auth?: { name: string; fields: { name: string; required: boolean }[] }[];
  config?: Schema;
  quota?: object;
  entities: EntityDescription[];
}

const PAGING = ["limit", "cursor"];

function listOf(names: [name: string, isRequired: boolean][]): string {
  return names.map(([name, isRequired]) => code(isRequired ? name : `${name}?`)).join(", ");
}

function actionRows({ name, kind, actions }: EntityDescription): string[][] {
  return Object.entries(actions).map(([action, { params }]) => {
    const { properties = {}, required = [] } = params as Schema;
    const names = Object.keys(properties).filter((one) => !PAGING.includes(one));
    return [code(name), kind ?? "", action, listOf(names.map((one) => [one, required.includes(one)]))];
  });
}

function sectionOf(name: string): [string, ...string[]] {
  const { access, auth = [], config = {}, quota = {}, entities } = describeConnector(name) as unknown as Details;
  const facts = [
    access.summary,
    access.scopes.length > 0 && `Reading needs ${access.scopes.map(code).join(", ")}.`,
    access.writeScopes.length > 0 && `Writing needs ${access.writeScopes.map(code).join(", ")}.`,
    Object.keys(quota).length > 0 && `Its default quota is ${code(JSON.stringify(quota))}.`,
  ];
  const schemes = auth.map((one) => [code(one.name), listOf(one.fields.map((field) => [field.name, field.required]))]);
  const actions = entities.flatMap(actionRows);
  return [
    name,
    facts.filter(Boolean).join(" "),
    schemes.length > 0 ? table(["Scheme", "Keys of `auth`"], schemes) : "",
    // The types that settings share with connector files are described there.
    schemaTable(config, "config").replaceAll("](#", "](connector-file.md#"),
    actions.length > 0 ? table(["Entity", "Kind", "Action", "Parameters"], actions) : "",
  ];
}

export function connectorsPage(): string {
  const lead =
    "Each built-in connector's settings and actions. A name with `?` is optional, and lists also take `limit` and `cursor`.";
  return page("Connectors reference", `${lead} [Their pages](../connectors/README.md) say how to set them up.`, [
    ["Every HTTP connector", schemaTable(jsonSchemaOf(reservedSchema), "config")],
    ...catalogNames().map(sectionOf),
  ]);
}
