import { ProtocolError, ProtocolErrorCode } from "@modelcontextprotocol/client";
import { textOf } from "../../support/collections.ts";
import { AttacheError, type ErrorCode } from "../../support/errors.ts";
import { NetworkFailure, parseJson } from "../http/transport/exchange.ts";
import { wordsIn } from "../http/transport/verdict.ts";
import type { McpSettings } from "./settings.ts";

const WRONG_ADDRESS = " Check that baseUrl is the server's Streamable HTTP endpoint.";
const BY_STATUS: Record<number, [ErrorCode, string]> = {
  401: ["bad_credentials", " Check the connection's auth."],
  403: ["forbidden", " Check the scopes and permissions of its credentials."],
  404: ["invalid_config", WRONG_ADDRESS],
  405: ["invalid_config", WRONG_ADDRESS],
  429: ["rate_limited", ""],
};
const REFUSALS: number[] = [
  ProtocolErrorCode.InvalidParams,
  ProtocolErrorCode.MethodNotFound,
  ProtocolErrorCode.InvalidRequest,
];

export interface Failure {
  code: ErrorCode;
  /** The server's words, not yet cleared of secrets. */
  cause: string;
  remedy?: string;
  /** False only when it is certain that the last request had no effect. */
  maybeApplied: boolean;
}

function httpFailure(status: number, error: unknown): Failure {
  if (status < 400)
    return { code: "address_refused", cause: "it redirects elsewhere", remedy: WRONG_ADDRESS, maybeApplied: true };
  const text = textOf((error as { data?: { text?: unknown } }).data?.text) ?? "";
  const words = wordsIn(parseJson(text)) ?? (text.trimStart().startsWith("<") ? "" : text);
  const broke = status >= 500 || status === 408;
  const [code, remedy] = BY_STATUS[status] ?? [broke ? "unavailable" : "invalid_input", ""];
  return { code, remedy, cause: `HTTP ${status}${words && `: ${words}`}`, maybeApplied: broke };
}

/** Classifies an error of the MCP client. `status` is that of the last request, when it was not a success. */
export function failureOf(error: unknown, status: number | undefined): Failure {
  if (error instanceof AttacheError)
    return { code: error.code, cause: error.message, maybeApplied: error.code !== "address_refused" };
  if (error instanceof NetworkFailure)
    return { code: "unavailable", cause: error.message, maybeApplied: error.maybeReceived };
  if (status !== undefined) return httpFailure(status, error);
  if (!(error instanceof ProtocolError))
    return { code: "unavailable", cause: "its answer is not valid MCP", maybeApplied: true };
  const refused = REFUSALS.includes(error.code);
  return { code: refused ? "invalid_input" : "unavailable", cause: error.message, maybeApplied: !refused };
}

/** The error that a caller sees for a failure. `written` says that a write was sent. */
export function errorOf(
  { name, secrets }: McpSettings,
  what: string,
  failure: Failure,
  written: boolean,
): AttacheError {
  const failed = `${name}: ${what} failed (${secrets.quote(failure.cause)}).`;
  return written && failure.maybeApplied
    ? new AttacheError("outcome_unknown", `${failed} The write may have happened: look before repeating it.`)
    : new AttacheError(failure.code, failed + (failure.remedy ?? ""));
}
