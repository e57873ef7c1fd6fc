import { type Row, textOf } from "../../../support/collections.ts";
import type { Action } from "../../connection.ts";
import { type Endpoint, LeftOut } from "./endpoints.ts";
import { inputsOf } from "./inputs.ts";
import { guessPaging, pagingHint } from "./paging.ts";
import { draftRequest } from "./request.ts";
import { listPath, type ResponseBody, recordPath, responseOf } from "./response.ts";
import type { Shapes } from "./shapes.ts";
import { rowOf, type Spec } from "./spec.ts";
import { brief, fieldPath, wordsOf } from "./words.ts";

const USUAL_METHODS: Partial<Record<Action, string>> = { create: "POST", update: "PATCH", delete: "DELETE" };
const PREFIX = /^(api|rest|v?\d[\w.]*)$/i;
const SEARCHES = /^(search|query|find)$/;
const READ_VERBS = /^(get|list|search|find|retrieve|fetch|query|filter)$/;
const WRITE_VERBS =
  /^(create|add|save|update|set|delete|remove|send|cancel|revoke|reset|run|execute|logout|upsert|replace)$/;

export interface ActionDraft {
  /** The words of its path that name an entity. */
  nouns: string[];
  action: Action;
  fields: Row;
  notes: string[];
}

/** The fixed parts of a path, without a prefix such as /api/v2. */
function segmentsOf(path: string): { names: string[][]; endsInId: boolean } {
  const parts = path
    .replace(/[?#].*/s, "")
    .replace(/\.json$/, "")
    .split("/")
    .filter(Boolean);
  const start = parts.findIndex((part) => !PREFIX.test(part));
  const words = parts.slice(Math.max(start, 0)).map((part) => wordsOf(part.replace(/\{[^{}]*\}/g, " ")));
  return { names: words.filter(({ length }) => length > 0), endsInId: parts.at(-1)?.endsWith("}") ?? false };
}

/** A wrong guess of a read would let a write skip approval, so any sign of a write decides. */
function isRead({ method, operation }: Endpoint, last: string[], lists: boolean): boolean {
  const [id, summary] = [operation.operationId, operation.summary].map((text) => wordsOf(textOf(text) ?? ""));
  const verbs = [id?.[0], summary?.[0]].flatMap((verb) => verb ?? []);
  const writes = [...verbs, ...(last.length === 1 ? last : [])].some((verb) => WRITE_VERBS.test(verb));
  if (method === "GET") return !writes || verbs.some((verb) => READ_VERBS.test(verb));
  if (method !== "POST" || !lists || "201" in rowOf(operation.responses)) return false;
  if (writes || [...(id ?? []), ...(summary ?? [])].some((word) => WRITE_VERBS.test(word))) return false;
  return last.join() === "search" || READ_VERBS.test(summary?.[0] ?? id?.[0] ?? "");
}

function readAction(response: ResponseBody, lists: boolean, endsInId: boolean): Action {
  if (response.form === "file") return "download";
  // A get gives one row, so a body of unknown shape is safer as a list.
  return lists ||
    (response.shape.properties.size === 0 &&
      response.shape.types.every((type) => type === "object") &&
      response.form === "json" &&
      !endsInId)
    ? "list"
    : "get";
}

function writeAction(method: string, endsInId: boolean): Action {
  if (method === "DELETE") return "delete";
  return method === "PUT" || method === "PATCH" || (method === "POST" && endsInId) ? "update" : "create";
}

function mediaHeaders(sent: string | undefined, wanted: string | undefined): Row {
  const special = (type: string | undefined): string | undefined =>
    /^application\/[\w.+-]+\+json$/.test(type ?? "") ? type : undefined;
  return { "content-type": special(sent), accept: special(wanted) };
}

export function draftAction(spec: Spec, shapes: Shapes, endpoint: Endpoint): ActionDraft {
  const { method, path, operation } = endpoint;
  if (!["GET", "POST", "PUT", "PATCH", "DELETE"].includes(method))
    throw new LeftOut(`connectors do not send ${method}`);
  const { names, endsInId } = segmentsOf(path);
  const last = names.at(-1) ?? [];
  const searches = SEARCHES.test(last.join()) && names.length > 1 && !endsInId;
  const noun = (names.at(searches ? -2 : -1) ?? []).join("");
  const response = responseOf(spec, shapes, endpoint);
  const request = inputsOf(spec, shapes, endpoint);
  const hint = pagingHint(request.inputs);
  const rows = response.form === "json" ? listPath(response, noun, hint !== undefined) : undefined;
  const read = isRead(endpoint, last, rows !== undefined);
  const usual = read ? readAction(response, rows !== undefined, endsInId) : writeAction(method, endsInId);
  const action = usual === "list" && searches ? "search" : usual;
  const many = usual === "list";

  const { paging, taken, note } = many && rows ? guessPaging(request.inputs, response, method, rows) : {};
  const inputs = request.inputs.filter((input) => input !== taken);
  const { headers: own, ...sent } = draftRequest(shapes, method, path, inputs);
  const headers = { ...mediaHeaders(request.mediaType, response.mediaType), ...own };
  const place = many ? rows : response.form === "json" ? recordPath(response, noun) : undefined;
  const records = place?.length ? `=${fieldPath(place)}` : undefined;
  const description = brief(operation.summary) ?? brief(operation.description);
  const guessed = [records && "records", paging && "paging"].filter(Boolean).join(" and ");
  return {
    nouns: (action === "search" ? names.slice(0, -1) : names).flat(),
    action,
    fields: {
      description: operation.deprecated === true ? `Deprecated. ${description ?? ""}`.trim() : description,
      method: method === (USUAL_METHODS[action] ?? (sent.body ? "POST" : "GET")) ? undefined : method,
      ...sent,
      headers: Object.values(headers).some(Boolean) ? headers : undefined,
      format: request.form ? "form" : undefined,
      response: response.form === "json" || action === "download" ? undefined : "text",
      // A write gives one record, so a list is kept whole inside it.
      records: !many && response.shape.types.includes("array") ? '={ "items": [$$] }' : records,
      paging,
    },
    notes: [
      read && method === "POST" && "Check: this POST was taken for a read, which needs no approval.",
      !read && method === "GET" && "Guessed: this GET changes something, so it is a write.",
      guessed && `Guessed: ${guessed}.`,
      many && !rows && "Check: the document does not say where the records are, or how they are paged.",
      note,
      action === "get" && hint && `Check: ${hint} suggests pages, but no list of records was found.`,
      ...request.notes,
    ].flatMap((line) => line || []),
  };
}
