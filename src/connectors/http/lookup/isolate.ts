import type { CallOptions } from "../../connection.ts";
import { VendorError } from "../transport/addresses.ts";

/** More failing records than this in one batch or page are an outage. */
export const MAX_FAILING_RECORDS = 10;

/** Unlike a network failure, a 5xx can be the fault of one record. */
function isServerFault(error: unknown): error is VendorError {
  return error instanceof VendorError && error.code === "unavailable" && (error.status ?? 0) >= 500;
}

/**
 * Reads a batch, and halves it while it fails with a 5xx. Gives the error of each key that fails by itself.
 * Halves are tried level by level, so that an outage shows after few requests. It is thrown, like any other error.
 * `isUp` is asked after the first failure, where no answer has yet shown that the vendor is.
 */
export async function isolate(
  keys: string[],
  options: CallOptions,
  read: (keys: string[], options: CallOptions) => Promise<void>,
  isUp?: () => Promise<boolean>,
): Promise<Map<string, VendorError>> {
  const failed = new Map<string, VendorError>();
  let ofRecords = options.ofRecords ?? "first";
  for (let groups = [keys]; groups.length > 0; ofRecords = "again") {
    const halves: string[][] = [];
    for (const group of groups) {
      try {
        await read(group, { ...options, ofRecords });
      } catch (error) {
        if (!isServerFault(error)) throw error;
        if (group === keys && isUp && !(await isUp())) throw error;
        const middle = Math.ceil(group.length / 2);
        if (group.length > 1) halves.push(group.slice(0, middle), group.slice(middle));
        else for (const key of group) failed.set(key, error);
        if (failed.size + halves.length / 2 > MAX_FAILING_RECORDS) throw error;
      }
    }
    groups = halves;
  }
  return failed;
}
