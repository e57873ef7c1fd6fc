import { type DestinationStream, destination, type Logger, pino } from "pino";
import { AttacheError } from "./errors.ts";

export type { Logger };

const INFO_LINE = '{"level":30,';

/** Libraries hang requests and credentials on their errors, so only these fields are logged. */
function errorFields(error: unknown, depth = 0): unknown {
  if (!(error instanceof Error)) return String(error);
  return {
    type: error.name,
    message: error.message,
    code: "code" in error ? error.code : undefined,
    stack: error.stack,
    cause: error.cause === undefined || depth >= 3 ? undefined : errorFields(error.cause, depth + 1),
  };
}

/** Writes the lines of one turn of the event loop together. A warning or error goes out at once, in case of a crash. */
function standardError(): DestinationStream {
  const stream = destination({ dest: 2, sync: true });
  let pending = "";
  const flush = (): void => {
    if (pending !== "") stream.write(pending);
    pending = "";
  };
  process.once("exit", flush);
  return {
    write(line) {
      if (pending === "") setImmediate(flush);
      pending += line;
      if (!line.startsWith(INFO_LINE)) flush();
    },
  };
}

/** Logs go to stderr, which leaves stdout to a command's result. */
export function createLogger(level: string, stream: DestinationStream = standardError()): Logger {
  return pino({ level, base: undefined, serializers: { err: (error) => errorFields(error) } }, stream);
}

/** Why a read failed, in words for the caller. Only an AttacheError is known to hold no secret, so anything else goes to the log. */
export function causeOf(error: unknown, log: Logger): string {
  if (error instanceof AttacheError) return error.message;
  log.error({ err: error }, "a source failed unexpectedly");
  return "It failed unexpectedly. The server's log has the cause.";
}
