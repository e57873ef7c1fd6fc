// findings/ keeps what code and the model found in each conversation, and decides when either reads one.
import { hash } from "node:crypto";
import type { AuditLog } from "../../access/audit/audit-log.ts";
import { CODE_READER_VERSION } from "../../findings/code/read-with-code.ts";
import type { Found } from "../../findings/pieces.ts";
import type { Utterance } from "../../findings/utterances.ts";
import type { Storage } from "../../storage/database.ts";
import type { Config } from "../../support/config/config-schema.ts";
import type { Logger } from "../../support/log.ts";

/** One request to the model, for one piece of a conversation. */
export interface PieceRequest {
  estimatedTokens: number;
  /** `tokens` is 0 for a failure that cost nothing, as when the endpoint is down. Throws only when `signal` aborts. */
  send(workspace: string, signal: AbortSignal): Promise<(Found | { failure: string }) & { tokens: number }>;
}

export interface ModelReader {
  /** The model's name and the version of its prompt. */
  identity: string;
  requestsFor(utterances: Utterance[]): PieceRequest[];
}

export interface FindingsParts {
  storage: Storage;
  audit: AuditLog;
  config: Config;
  log: Logger;
  stopping: AbortSignal;
  /** Undefined when there is no model, or `findings.model` is `never`. */
  model: ModelReader | undefined;
}

export function digestOf(value: unknown): string {
  return hash("sha256", JSON.stringify(value), "base64url").slice(0, 22);
}

/** Code reads by the speakers' sides too, so a reading of other `sides` counts as another reader's. */
export function codeIdentity({ research }: Config, sides = ""): string {
  return digestOf([CODE_READER_VERSION, research.competitors, sides]);
}

/** When this changes, every conversation's row is looked at again. */
export function readersIdentity({ config, model }: FindingsParts): string {
  return digestOf([codeIdentity(config), model?.identity]);
}
