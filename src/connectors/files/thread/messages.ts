import type { ErrorCode } from "../../../support/errors.ts";
import type { FilesConfig } from "../config.ts";
import type { FoundFile } from "../scan.ts";
import type { Question } from "./answers.ts";

/** The exit code of a thread that has found, before trying, that a file will not fit in its heap. */
export const NO_ROOM = 75;

export interface FolderPlace {
  connection: string;
  root: string;
  config: FilesConfig;
  within: string | undefined;
}

export type Request = { load: FoundFile[] } | { ask: Question; args: unknown[] };

export interface Loaded {
  fingerprint: string;
  /** False when a file failed for a reason that can pass without its changing. */
  isFinal: boolean;
}

export type Report =
  | { share: number }
  | { file: FoundFile; whole: boolean }
  /** An answer's `records` come apart from it, as batches of JSON, so that they can be unpacked a few at a time. */
  | { id: number; answer: unknown; batches?: string[] }
  | { id: number; error: Error; code: ErrorCode | undefined };
