import { asLostContact } from "../failures.ts";
import { MAY_RUN_LONG } from "../statement.ts";
import { SessionClient } from "./session-client.ts";

const QUERY_TIMEOUT_MS = 10_000;
const LONG_TIMEOUT_MS = 3_600_000;

/**
 * Drops its connection when a query gets no answer. The driver's own timeout leaves the connection open,
 * and the pool would hand it on with its transaction unfinished.
 */
export class TimedClient extends SessionClient {
  override query<Result>(...args: unknown[]): Result {
    const result: unknown = super.query(...(args as [string]));
    if (!(result instanceof Promise)) return result as Result;
    const limitMs =
      typeof args[0] === "string" && args[0].startsWith(MAY_RUN_LONG) ? LONG_TIMEOUT_MS : QUERY_TIMEOUT_MS;
    const timer = setTimeout(
      () => this.connection.stream.destroy(new Error(`PostgreSQL did not answer within ${limitMs} ms`)),
      limitMs,
    );
    return result
      .catch((error: unknown) => Promise.reject(asLostContact(error)))
      .finally(() => clearTimeout(timer)) as Result;
  }
}
