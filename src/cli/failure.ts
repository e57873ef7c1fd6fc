import { CommanderError } from "commander";
import { AttacheError, messageOf } from "../support/errors.ts";
import { forTerminal, jsonText } from "./output.ts";

const Exit = {
  failed: 1,
  usage: 2,
  refused: 3,
  notFound: 4,
  tryLater: 5,
  waiting: 6,
  outcomeUnknown: 7,
} as const;

const CODES_BY_EXIT: [number, string[]][] = [
  [Exit.usage, ["usage", "confirmation_required", "invalid_input", "invalid_json", "invalid_request", "too_large"]],
  [Exit.refused, ["unauthenticated", "forbidden", "bad_credentials", "address_refused"]],
  [Exit.notFound, ["not_found", "task_not_found"]],
  [Exit.tryLater, ["unavailable", "timeout", "limit_exceeded", "rate_limited", "quota_exhausted", "task_busy"]],
  [Exit.waiting, ["approval_required", "input_required", "auth_required"]],
  [Exit.outcomeUnknown, ["outcome_unknown"]],
];

/** A command's error. Unlike an AttacheError, it can carry any code: the command line's own, or a server's. */
export class CommandError extends Error {
  readonly code: string;
  readonly details: Record<string, unknown> | undefined;

  constructor(code: string, message: string, details?: Record<string, unknown>) {
    super(message);
    this.code = code;
    this.details = details;
  }
}

function describe(error: unknown): { code: string; message: string; details?: unknown } {
  if (error instanceof CommandError || error instanceof AttacheError) {
    return { code: error.code, message: error.message, details: error.details };
  }
  if (error instanceof CommanderError) {
    const message = error.code === "commander.help" ? "Name a command." : error.message.replace(/^error: /, "");
    return { code: "usage", message };
  }
  return { code: "internal", message: messageOf(error), details: error instanceof Error ? { stack: error.stack } : {} };
}

/** Prints an error, as a sentence for a terminal or one line of JSON for a program, and sets the exit code. */
export function reportFailure(error: unknown): void {
  if (error instanceof CommanderError && error.exitCode === 0) return;
  const failure = describe(error);
  const text = failure.code === "internal" && error instanceof Error ? (error.stack ?? "") : failure.message;
  process.stderr.write(`${process.stderr.isTTY ? `attache: ${forTerminal(text)}` : jsonText({ error: failure })}\n`);
  process.exitCode = CODES_BY_EXIT.find(([, codes]) => codes.includes(failure.code))?.[0] ?? Exit.failed;
}
