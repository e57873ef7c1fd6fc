import { asLostContact } from "../failures.ts";
import { SessionClient } from "./session-client.ts";

const QUERY_TIMEOUT_MS = 10_000;

/**
 * Drops its connection when a query gets no answer. The driver's own timeout leaves the connection open,
 * and the pool would hand it on with its transaction unfinished.
 */
export class TimedClient extends SessionClient {
  override query<Result>(...args: unknown[]): Result {
    const result: unknown = super.query(...(args as [string]));
    if (!(result instanceof Promise)) return result as Result;
    const timer = setTimeout(
      () => this.connection.stream.destroy(new Error(`PostgreSQL did not answer within ${QUERY_TIMEOUT_MS} ms`)),
      QUERY_TIMEOUT_MS,
    );
    return result
      .catch((error: unknown) => Promise.reject(asLostContact(error)))
      .finally(() => clearTimeout(timer)) as Result;
  }
}
