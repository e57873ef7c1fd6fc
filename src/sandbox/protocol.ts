// The messages between the server and a sandbox's process, which passes them on to its thread.
import type { Limits } from "./limits.ts";
import type { Fault, Files, Program, Proposal } from "./program.ts";

export interface Job extends Program {
  files: Files;
  connections: string[];
  limits: Limits;
  /** Where the program's clock stands. */
  asOf?: string | undefined;
}

export interface Ending {
  /** The result, as JSON. Absent when the program returned nothing. */
  json?: string | undefined;
  log: string;
  fault?: Fault | undefined;
  files: Files;
  proposals: Proposal[];
  notes: string[];
}

export type Reply = { json: string } | { error: string };

/** `stop` asks where the program is, before its process is killed. */
export type ToSandbox = { job: Job } | { id: number; reply: Reply } | "stop";
export type FromSandbox =
  "started" | { id: number; method: string; json: string } | { ending: Ending; isSpent?: boolean };

/** Places in the memory that a process shares with its thread, which hears no message while a program spins. */
export const SHARED = { stop: 0, line: 1 } as const;

export function failed(fault: Fault, log = ""): Ending {
  return { fault, log, files: new Map(), proposals: [], notes: [] };
}
