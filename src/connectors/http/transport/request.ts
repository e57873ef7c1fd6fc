import { isObject, type Row, textOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import { type Operation, PLACEHOLDER } from "../definition/operations.ts";
import type { Definition } from "../definition/schema.ts";
import { render, renderObject } from "../expressions/template.ts";

export interface VendorRequest {
  method: Operation["method"];
  /** A path and query under the connection's base URL, or a whole URL that the vendor gave. */
  target: string;
  headers: Record<string, string>;
  body: string | undefined;
}

function segment(operation: Operation, name: string, value: unknown): string {
  const text = textOf(value);
  // URL parsers resolve dot segments even when they are percent-encoded.
  if (text && text !== "." && text !== "..") return encodeURIComponent(text.toWellFormed());
  throw new AttacheError("invalid_input", `${operation.id}: ${name} must not be empty, "." or "..".`);
}

/** Objects nest with brackets. A list repeats its key in a query, and is numbered in a form. */
function pairs(key: string, value: unknown, numbered: boolean): string[] {
  if (Array.isArray(value)) {
    return value.flatMap((item, at) => pairs(numbered || isObject(item) ? `${key}[${at}]` : key, item, numbered));
  }
  if (isObject(value)) {
    return Object.entries(value).flatMap(([name, item]) => pairs(key ? `${key}[${name}]` : name, item, numbered));
  }
  if (value === undefined || (value === null && !numbered)) return [];
  return [[key, textOf(value) ?? ""].map((text) => encodeURIComponent(text.toWellFormed())).join("=")];
}

/** `name` may be dotted, for a place inside a body. */
function withValue(into: unknown, [name = "", ...rest]: string[], value: unknown): Row {
  const row = isObject(into) ? into : {};
  return { ...row, [name]: rest.length > 0 ? withValue(row[name], rest, value) : value };
}

async function sections(operation: Operation, params: Row, bindings: Row, page: unknown): Promise<[unknown, unknown]> {
  const { method, paging } = operation;
  const usual = method === "GET" || method === "DELETE" ? "query" : "body";
  const parts = {
    query: await render(operation.query, params, bindings),
    body: await render(operation.body, params, bindings),
  };
  for (const [name, spec] of Object.entries(operation.params)) {
    const place = spec.in ?? (operation.pathParams.includes(name) || operation[usual] ? undefined : usual);
    if (place && place !== "header" && params[name] !== undefined)
      parts[place] = withValue(parts[place], [name], params[name]);
  }
  if (page !== undefined && paging && "param" in paging) {
    const place = paging.in ?? usual;
    parts[place] = withValue(parts[place], place === "body" ? paging.param.split(".") : [paging.param], page);
  }
  if (operation.graphql) {
    const query = await render(operation.graphql, params, bindings);
    return [parts.query, { query, operationName: operation.operationName, variables: parts.body ?? {} }];
  }
  if (operation.format === "none") return [parts.query, undefined];
  return [parts.query, parts.body ?? (usual === "body" ? {} : undefined)];
}

/** `page` is a cursor, offset, page number or URL, according to the action's paging. */
export async function buildRequest(
  definition: Definition,
  operation: Operation,
  params: Row,
  config: Row,
  page: unknown,
  prepared: Row = {},
): Promise<VendorRequest> {
  const [query, body] = await sections(operation, params, { ...prepared, config }, page);
  const form = operation.format === "form";
  const json = operation.response === "json" && operation.action !== "download";
  const headers: Record<string, string> = { accept: json ? "application/json" : "*/*", "user-agent": "attache" };
  if (body !== undefined) headers["content-type"] = form ? "application/x-www-form-urlencoded" : "application/json";
  const extra = await renderObject({ ...definition.headers, ...operation.headers }, params, { config });
  for (const [name, spec] of Object.entries(operation.params)) {
    if (spec.in === "header" && params[name] != null) extra[name] = params[name];
  }
  for (const [name, value] of Object.entries(extra)) headers[name.toLowerCase()] = textOf(value) ?? "";
  const path = operation.path.replace(PLACEHOLDER, (_, name: string) =>
    segment(operation, name, params[name] ?? prepared[name] ?? config[name]),
  );
  const search = pairs("", query, false).join("&");
  const linked = typeof page === "string" && operation.paging && !("param" in operation.paging);
  return {
    method: operation.method,
    target: linked ? page : path + (search && `?${search}`),
    headers,
    body: body === undefined ? undefined : form ? pairs("", body, true).join("&") : JSON.stringify(body),
  };
}
