import { listOf, type Row } from "../../../../support/collections.ts";
import { ANY_TYPE } from "../../json-schema.ts";
import { requestBodySchema } from "../document.ts";
import { parseOrRefuse, Refusal } from "../refusal.ts";
import { hasType, propertiesOf } from "../schemas.ts";
import { graphqlRequest } from "./graphql.ts";
import { type Body, configSource, type FileContext, type Inputs } from "./parameters.ts";

const FORM = "application/x-www-form-urlencoded";
const JSON_TYPE = /^application\/([\w.-]+\+)?json\b/;

function fieldsOf(schema: Row, { schemas, info }: FileContext): Record<string, Row> {
  const needed = new Set(listOf(schema.required));
  const fields = Object.entries(propertiesOf(schema)).map(([name, node]) => {
    const fallback = schemas.weigh(schemas.merged(node).default);
    const required = needed.has(name) && { required: true };
    const spec = { type: ANY_TYPE, ...schemas.parameter(node), ...configSource(name, info) };
    return [schemas.weigh(name), { ...spec, ...(fallback == null ? required : { default: fallback }) }];
  });
  return Object.fromEntries(fields);
}

/** Each top-level field of the body is a parameter. */
export function readBody(node: unknown, inputs: Inputs, context: FileContext): Body {
  const { params } = inputs;
  if (node === undefined) return { action: { format: "none" }, params };
  const body = parseOrRefuse(
    requestBodySchema,
    context.schemas.weigh(context.schemas.resolve(node)),
    "Its request body",
  );
  const types = Object.keys(body.content);
  const type = types.find((name) => name === FORM) ?? types.find((name) => JSON_TYPE.test(name));
  const schema = context.schemas.merged(body.content[type ?? ""]?.schema);
  const fields = fieldsOf(schema, context);
  const graphql = body["x-airbyte-body-type"];
  if (graphql) return graphqlRequest(graphql, { ...inputs, params: { ...fields, ...params } }, context.schemas);
  if (!type)
    throw new Refusal(`Its body is ${types.join(" or ") || "of no stated type"}, and only JSON and forms are sent.`);
  if (schema.properties === undefined || hasType(schema, "array")) {
    throw new Refusal("Its body is not an object with named fields.");
  }
  const all = { ...params };
  for (const [name, spec] of Object.entries(fields)) {
    const other = params[name];
    if (other?.in || name in inputs.query) throw new Refusal(`The name ${name} is both a parameter and a body field.`);
    all[name] = { ...spec, ...other, in: "body" };
  }
  const format = type === FORM ? "form" : "json";
  const headers = type !== FORM && type !== "application/json" && { headers: { "content-type": type } };
  return { action: { format, body: {}, ...headers }, params: all };
}
