import { isObject, listOf, type Row } from "../../../../support/collections.ts";
import { jsonPathSteps } from "../../../http/expressions/json-path.ts";
import { operationSchema, type SourceOperation } from "../document.ts";
import { literal } from "../jsonata.ts";
import { orRefusal, parseOrRefuse, Refusal } from "../refusal.ts";
import { hasType, type Schemas } from "../schemas.ts";
import { readBody } from "./body.ts";
import { cluesOf } from "./page-clues.ts";
import { inferPaging } from "./paging.ts";
import { configSource, type FileContext, readParameters } from "./parameters.ts";
import { readFileUrl, readMeta, readRecords } from "./response.ts";

export interface Endpoint {
  action: string;
  method: string;
  path: string;
  node: unknown;
  /** The parameters that its path gives to each of its methods. */
  shared: unknown;
}

export interface Translated {
  action: Row & { params: Record<string, Row> };
  defaults: Row;
  configKeys: string[];
}

function splitTarget(target: string): { path: string; fixed: Row } {
  const [path = "", search = ""] = target.split(/\?(.*)/s);
  const odd = /[{}#\\]/.test(path.replace(/\{\w+\}/g, "")) || /[{}#]/.test(search);
  if (odd || !path.startsWith("/")) throw new Refusal(`Its path ${target} is not a plain path with {name} parts.`);
  const pairs = [...new URLSearchParams(search)];
  if (new Set(pairs.map(([name]) => name)).size < pairs.length) throw new Refusal("Its path repeats a query key.");
  return { path, fixed: Object.fromEntries(pairs.map(([name, value]) => [name, `=${literal(value)}`])) };
}

/** A response's schema only helps to find its pages, so one that cannot be read costs the operation nothing. */
function responseSchema({ responses }: SourceOperation, schemas: Schemas): Row {
  const schema = orRefusal(() => {
    const { content } = schemas.resolve(responses["200"] ?? responses["201"]);
    const media = isObject(content) ? Object.values(content)[0] : undefined;
    return schemas.merged(isObject(media) ? media.schema : undefined);
  });
  return schema instanceof Refusal ? {} : schema;
}

export function translateAction(endpoint: Endpoint, context: FileContext): Translated {
  const { schemas, info } = context;
  const { method } = endpoint;
  const operation = parseOrRefuse(operationSchema, endpoint.node, "The operation");
  schemas.weigh({
    ...operation,
    parameters: undefined,
    requestBody: undefined,
    responses: Object.keys(operation.responses),
  });
  const { path, fixed } = splitTarget(operation["x-airbyte-path-override"]?.path ?? endpoint.path);
  const inputs = readParameters([...listOf(endpoint.shared), ...operation.parameters], context);
  for (const [, name = ""] of path.matchAll(/\{(\w+)\}/g)) {
    inputs.params[name] ??= { type: "string", required: true, ...configSource(name, info) };
  }
  const body = readBody(operation.requestBody, inputs, context);
  const { params } = body;
  const { defaults } = inputs;
  const description = (operation.description ?? operation.summary)?.trim();
  const write = method !== "GET" && method !== "POST" && { write: true };
  const request = { description, method, path, params, query: { ...fixed, ...inputs.query }, ...write, ...body.action };
  const configKeys = Object.values(params).flatMap(({ fromConfig }) =>
    isObject(fromConfig) ? String(fromConfig.key) : [],
  );
  if (endpoint.action === "download") {
    const fileUrl = operation["x-airbyte-file-url"];
    if (!fileUrl && info["x-airbyte-response-error-check"]) {
      throw new Refusal("This vendor reports failures with HTTP 200, and one could not be told from the file.");
    }
    return { action: { ...request, ...(fileUrl && { follow: readFileUrl(fileUrl) }) }, defaults, configKeys };
  }
  const isList = endpoint.action === "list" || endpoint.action === "search";
  const records = readRecords(operation, isList);
  const response = responseSchema(operation, schemas);
  const steps = jsonPathSteps(operation["x-airbyte-record-extractor"] ?? "$") ?? [];
  const extracted = schemas.at(response, steps);
  const many = isList || hasType(extracted, "array");
  const countable = !operation["x-airbyte-record-filter"] && (steps.includes(null) || !hasType(extracted, "object"));
  const { paging, gap } = isList
    ? inferPaging({ operation, method, body, defaults, countable, clues: cluesOf(operation, response, schemas) })
    : {};
  const gaps = [...records.gaps, ...listOf(gap)];
  if (!many) gaps.push('($count($records) > 1 ? "the response held several, and the file describes one")');
  const result = { records: `=${records.source}`, many, meta: readMeta(operation), paging };
  return {
    action: { ...request, ...result, ...(gaps.length > 0 && { gap: `=[${gaps.join(", ")}]` }) },
    defaults,
    configKeys: [...configKeys, ...records.configKeys],
  };
}
