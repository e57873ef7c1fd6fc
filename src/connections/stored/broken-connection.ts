import type { Connection } from "../../connectors/connection.ts";
import { AttacheError } from "../../support/errors.ts";

/** Stands for a stored connection that can no longer be opened, so that it is reported as failed and never as absent. */
export function brokenConnection(name: string, connector: string, cause: string): Connection {
  const detail = `The connection ${name} cannot be opened. ${cause}`;
  const fail = (): Promise<never> => Promise.reject(new AttacheError("unavailable", detail));
  return {
    name,
    connector,
    describe: fail,
    execute: fail,
    findAccounts: fail,
    accountRecords: fail,
    changes: () => ({ [Symbol.asyncIterator]: () => ({ next: fail }) }),
    check: async () => ({ status: "failed", detail }),
  };
}
