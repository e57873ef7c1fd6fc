import { listOf, type Row, textOf } from "../../../support/collections.ts";
import { rowOf, type Spec } from "./spec.ts";
import { keyword } from "./words.ts";

/** HTTP methods, in the order in which they get an entity's actions. */
const METHODS = ["get", "patch", "put", "post", "delete", "head", "options", "trace", "query"];

export interface Endpoint {
  method: string;
  path: string;
  operation: Row;
  /** The endpoint's parameters and its path's, with references followed. */
  parameters: Row[];
  servers: unknown[];
}

/** An endpoint that a connector file cannot express. The message says why. */
export class LeftOut extends Error {}

function parametersOf(spec: Spec, item: Row, operation: Row): Row[] {
  const all = [...listOf(item.parameters), ...listOf(operation.parameters)].map((one) => spec.resolve(one));
  spec.spend(all.length);
  const named = all.flatMap((one): Row[] => (textOf(one.name) ? [{ ...one, in: keyword(one.in) }] : []));
  return [...new Map(named.map((one) => [JSON.stringify([one.in, one.name]), one])).values()];
}

export function endpointsOf(spec: Spec, only: string[]): Endpoint[] {
  const paths = Object.entries(rowOf(spec.root.paths)).filter(
    ([path]) => !path.startsWith("x-") && (only.length === 0 || only.some((prefix) => path.startsWith(prefix))),
  );
  return paths.flatMap(([path, written]) => {
    const item = { ...spec.resolve(written), ...rowOf(written) };
    return METHODS.filter((method) => item[method]).map((method) => {
      const operation = spec.resolve(item[method]);
      return {
        method: method.toUpperCase(),
        path: path.startsWith("/") ? path : `/${path}`,
        operation,
        parameters: parametersOf(spec, item, operation),
        servers: listOf(operation.servers ?? item.servers),
      };
    });
  });
}

export interface Media {
  type: string;
  content: Row;
}

export function isJson(mediaType: string): boolean {
  return /^application\/(.*\+)?json$|^text\/json$|^(\*|application)\/\*$/.test(mediaType);
}

/** The media types of a body, plain JSON first and then other JSON. */
export function mediaOf(holder: Row): Media[] {
  const rank = (type: string): number => (type === "application/json" ? 0 : isJson(type) ? 1 : 2);
  return Object.entries(rowOf(holder.content))
    .map(([type, content]) => ({ type: type.replace(/;.*/s, "").trim().toLowerCase(), content: rowOf(content) }))
    .sort((a, b) => rank(a.type) - rank(b.type));
}
