import { AttacheError } from "../../../../support/errors.ts";

/** JSONata's codes for too much depth or time, and for too long a range, list or padding. */
const LIMIT_CODES: unknown[] = ["D1011", "D1012", "D2014", "D2015", "D2016"];

/** An expression was stopped at a limit. Unlike a mistake in it, that may be due to one record alone. */
export class Runaway extends AttacheError {
  constructor(message: string) {
    super("invalid_config", message);
  }
}

export interface Failure {
  message?: string;
  code?: unknown;
  /** The cause, when the failure was inside `$eval`. */
  error?: Failure;
}

export function ranAway(failure: Failure): boolean {
  return (
    failure instanceof Runaway || LIMIT_CODES.includes(failure.code) || (!!failure.error && ranAway(failure.error))
  );
}
