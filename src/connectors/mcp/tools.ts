import type { CallToolResult, Tool } from "@modelcontextprotocol/client";
import { isObject } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import type { EntityDescription, ExecuteResult, Params } from "../connection.ts";
import { parseJson } from "../http/transport/exchange.ts";
import type { McpSettings } from "./settings.ts";

const MAX_DEPTH = 100;
const MAX_DESCRIPTION_LENGTH = 2000;

/** Removes secrets from a result: unlike a vendor's API, a tool may well repeat the request that it was sent. */
function scrubbed<Value>(value: Value, settings: McpSettings, depth = 0): Value {
  if (depth > MAX_DEPTH) {
    throw new AttacheError(
      "limit_exceeded",
      `${settings.name} sent data that nests more than ${MAX_DEPTH} levels deep.`,
    );
  }
  const inner = (item: unknown): unknown => scrubbed(item, settings, depth + 1);
  if (typeof value === "string") return settings.secrets.scrub(value) as Value;
  if (Array.isArray(value)) return value.map(inner) as Value;
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [inner(key), inner(item)])) as Value;
}

/** Whether a tool reads or writes. Only the operator decides, since a server's annotations are its own claim. */
export function actionOf(tool: string, { reads }: McpSettings): "get" | "create" {
  return reads.includes(tool) ? "get" : "create";
}

export function describeTool(
  { name, title, description = title, inputSchema }: Tool,
  settings: McpSettings,
): EntityDescription {
  const action = actionOf(name, settings);
  return {
    name,
    ...(description && { description: settings.secrets.scrub(description).slice(0, MAX_DESCRIPTION_LENGTH) }),
    kind: null,
    actions: { [action]: { params: scrubbed(inputSchema, settings), write: action === "create" } },
  };
}

/** Checks parameter names, so that nobody is asked to approve a misspelt call. The server checks the values. */
export function checkParams({ name, inputSchema }: Tool, params: Params, settings: McpSettings): void {
  const { properties = {}, required = [], additionalProperties, patternProperties } = inputSchema;
  const closed = additionalProperties === false && patternProperties === undefined;
  const faults = [
    ...required.filter((key) => params[key] === undefined).map((key) => `${key} is missing`),
    ...Object.keys(params).flatMap((key) => (closed && !Object.hasOwn(properties, key) ? `${key} is not known` : [])),
  ];
  if (faults.length === 0) return;
  const words = `${faults.join(", ")}. It takes ${Object.keys(properties).join(", ") || "nothing"}.`;
  throw new AttacheError("invalid_input", `${settings.name}: ${name}: ${settings.secrets.quote(words)}`);
}

function textsIn({ content }: CallToolResult): (string | undefined)[] {
  return content.map((part) => {
    if (part.type === "resource_link") return `${part.name}: ${part.uri}`;
    if (part.type === "resource") return "text" in part.resource ? part.resource.text : undefined;
    return part.type === "text" ? part.text : undefined;
  });
}

export function textIn(result: CallToolResult): string {
  return textsIn(result).filter(Boolean).join("\n");
}

/** One record: the structured content, or text that is JSON, or `{ text }`. */
export function resultOf(result: CallToolResult, settings: McpSettings): ExecuteResult {
  const text = textIn(result);
  const value = result.structuredContent ?? parseJson(text);
  const data = isObject(value)
    ? value
    : Array.isArray(value)
      ? { items: value }
      : { text: text || JSON.stringify(value ?? undefined) || "" };
  const binary = textsIn(result).filter((part) => part === undefined).length;
  const gaps = [`Images, audio and binary files were left out: ${binary}.`];
  return { data: scrubbed(data, settings), meta: { cursor: null, ...(binary > 0 && { gaps }) } };
}
