import { isObject, listOf } from "../../../../support/collections.ts";
import { ANY_TYPE } from "../../json-schema.ts";
import type { GraphqlBody } from "../document.ts";
import { field, interpolated, literal, orElse } from "../jsonata.ts";
import { Refusal } from "../refusal.ts";
import { type Schemas } from "../schemas.ts";
import type { Body, Inputs } from "./parameters.ts";

const PLACEHOLDER = /\{\{\s*(\w+)\s*\}\}/g;
const LONE_PLACEHOLDER = /^\{\{\s*(\w+)\s*\}\}$/;

function documentOf({ query, default_fields: usual }: GraphqlBody, schemas: Schemas): string {
  const chosen = `$selection(${field("fields")})`;
  const fallback =
    usual === undefined
      ? '$refuse("Give `fields`: this operation has no default selection.")'
      : typeof usual === "string"
        ? literal(usual)
        : `$selection(${literal(usual)})`;
  const source = interpolated(query, PLACEHOLDER, (name) => {
    if (name === "fields") return orElse(chosen, schemas.weigh(fallback));
    throw new Refusal(`Its GraphQL document holds {{ ${name} }}, and only {{ fields }} is filled in.`);
  });
  return `=${source}`;
}

/** Variables are filled from parameters. One whose parameter is missing is left out, so an update clears nothing. */
export function graphqlRequest(graphql: GraphqlBody, inputs: Inputs, schemas: Schemas): Body {
  const params = { ...inputs.params };
  const valueOf = (name: string): string => {
    // A file may use a name that it does not declare.
    params[name] ??= { type: ANY_TYPE };
    return name in inputs.defaults ? orElse(field(name), literal(schemas.weigh(inputs.defaults[name]))) : field(name);
  };
  const templateOf = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(templateOf);
    if (isObject(value)) return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, templateOf(item)]));
    if (typeof value !== "string") return value;
    const text = interpolated(value, PLACEHOLDER, valueOf);
    const known = [...value.matchAll(PLACEHOLDER)].map(([, name = ""]) => `$exists(${valueOf(name)})`);
    return known.length === 0 || LONE_PLACEHOLDER.test(value) ? `=${text}` : `=${known.join(" and ")} ? ${text}`;
  };
  const given = graphql.variables ?? {};
  const body = templateOf(given);
  const variables: Record<string, string> = {};
  for (const [variable, value] of Object.entries(given)) {
    const name = typeof value === "string" ? LONE_PLACEHOLDER.exec(value)?.[1] : undefined;
    const spec = params[name ?? ""];
    if (!name || !spec) continue;
    variables[name] = variable;
    if (graphql["x-airbyte-nullable-variables"].includes(variable)) {
      params[name] = { ...spec, type: [...new Set([...listOf(spec.type), "null"])] };
    }
  }
  if (/\{\{\s*fields\s*\}\}/.test(graphql.query)) params.fields ??= { type: "array", items: { type: "string" } };
  const write = /(^|\})[ \t]*mutation\b/m.test(graphql.query) && { write: true };
  return {
    action: { graphql: documentOf(graphql, schemas), operationName: graphql.operationName, body, ...write },
    params,
    variables,
  };
}
