import type { Row } from "../../../support/collections.ts";
import { parseJson } from "../../http/transport/exchange.ts";
import { type Endpoint, isJson, mediaOf } from "./endpoints.ts";
import { type Shape, type Shapes, schemaOfExample } from "./shapes.ts";
import { rowOf, type Spec } from "./spec.ts";
import { singular, squashed } from "./words.ts";

const MAX_FIELD_DEPTH = 3;
const LIST_NAMES =
  /^(data|items|results?|values?|records|entries|elements|content|hits|nodes|edges|rows|list|objects|resources|collection)$/;
const NOT_RECORDS =
  /^(errors?|errormessages|warnings?|messages|links|included|meta|metadata|schemas|sort|facets|additionaldata|relatedobjects)$/;
const WRAPPERS = /^(data|results?|response|payload|embedded|hits|d)$/;
const BESIDE_RECORDS =
  /^(success|ok|status|kind|object|self|etag|requestid|islast|limit|size|start|startat)$|count|total|cursor|page|paging|pagination|next|prev|offset|more|results|token|link|meta/;

export interface Field {
  path: string[];
  /** Its own name in lower case, without punctuation. */
  name: string;
  shape: Shape;
}

export interface ResponseBody {
  form: "json" | "text" | "file";
  mediaType: string | undefined;
  shape: Shape;
  /** The fields of its objects, shallowest first. Lists are not entered. */
  fields: Field[];
  hasLinkHeader: boolean;
}

function exampleIn(spec: Spec, content: Row): unknown {
  const example = content.example ?? spec.resolve(Object.values(rowOf(content.examples))[0]).value;
  return typeof example === "string" ? parseJson(example) : example;
}

function fieldsOf(shapes: Shapes, shape: Shape): Field[] {
  const levels: Field[][] = [[{ path: [], name: "", shape }]];
  while (levels.length <= MAX_FIELD_DEPTH) {
    const within = (parent: Field): Field[] =>
      [...parent.shape.properties]
        .filter(([name]) => !name.includes("`"))
        .map(([name, schema]) => ({ path: [...parent.path, name], name: squashed(name), shape: shapes.of(schema) }));
    const envelopes = levels.at(-1)?.filter(({ path, shape }) => path.length === 0 || !shape.properties.has("id"));
    levels.push(envelopes?.flatMap(within) ?? []);
  }
  return levels.slice(1).flat();
}

export function responseOf(spec: Spec, shapes: Shapes, { operation }: Endpoint): ResponseBody {
  const responses = rowOf(operation.responses);
  const successes = Object.keys(responses).filter((status) => status.startsWith("2"));
  const candidates = (successes.length > 0 ? successes : ["default"]).map((status) => spec.resolve(responses[status]));
  const response = candidates.find((one) => mediaOf(one).length > 0) ?? candidates[0] ?? {};
  const [media] = mediaOf(response);
  const stated = shapes.of(media?.content.schema);
  const vague = stated.properties.size === 0 && stated.items === undefined;
  const example = vague && media ? (exampleIn(spec, media.content) ?? stated.keywords.example) : undefined;
  const shape = example === undefined ? stated : shapes.of(schemaOfExample(example));
  const binary = stated.keywords.format === "binary";
  const json = !media || (isJson(media.type) && !binary);
  return {
    form: json ? "json" : !binary && /^text\/|[/+]xml$/.test(media.type) ? "text" : "file",
    mediaType: media?.type,
    shape,
    fields: json ? fieldsOf(shapes, shape) : [],
    hasLinkHeader: Object.keys(rowOf(response.headers)).some((name) => name.toLowerCase() === "link"),
  };
}

function isList({ types }: Shape): boolean {
  return types.includes("array");
}

/** Where the rows of a list are: `[]` for the whole body, or nothing when it looks like one record. */
export function listPath({ shape, fields }: ResponseBody, noun: string, takesPages: boolean): string[] | undefined {
  if (isList(shape)) return [];
  const named = ({ name }: Field): boolean => singular(name) === singular(noun);
  const lists = fields.filter(
    (field) =>
      isList(field.shape) &&
      (named(field) || !NOT_RECORDS.test(field.name) || field.name === "messages") &&
      field.path.slice(0, -1).every((name) => WRAPPERS.test(squashed(name)) || squashed(name) === noun),
  );
  const others = fields.filter(
    ({ path, name }) => path.length === 1 && !lists.some((list) => list.path[0] === path[0]) && !NOT_RECORDS.test(name),
  );
  // A record has lists of its own, such as tags. An envelope has little else than its list.
  const ownFields = others.filter(({ name }) => !BESIDE_RECORDS.test(name)).length;
  const isRecord = shape.properties.has("id") || shape.properties.has("name");
  const sure = lists.find(named) ?? lists.find(({ name }) => LIST_NAMES.test(name) && !isRecord);
  if (sure) return isRecord && ownFields > 3 ? undefined : sure.path;
  const paged = takesPages || others.some(({ name }) => /next|cursor|paging|pagination|hasmore/.test(name));
  const real = lists.length > 1 ? lists.filter(({ name }) => name !== "messages") : lists;
  return real.length === 1 && !isRecord && (ownFields <= 1 || paged) ? real[0]?.path : undefined;
}

/** The field that holds the record, when the body is an envelope around it. */
export function recordPath({ shape, fields }: ResponseBody, noun: string): string[] | undefined {
  if (shape.properties.has("id")) return undefined;
  const top = fields.filter(({ path }) => path.length === 1);
  const inner = top.find(
    ({ name, shape }) => shape.types.includes("object") && (/^(data|result)$/.test(name) || name === singular(noun)),
  );
  const rest = top.filter(
    (field) => field !== inner && !BESIDE_RECORDS.test(field.name) && !NOT_RECORDS.test(field.name),
  );
  return rest.length <= 1 ? inner?.path : undefined;
}
