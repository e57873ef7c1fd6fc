import type { ContextReader } from "../../context/context-reader.ts";
import { isObject } from "../../support/collections.ts";
import type { ConnectGate } from "./connect-gate.ts";

type Subject = { connection?: unknown; kind?: unknown };

const inRequest = ([request]: unknown[]): Subject => (isObject(request) ? request : {});

/** What each read is about, from its arguments. */
const READS = {
  findAccounts: (): Subject => ({ kind: "account" }),
  read: ([, connection]: unknown[]): Subject => ({ connection }),
  execute: ([connection]: unknown[]): Subject => ({ connection }),
  get: inRequest,
  search: inRequest,
  searchText: inRequest,
  aggregate: inRequest,
} satisfies Partial<Record<keyof ContextReader, (args: unknown[]) => Subject>>;

/** Asks the gate before each read, and again after it, since the read may be what finds the credentials refused. */
export function guardReads(reader: ContextReader, gate: ConnectGate): ContextReader {
  if (!gate.mayPause) return reader;
  for (const [method, subjectOf] of Object.entries(READS)) {
    const read = (reader[method as keyof typeof READS] as (...args: unknown[]) => Promise<unknown>).bind(reader);
    const guarded = async (...args: unknown[]): Promise<unknown> => {
      const { connection, kind } = subjectOf(args);
      const pass = (): Promise<void> =>
        typeof connection === "string"
          ? gate.needs(connection)
          : gate.needsAll(typeof kind === "string" ? kind : undefined);
      await pass();
      try {
        return await read(...args);
      } finally {
        await pass();
      }
    };
    Object.assign(reader, { [method]: guarded });
  }
  return reader;
}
