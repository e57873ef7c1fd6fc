import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { AttacheError, type ErrorCode } from "../../../support/errors.ts";
import type { Outbound } from "../../../support/http/outbound.ts";
import type { CallOptions } from "../../connection.ts";
import type { Health } from "../../health.ts";
import { SharedCalls } from "../../shared-calls.ts";
import { watchVendor } from "../../telemetry.ts";
import type { Credentials, Pass } from "../auth/credentials.ts";
import type { Operation } from "../definition/operations.ts";
import type { Definition } from "../definition/schema.ts";
import type { Leave, QuotaGate } from "../quota/gate.ts";
import type { Settings } from "../settings.ts";
import { Addresses, VendorError } from "./addresses.ts";
import { NetworkFailure, parseJson, type Reply } from "./exchange.ts";
import { deliver } from "./redirects.ts";
import type { VendorRequest } from "./request.ts";
import { judge, type Verdict } from "./verdict.ts";

export interface Answer extends Omit<Reply, "text"> {
  url: string;
  body: unknown;
  /** An error rule said that this answer means "nothing found". */
  empty: boolean;
}

interface Failure extends Verdict {
  is: Exclude<Verdict["is"], "ok" | "empty">;
  /** "HTTP 503", or why there was no answer. */
  cause: string;
  status?: number;
  maybeApplied: boolean;
}

export interface TransportParts {
  definition: Definition;
  settings: Settings;
  outbound: Outbound;
  credentials: Credentials;
  gate: QuotaGate;
  health?: Health | undefined;
}

const MAX_RETRY_DELAY_MS = 30_000;
const MAX_PAUSE_MS = 86_400_000;
/** How long to stay away when the vendor says that the quota is spent, but not until when. */
const SPENT_QUOTA_PAUSE_MS = 15 * 60_000;
const REMEDIES: Partial<Record<ErrorCode, string>> = {
  bad_credentials: " Check the connection's auth.",
  forbidden: " Check the scopes and permissions of its credentials.",
  outcome_unknown: " The write may have happened: look before repeating it.",
};

/** Carries a request through the quota gate to the vendor, and retries what is safe to retry. */
export class Transport {
  readonly #parts: TransportParts;
  readonly #addresses: Addresses;
  readonly #reads = new SharedCalls<Answer>((answer) => ({ ...answer, body: structuredClone(answer.body) }));

  constructor(parts: TransportParts) {
    this.#parts = parts;
    this.#addresses = new Addresses(parts.definition.formerPaths);
  }

