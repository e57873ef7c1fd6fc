import { type Row, unused } from "../../../support/collections.ts";
import { LeftOut } from "./endpoints.ts";
import type { Input } from "./inputs.ts";
import { paramSchema } from "./param-schema.ts";
import type { Shapes } from "./shapes.ts";
import { fieldPath } from "./words.ts";

const PLACES: Input["place"][] = ["path", "query", "body", "whole", "header"];

interface RequestDraft {
  path: string;
  params: Row | undefined;
  query: Row | undefined;
  body: Row | string | undefined;
  headers: Row;
}

/** Every placeholder of the path, declared or not, and the other inputs. */
function withPathInputs(shapes: Shapes, path: string, inputs: Input[]): Input[] {
  const names = new Set([...path.matchAll(/\{([^{}]+)\}/g)].map(([, name = ""]) => name));
  const inPath = [...names].map(
    (name): Input =>
      inputs.find((input) => input.place === "path" && input.name === name) ?? {
        name,
        place: "path",
        shape: shapes.of({}),
        required: true,
        description: undefined,
      },
  );
  const others = inputs.filter(({ place }) => place !== "path");
  return [...inPath, ...others].sort((a, b) => PLACES.indexOf(a.place) - PLACES.indexOf(b.place));
}

function paramName({ name, place }: Input, taken: Map<string, unknown>): string {
  const isTaken = (one: string): boolean => taken.has(one) || one === "cursor" || one in Object.prototype;
  const plain = name.replace(place === "path" ? /\W/g : /`/g, "_");
  return isTaken(plain) ? unused(`${plain}_${place === "whole" ? "value" : place}`, isTaken) : plain;
}

function expressionFor(param: string, { delimiter, asJson }: Input): string {
  const value = fieldPath([param]);
  if (delimiter) return `=$join(${value}.$string(), "${delimiter}")`;
  return asJson ? `=$string(${value})` : `=${value}`;
}

/** Some documents write constant parameters into a path. */
function constantsIn(search: string): [string, string][] {
  const constants = [...new URLSearchParams(search)];
  if (constants.some((pair) => /\{|^=/.test(pair[1]))) throw new LeftOut("its path holds a query with placeholders");
  return constants;
}

/** Parameters go by name where they can. One that is renamed, joined or a header goes through a template. */
export function draftRequest(shapes: Shapes, method: string, address: string, inputs: Input[]): RequestDraft {
  const [, written = "", search = ""] = /^([^?#]*)(?:\?([^#]*))?/.exec(address) ?? [];
  const usual = method === "GET" || method === "DELETE" ? "query" : "body";
  const named = new Map<string, Input>();
  for (const input of withPathInputs(shapes, written, inputs)) named.set(paramName(input, named), input);

  const byName = (param: string, { name, place, delimiter, asJson }: Input): boolean =>
    param === name && (place === "query" || place === "body") && !delimiter && !asJson;
  const templated = [...named].filter(([param, input]) => input.place !== "path" && !byName(param, input));
  const entries = (place: Input["place"]): [string, string][] =>
    templated.flatMap(([param, input]) => (input.place === place ? [[input.name, expressionFor(param, input)]] : []));
  const query = [...constantsIn(search), ...entries("query")];
  // Once the usual place has a template, only parameters with `in` are still sent by name.
  const explicit = templated.length > 0 || query.length > 0;
  const template = (place: string, pairs: [string, string][]): Row | undefined =>
    pairs.length > 0 || (explicit && place === usual) ? Object.fromEntries(pairs) : undefined;

  const params = [...named].map(([param, input]) => {
    const placed = byName(param, input) && (explicit || input.place !== usual);
    return [param, { ...(placed && { in: input.place }), ...paramSchema(shapes, input) }];
  });
  const placeholders = new Map(
    [...named].flatMap(([param, { name, place }]) => (place === "path" ? [[name, param]] : [])),
  );
  return {
    path: written.replace(/\{([^{}]+)\}/g, (_, name: string) => `{${placeholders.get(name)}}`),
    params: params.length > 0 ? Object.fromEntries(params) : undefined,
    query: template("query", query),
    body: entries("whole")[0]?.[1] ?? template("body", entries("body")),
    headers: Object.fromEntries(entries("header")),
  };
}
