// support/ is the bottom layer, for what every other uses: errors, configuration, HTTP, telemetry and small helpers.
import type { z } from "zod";

export type ErrorCode =
  | "invalid_config"
  | "invalid_input"
  | "unauthenticated"
  | "forbidden"
  | "not_found"
  | "conflict"
  | "approval_required"
  | "limit_exceeded"
  | "unavailable"
  | "address_refused"
  | "bad_credentials"
  | "rate_limited"
  | "quota_exhausted"
  | "outcome_unknown"
  | "task_not_found"
  | "task_ended"
  | "task_busy"
  | "invalid_json"
  | "invalid_request"
  | "too_large"
  | "version_unsupported"
  | "content_type_unsupported"
  | "task_not_cancelable";

/**
 * An error whose message is safe to show to whoever asked: it names the cause and holds no secret.
 * @example
 * ```ts
 * import { AttacheError } from "attache-agent";
 * const isRateLimit = (error: unknown) => error instanceof AttacheError && error.code === "rate_limited";
 * ```
 */
export class AttacheError extends Error {
  override readonly name: string = "AttacheError";
  readonly code: ErrorCode;
  /** Facts about the error for programs, as safe to show as the message. */
  declare readonly details?: Record<string, unknown>;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions & { details?: Record<string, unknown> }) {
    super(message, options);
    this.code = code;
    if (options?.details) this.details = options.details;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const MAX_ISSUES_SHOWN = 5;
const MAX_QUOTE_LENGTH = 2000;

/** Shortens input that a message quotes. Both ends are kept, since the cause can be at either. */
export function shortened(text: string): string {
  if (text.length <= MAX_QUOTE_LENGTH) return text;
  return `${text.slice(0, MAX_QUOTE_LENGTH / 10)}…${text.slice(-MAX_QUOTE_LENGTH / 10)}`.toWellFormed();
}

export function describeIssues(error: z.ZodError): string {
  const shown = error.issues
    .slice(0, MAX_ISSUES_SHOWN)
    .map(({ path, message }) => (path.length > 0 ? `${path.map(String).join(".")}: ${message}` : message))
    .map(shortened);
  const hidden = error.issues.length - shown.length;
  return shown.join("; ") + (hidden > 0 ? ` (and ${hidden} more)` : "");
}

/** Parses outside input, or throws an error that names `subject` and each field at fault. */
export function parseOrThrow<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  subject: string,
  code: ErrorCode = "invalid_input",
): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  throw new AttacheError(code, `${subject}: ${describeIssues(result.error)}`);
}