  send(operation: Operation, request: VendorRequest, options: CallOptions, streamed = false): Promise<Answer> {
    const answer = this.#addresses.send(operation.id, request.target, (target) =>
      this.#send(operation, { ...request, target }, options, streamed),
    );
    return this.#parts.health?.watch(answer) ?? answer;
  }

  #send(operation: Operation, request: VendorRequest, options: CallOptions, streamed: boolean): Promise<Answer> {
    if (operation.write) return this.#write(operation, request, options);
    if (streamed) return this.#retrying(operation, request, options, true);
    const key = JSON.stringify([operation.id, options.priority === "background", !options.permissions, request]);
    return this.#reads.run(key, options.signal, (signal) => this.#retrying(operation, request, { ...options, signal }));
  }

  async #write(operation: Operation, request: VendorRequest, options: CallOptions): Promise<Answer> {
    const header = this.#parts.definition.idempotencyHeader?.toLowerCase();
    const headers = { ...request.headers, ...(header && { [header]: options.idempotencyKey ?? randomUUID() }) };
    try {
      return await this.#retrying(operation, { ...request, headers }, options);
    } finally {
      this.#reads.forget();
    }
  }

  async #retrying(
    operation: Operation,
    request: VendorRequest,
    options: CallOptions,
    streamed = false,
  ): Promise<Answer> {
    const { definition, settings, credentials, gate } = this.#parts;
    const { signal } = options;
    const demand = {
      cost: operation.cost,
      bucket: operation.bucket,
      background: options.priority === "background",
      permissions: options.permissions !== undefined,
      signal,
    };
    let unknownOutcome: Failure | undefined;
    let renewed = false;
    try {
      for (let retries = 0; ; ) {
        const pass = await credentials.pass(signal);
        const leave = await gate.enter(demand);
        if (options.permissions && retries === 0) options.permissions.spent += operation.cost;
        const result = await watchVendor(
          { ...options, connection: settings.name, connector: definition.name, operation: operation.id },
          () => this.#attempt(operation, request, pass, { signal, streamed }, leave),
          (outcome) => ("is" in outcome ? outcome.is : undefined),
        );
        if (!("is" in result)) {
          leave("answered");
          return result;
        }
        if (operation.write && result.maybeApplied) unknownOutcome = result;
        const delayMs = this.#delayMs(result, retries);
        const ofRecords = (result.status ?? 0) >= 500 ? options.ofRecords : undefined;
        const mayRepeat =
          retries < settings.http.retries && ofRecords !== "again" && (!unknownOutcome || definition.idempotencyHeader);
        const again =
          mayRepeat && (result.is === "rate_limited" || (result.is === "unavailable" && delayMs <= MAX_RETRY_DELAY_MS));
        if (result.is === "rate_limited" || result.is === "quota_exhausted")
          leave({ pauseMs: delayMs, everyBucket: result.is === "quota_exhausted" });
        else if (result.is === "unavailable")
          leave(signal?.aborted ? "abandoned" : again || ofRecords ? "unsettled" : "failed");
        else leave("answered");
        signal?.throwIfAborted();
        if (result.is === "bad_credentials" && pass.discard && !renewed) {
          pass.discard();
          renewed = true;
          continue;
        }
        if (!again) throw this.#error(operation, result.is, result);
        // After throttling it is the gate that waits, for every caller at once.
        if (result.is === "unavailable") await sleep(delayMs, undefined, { signal });
        retries++;
      }
    } catch (error) {
      // However the retries ended, an earlier attempt may have been applied.
      if (unknownOutcome) throw this.#error(operation, "outcome_unknown", unknownOutcome);
      throw signal?.aborted ? signal.reason : error;
    }
  }

  /** Leaves the gate itself only when it throws. */
  async #attempt(
    operation: Operation,
    request: VendorRequest,
    pass: Pass,
    how: { signal: AbortSignal | undefined; streamed: boolean },
    leave: Leave,
  ): Promise<Answer | Failure> {
    const { definition, settings, outbound } = this.#parts;
    try {
      const reply = await deliver(outbound, settings, request, pass, how);
      const { text, ...rest } = reply;
      const body = operation.response === "text" && reply.status < 300 ? text : parseJson(text);
      const { is, ...detail } = reply.stream ? { is: "ok" as const } : await judge(definition, operation, reply, body);
      if (is === "ok" || is === "empty") return { ...rest, body, empty: is === "empty" };
      return { is, ...detail, cause: `HTTP ${reply.status}`, status: reply.status, maybeApplied: is === "unavailable" };
    } catch (error) {
      if (error instanceof NetworkFailure) {
        const cause = how.signal?.aborted ? "stopped before the answer" : error.message;
        return { is: "unavailable", cause, maybeApplied: error.maybeReceived };
      }
      if (operation.write && error instanceof AttacheError && error.code === "limit_exceeded") {
        return { is: "limit_exceeded", cause: "its answer was too large to read", maybeApplied: true };
      }
      leave("unsettled");
      throw error;
    }
  }

  #delayMs({ is, retryAfterMs }: Failure, retries: number): number {
    const baseMs = this.#parts.settings.http.retryDelaySeconds * 1000;
    if (retryAfterMs !== undefined)
      return Math.min(Math.max(retryAfterMs, 0), MAX_PAUSE_MS) + (Math.random() * baseMs) / 4;
    if (is === "quota_exhausted") return SPENT_QUOTA_PAUSE_MS;
    return Math.min(baseMs * 2 ** retries * (1 + Math.random()), MAX_RETRY_DELAY_MS);
  }

  #error(operation: Operation, code: ErrorCode, { cause, status, said, retryAfterMs }: Failure): AttacheError {
    const { settings, credentials } = this.#parts;
    const words = credentials.secrets.quote(said ?? "");
    const wait = retryAfterMs && retryAfterMs > 0 ? ` Try again in ${Math.ceil(retryAfterMs / 1000)} s.` : "";
    const what = `${settings.name}: ${operation.id} failed (${cause}${words && `: ${words}`}).`;
    return new VendorError(code, what + (REMEDIES[code] ?? wait), status);
  }
}
