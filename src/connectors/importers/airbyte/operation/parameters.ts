import { isObject, type Row, textsOf } from "../../../../support/collections.ts";
import { type Info, type Parameter, parameterSchema } from "../document.ts";
import { field, literal } from "../jsonata.ts";
import { parseOrRefuse, Refusal } from "../refusal.ts";
import { hasType, type Schemas } from "../schemas.ts";

export interface FileContext {
  schemas: Schemas;
  info: Info;
  /** The headers that every auth scheme sets, in lower case. */
  authHeaders: string[];
}

export interface Inputs {
  params: Record<string, Row>;
  /** Expressions for the query values that are not sent as they are given. */
  query: Record<string, string>;
  /** The defaults that the file states, whether or not they are sent. */
  defaults: Row;
}

export interface Body {
  /** The keys of the action that build the body. */
  action: Row;
  /** Every parameter of the operation, the body's included. */
  params: Record<string, Row>;
  /** The GraphQL variable that each parameter fills. */
  variables?: Record<string, string>;
}

const SEPARATORS: Record<string, string> = { form: ",", spaceDelimited: " ", pipeDelimited: "|" };

function queryExpression(
  { name, style = "form", explode = style === "form" }: Parameter,
  spec: Row,
): string | undefined {
  if (hasType(spec, "object") && style !== "deepObject") {
    throw new Refusal(`The query parameter ${name} is an object whose style is not deepObject.`);
  }
  if (!hasType(spec, "array")) return undefined;
  // OpenAPI gives no spelling for a list of objects. Vendors that take one read it as JSON.
  if (hasType(spec.items as Row | undefined, "object")) return `=$string(${field(name)})`;
  const separator = SEPARATORS[style];
  if (!separator) throw new Refusal(`The query parameter ${name} is a list in the style ${style}.`);
  return explode
    ? undefined
    : `=$join($map(${field(name)}, function($item) { $string($item) }), ${literal(separator)})`;
}

function assertSendable({ name, in: place, style = "simple", content }: Parameter, spec: Row): void {
  if (place === "cookie") throw new Refusal(`The parameter ${name} is a cookie.`);
  if (content !== undefined) throw new Refusal(`The parameter ${name} has a media type of its own.`);
  if (place !== "query" && (style !== "simple" || hasType(spec, "array") || hasType(spec, "object"))) {
    throw new Refusal(`The ${place} parameter ${name} is not a plain value.`);
  }
}

/** Fills a parameter from the connection's config, if the file ties the two. */
export function configSource(name: string, info: Info, inject?: Parameter["x-airbyte-param-config-inject"]): Row {
  const scope = info["x-airbyte-scoping"].find(({ param }) => param === name);
  if (scope) return { fromConfig: { key: scope.config_key ?? name } };
  return inject ? { fromConfig: { key: inject.source, map: inject.map } } : {};
}

export function isTemplate(value: unknown): value is string {
  return typeof value === "string" && value.includes("{{");
}

function specOf(parameter: Parameter, fallback: unknown, { schemas, info, authHeaders }: FileContext): Row {
  const { name, in: place, description } = parameter;
  const spec: Row = {
    type: "string",
    ...schemas.parameter(parameter.schema),
    ...configSource(name, info, parameter["x-airbyte-param-config-inject"]),
  };
  const source = isObject(spec.fromConfig)
    ? `By default it comes from config.${String(spec.fromConfig.key)}.`
    : undefined;
  spec.description = textsOf([description?.trim(), spec.description, source]).join(" ") || undefined;
  // Config values are text, and so are the long ids that a response gives.
  if (spec.type === "integer" && (place === "path" || spec.fromConfig || /id$/i.test(name))) {
    spec.type = ["integer", "string"];
  }
  const fromAuth = place === "header" && authHeaders.includes(name.toLowerCase());
  const required = (parameter.required || place === "path") && !fromAuth;
  const usable = fallback != null && fallback !== "" && !isTemplate(fallback);
  // An optional query parameter's default says what the vendor assumes, so it is not sent.
  if (usable && (required || place === "header")) return { ...spec, default: fallback };
  return { ...spec, ...(usable && { examples: [fallback] }), ...(required && { required }) };
}

/** The path, query and header parameters. A later one replaces an earlier one of the same name and place. */
export function readParameters(nodes: unknown[], context: FileContext): Inputs {
  const { schemas } = context;
  const all = nodes.map((node) => parseOrRefuse(parameterSchema, schemas.weigh(schemas.resolve(node)), "A parameter"));
  const inputs: Inputs = { params: {}, query: {}, defaults: {} };
  for (const parameter of new Map(all.map((item) => [`${item.in} ${item.name}`, item])).values()) {
    const { name, in: place } = parameter;
    if (name in inputs.params) throw new Refusal(`The name ${name} cannot stand for this parameter alone.`);
    const fallback = schemas.weigh(schemas.merged(parameter.schema).default);
    const spec = specOf(parameter, fallback, context);
    assertSendable(parameter, spec);
    const expression = place === "query" ? queryExpression(parameter, spec) : undefined;
    if (expression) inputs.query[name] = expression;
    if (fallback != null) inputs.defaults[name] = fallback;
    inputs.params[name] = expression || place === "path" ? spec : { ...spec, in: place };
  }
  return inputs;
}
