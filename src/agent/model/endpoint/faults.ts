// Tells a model's faults apart. A provider's text is only matched, never shown, since it can quote the key or the prompt.
import { isObject } from "../../../support/collections.ts";
import { parseJson } from "../../../tasks/request/json.ts";

export type Fault =
  | "key"
  | "credit"
  | "name"
  | "api"
  | "tools"
  | "setting"
  | "context"
  | "refused"
  | "limited"
  | "down"
  | "unreachable"
  | "request";

/** Why a request failed, in this server's words. */
export interface Failure {
  failure: string;
  /** Absent when the endpoint is not the cause, as with a budget. */
  fault?: Fault;
  /** The same request may succeed later. */
  passing?: true;
  /** What a refusal cost. */
  tokens?: number;
}

export const USE_RESPONSES = "The model takes no tool calls on Chat Completions. Use `api: responses`.";
export const REFUSED = "The model refused to answer.";

interface Kind {
  fault: Fault;
  says: string;
  advice?: string;
  /** The providers' codes for it. These are the only codes that are ever shown. */
  codes?: string[];
  statuses?: number[];
  /** Its wording at providers that give no code. */
  words?: RegExp;
}

/** The first that fits wins, so a cause comes before the status that it shares with others. */
const KINDS: Kind[] = [
  {
    fault: "credit",
    says: "The model's account is out of credit",
    codes: ["insufficient_quota", "billing_hard_limit_reached", "billing_not_active", "insufficient_credits"],
    statuses: [402],
    words: /credit balance is too low|insufficient (?:balance|credits)/i,
  },
  {
    fault: "context",
    says: "The request is too long for the model",
    advice: "Set model.contextTokens below the model's limit.",
    codes: ["context_length_exceeded", "exceed_context_size_error", "request_too_large"],
    statuses: [413],
    words:
      /maximum (?:context|prompt) length|exceeds? the (?:\w+ ){0,2}context|(?:prompt|input) is too long|input token count.{0,40}exceeds|request too large/i,
  },
  {
    fault: "refused",
    says: "The model refused to answer",
    codes: ["content_filter", "content_policy_violation", "invalid_prompt"],
  },
  {
    fault: "name",
    says: "The endpoint does not serve this model",
    advice: "Set model.name to one that it serves.",
    codes: ["model_not_found", "model_decommissioned", "DeploymentNotFound"],
    words: /\bmodel\b.{0,100}(?:not found|does not exist)|not a valid model/i,
  },
  {
    fault: "key",
    says: "The model refused the key",
    codes: ["invalid_api_key"],
    statuses: [401, 403],
    words: /valid API key|API key not valid/i,
  },
  {
    fault: "limited",
    says: "The model is rate limited",
    codes: ["rate_limit_exceeded", "rate_limit_error", "too_many_requests", "slow_down", "RESOURCE_EXHAUSTED"],
    statuses: [429],
  },
  {
    fault: "api",
    says: "The model takes no tool calls on Chat Completions",
    advice: "Use `api: responses`.",
    words: /(?:use|only supported in|requires) (?:the )?(?:\/?v1\/responses|responses api)/i,
  },
  {
    fault: "tools",
    says: "The endpoint does not take tool calls",
    advice: "Turn them on there, or choose a model that has them.",
    words:
      /tool-call-parser|auto-tool-choice|--jinja|(?:not|n't) support (?:tool|function)|support tool use|\btools\b.{0,20}not supported/i,
  },
  {
    fault: "setting",
    says: "The endpoint refused a setting",
    advice: "Check model.reasoningEffort and model.maxOutputTokens.",
    words: /reasoning[._]effort|max_(?:output_|completion_)?tokens/i,
  },
  { fault: "down", says: "The model failed", codes: ["server_error", "server_is_overloaded", "overloaded_error"] },
];

const PASSING: Fault[] = ["limited", "down", "unreachable"];
const MAX_ERROR_LENGTH = 10_000;
const UNIT_MS: Record<string, number> = {
  ms: 1,
  mi: 60_000,
  m: 60_000,
  s: 1000,
  se: 1000,
  h: 3_600_000,
  ho: 3_600_000,
};
const SPAN = /(\d+(?:\.\d+)?) ?(milliseconds?|ms|minutes?|mins?|m|seconds?|secs?|s|hours?|h)(?![a-z])/gi;
const STATED_WAIT = new RegExp(`(?:(?:try again|retry) (?:in|after)|retryDelay\\W+) ?((?:${SPAN.source} ?)+)`, "i");

/** The wait that the headers ask for or, failing those, the message, as in "try again in 1m3.5s". */
function waitOf(headers: unknown, words: string): number | undefined {
  const { "retry-after-ms": ms, "retry-after": after, date } = isObject(headers) ? headers : {};
  // A date is measured against the provider's clock, not ours.
  const untilDate = Date.parse(String(after)) - (Date.parse(String(date)) || Date.now());
  const spans = [...(STATED_WAIT.exec(words)?.[1] ?? "").toLowerCase().matchAll(SPAN)];
  const stated = spans.reduce(
    (sum, [, amount, unit = ""]) => sum + Number(amount) * (UNIT_MS[unit.replace("milli", "m").slice(0, 2)] ?? 0),
    0,
  );
  return [Number(ms), Number.isNaN(Number(after)) ? untilDate : Number(after) * 1000, stated].find((wait) => wait > 0);
}

/** The error and the objects in which providers nest theirs, whether it came as a body or inside a stream. */
function layersOf(value: unknown, depth = 0): Record<string, unknown>[] {
  if (depth > 4 || typeof value !== "object" || value === null) return [];
  if (Array.isArray(value)) return layersOf(value[0], depth + 1);
  const layer = value as Record<string, unknown>;
  const body = typeof layer.responseBody === "string" ? parseJson(layer.responseBody.trim()) : undefined;
  // A reply that failed the SDK's validation, such as a 200 that holds only an error, is the `value` of the cause.
  const inner = [body, layer.data, layer.response, layer.error, layer.cause, layer.value];
  return [layer, ...inner.flatMap((one) => layersOf(one, depth + 1))];
}

export function diagnose(error: unknown): { failure: Failure; waitMs: number | undefined } {
  const layers = layersOf(error);
  // The SDK refuses this itself, before it sends anything.
  if (/use the Responses API/.test(String(layers[0]?.functionality)))
    return { failure: { failure: USE_RESPONSES, fault: "api" }, waitMs: undefined };
  const valuesOf = (...keys: string[]): unknown[] => layers.flatMap((layer) => keys.map((key) => layer[key]));
  const codes = valuesOf("code", "type", "status");
  const status = valuesOf("statusCode", "code")
    .map(Number)
    .find((value) => Number.isInteger(value) && value >= 400 && value < 600);
  // Without a status, the text may be the model's own reply, which says nothing about the fault.
  const texts = status
    ? valuesOf("message", "responseBody")
    : layers.filter((one) => !(one instanceof Error)).map(({ message }) => message);
  const words = texts
    .filter((text) => typeof text === "string")
    .join("\n")
    .slice(0, MAX_ERROR_LENGTH);
  const kind = KINDS.find(
    (one) =>
      one.codes?.some((code) => codes.includes(code)) || one.statuses?.includes(status ?? 0) || one.words?.test(words),
  );
  const waitMs = waitOf(layers[0]?.responseHeaders, words);
  const isDown = status !== undefined && (status === 408 || (status >= 500 && status !== 501));
  const fault = kind?.fault ?? (isDown ? "down" : status ? "request" : waitMs ? "limited" : "unreachable");
  const says =
    kind?.says ??
    (status || waitMs ? "The model failed" : "The model could not be reached, or its reply could not be read");
  const shown = [status && `HTTP ${status}`, kind?.codes?.find((code) => codes.includes(code))].filter(Boolean);
  const failure = `${says}${shown.length > 0 ? ` (${shown.join(", ")})` : ""}.${kind?.advice ? ` ${kind.advice}` : ""}`;
  return { failure: { failure, fault, ...(PASSING.includes(fault) && { passing: true }) }, waitMs };
}
