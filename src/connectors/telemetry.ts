import { counts } from "../support/telemetry/counts.ts";
import { errorType, traced } from "../support/telemetry/tracing.ts";
import type { CallOptions } from "./connection.ts";

interface VendorCall extends Pick<CallOptions, "priority" | "signal"> {
  connection: string;
  connector: string;
  /** The operation's id, such as `deals.list`. A URL would hold ids, search words or a key. */
  operation: string;
}

/** Counts and traces one request to a vendor. `failureOf` names a failure that is returned rather than thrown. */
export function watchVendor<Result>(
  { connection, connector, operation, priority, signal }: VendorCall,
  request: () => Promise<Result>,
  failureOf: (result: Result) => string | undefined = () => undefined,
): Promise<Result> {
  const countFailure = (code: string): void => {
    if (!signal?.aborted) counts.vendorErrors.add([connector, code]);
  };
  const counted = async (span?: { fail(type: string): void }): Promise<Result> => {
    counts.vendorRequests.add([connector]);
    let result: Result;
    try {
      result = await request();
    } catch (error) {
      countFailure(errorType(error));
      throw error;
    }
    const failure = failureOf(result);
    if (failure) {
      countFailure(failure);
      span?.fail(failure);
    }
    return result;
  };
  // A task that wakes the scheduler has no part in the syncs that then fall due.
  if (priority === "background") return counted();
  const attributes = { "attache.connection": connection, "attache.connector": connector };
  return traced(`${connector} ${operation}`, { kind: "CLIENT", attributes }, counted);
}
