import { isObject, listOf, textOf, textsOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import type { ErrorRule } from "../definition/action-schema.ts";
import type { Operation } from "../definition/operations.ts";
import type { Definition } from "../definition/schema.ts";
import { holds, render } from "../expressions/template.ts";
import type { Reply } from "./exchange.ts";

export interface Verdict {
  is: ErrorRule["is"] | "ok";
  /** The vendor's words, not yet cleared of secrets. */
  said?: string | undefined;
  retryAfterMs?: number | undefined;
}

const BY_STATUS: Record<number, ErrorRule["is"]> = {
  401: "bad_credentials",
  402: "forbidden",
  403: "forbidden",
  404: "not_found",
  408: "unavailable",
  409: "conflict",
  410: "not_found",
  429: "rate_limited",
};
const MESSAGE_FIELDS = ["message", "error_description", "description", "detail", "errorMessages", "errors", "error"];

/** Whether the vendor forbids a read or does not know it, which what is `optional` goes without. */
export function isRefused(error: unknown): error is AttacheError {
  return error instanceof AttacheError && ["forbidden", "not_found", "invalid_input"].includes(error.code);
}

/** The message of an error body in one of the usual shapes. */
export function wordsIn(body: unknown, depth = 0): string | undefined {
  if (depth > 4) return undefined;
  if (Array.isArray(body)) return textOf(textsOf(body.slice(0, 5).map((item) => wordsIn(item, depth + 1))).join("; "));
  if (!isObject(body)) return typeof body === "string" ? textOf(body) : undefined;
  return MESSAGE_FIELDS.map((field) => wordsIn(body[field], depth + 1)).find(Boolean);
}

function retryAfterMs({ headers }: Reply): number | undefined {
  const value = textOf(listOf(headers["retry-after"])[0]);
  if (value === undefined) return undefined;
  // A date is measured against the vendor's clock, not ours.
  const now = Date.parse(textOf(headers.date) ?? "") || Date.now();
  const ms = Number.isNaN(Number(value)) ? Date.parse(value) - now : Number(value) * 1000;
  return Number.isNaN(ms) ? undefined : ms;
}

/** Errors beside data are a gap, not a failure. */
function graphqlFailed(operation: Operation, body: unknown): boolean {
  if (!operation.graphql || !isObject(body) || listOf(body.errors).length === 0) return false;
  return !isObject(body.data) || Object.values(body.data).every((value) => value === null);
}

function usualVerdict(operation: Operation, { status, text, stream }: Reply, body: unknown): Verdict {
  if (status >= 300)
    return { is: BY_STATUS[status] ?? (status >= 500 || status < 400 ? "unavailable" : "invalid_input") };
  if (graphqlFailed(operation, body)) return { is: "invalid_input" };
  // A login page or a cut body must not pass for an empty list.
  const expectsJson = !stream && status !== 204 && (text !== "" || !operation.write);
  return body === undefined && expectsJson ? { is: "unavailable", said: "the response is not JSON" } : { is: "ok" };
}

/** The first rule that fits decides: the action's, then the connector's, then the status. */
export async function judge(
  definition: Definition,
  operation: Operation,
  reply: Reply,
  body: unknown,
): Promise<Verdict> {
  const bindings = { status: reply.status, headers: reply.headers };
  let rule: ErrorRule | undefined;
  for (const candidate of [...operation.errors, ...definition.errors]) {
    if (candidate.status !== undefined && !listOf(candidate.status).includes(reply.status)) continue;
    if (candidate.when && !(await holds(candidate.when, body, bindings))) continue;
    rule = candidate;
    break;
  }
  const verdict: Verdict = rule ? { is: rule.is } : usualVerdict(operation, reply, body);
  if (verdict.is === "ok" || verdict.is === "empty") return verdict;
  const words = wordsIn(await render(rule?.message ?? definition.errorMessage, body, bindings)) ?? wordsIn(body);
  const seconds = Number(await render(rule?.retryAfter, body, bindings));
  return {
    is: verdict.is,
    said: verdict.said ?? words ?? (reply.text.trimStart().startsWith("<") ? undefined : reply.text),
    retryAfterMs: Number.isNaN(seconds) ? retryAfterMs(reply) : seconds * 1000,
  };
}
