import type { ServerResponse } from "node:http";
import { z } from "zod";
import { AttacheError, type ErrorCode } from "../support/errors.ts";
import { sendJson } from "../support/http/respond.ts";
import type { Logger } from "../support/log.ts";

export const HTTP_STATUSES: Record<ErrorCode | "internal", number> = {
  invalid_config: 400,
  invalid_input: 400,
  invalid_json: 400,
  invalid_request: 400,
  version_unsupported: 400,
  address_refused: 400,
  unauthenticated: 401,
  forbidden: 403,
  not_found: 404,
  task_not_found: 404,
  conflict: 409,
  approval_required: 409,
  task_ended: 409,
  task_busy: 409,
  task_not_cancelable: 409,
  too_large: 413,
  content_type_unsupported: 415,
  // The vendor refused its credentials, and a 401 would tell the caller that its own credential is bad.
  bad_credentials: 422,
  limit_exceeded: 429,
  rate_limited: 429,
  quota_exhausted: 429,
  internal: 500,
  outcome_unknown: 502,
  unavailable: 503,
};

export const errorSchema = z.object({
  error: z.object({
    code: z.enum(Object.keys(HTTP_STATUSES) as (keyof typeof HTTP_STATUSES)[]),
    message: z.string(),
    details: z.record(z.string(), z.unknown()).optional(),
  }),
});

export type ApiError = z.output<typeof errorSchema>["error"];

/** Only an AttacheError's text reaches the caller. Any other goes to the log. */
export function toApiError(error: unknown, log: Logger): ApiError {
  if (error instanceof AttacheError) {
    return { code: error.code, message: error.message, ...(error.details && { details: error.details }) };
  }
  if (error instanceof URIError) return { code: "invalid_input", message: "The path is not valid percent-encoding." };
  log.error({ err: error }, "a request failed");
  return { code: "internal", message: "The server could not complete the request. Its log has the cause." };
}

export function sendError(response: ServerResponse, thrown: unknown, log: Logger): void {
  if (response.destroyed) return;
  const error = toApiError(thrown, log);
  // Breaking the connection is the only way left to say that what was sent is not the whole.
  if (response.headersSent) response.destroy();
  else sendJson(response, HTTP_STATUSES[error.code], { error });
}
