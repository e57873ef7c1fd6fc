// sandbox/ runs JavaScript and shell programs over one caller's reads. This file has what its callers give and get.
import type { Coverage } from "../records/coverage.ts";
import type { Evidence } from "../research/report/evidence.ts";
import type { Limit } from "./limits.ts";

export const LANGUAGES = ["javascript", "bash"] as const;
export type Language = (typeof LANGUAGES)[number];

export const RETURNED_NOTHING =
  "The program returned nothing (undefined), so the result is null. End it with `return`.";

/** Contents by path, from the program's folder. */
export type Files = Map<string, Uint8Array>;

export interface Program {
  language: Language;
  code: string;
  /** The path of the skill's script that `code` is. */
  script?: string | undefined;
  args?: string[] | undefined;
}

export interface Fault {
  message: string;
  /** A line of the program's own text. */
  line?: number | undefined;
  limit?: Limit | undefined;
}

/** A write that a program asks for. Nothing has checked `request`. */
export interface Proposal {
  request: unknown;
  purpose?: string | undefined;
}

/** Text is kept as text, so that an erasure can find a name in it. */
export type MadeFile = {
  /** Safe to save under, and with no folder. */
  name: string;
  /** Where the program wrote it, if that is not `name`. */
  path?: string | undefined;
  mediaType: string;
  bytes: number;
} & ({ text: string } | { raw: string });

/** How a run ended, as plain JSON. After a fault it has no result, files or proposals. */
export interface Outcome {
  result: unknown;
  /** What JavaScript logged, or the shell's standard error. */
  log: string;
  fault?: Fault;
  files: MadeFile[];
  proposals: Proposal[];
  /** One item for each read. */
  reads: Omit<Evidence, "id">[];
  /** Stored as citations are, so that erasing a person finds a task that read their words, whatever it made of them. */
  recordsRead: { connection: string; entity: string; recordId: string }[];
  coverage: Coverage[];
  /** What the program met and may have ignored, and what was changed to fit JSON. */
  notes: string[];
}

export function faultWords({ message, line }: Fault, script?: string): string {
  const place = script ? `${script}${line ? `, line ${line}` : ""}` : line && `Error on line ${line}`;
  return place ? `${place}: ${message}` : message;
}
