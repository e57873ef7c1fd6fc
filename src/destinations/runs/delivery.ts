// The request thread's end of one destination's delivery thread.
import { once } from "node:events";
import path from "node:path";
import { MessageChannel, Worker } from "node:worker_threads";
import { z } from "zod";
import { Line } from "../../query/tables/line.ts";
import type { Mark } from "../../query/tables/table-source.ts";
import { untilAborted } from "../../support/async.ts";
import { AttacheError, messageOf, parseOrThrow } from "../../support/errors.ts";
import type { OutboundRules } from "../../support/http/address-policy.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import type { Logger } from "../../support/log.ts";
import type { Batch, Checkpoints } from "../destination.ts";
import type { Resolved } from "../resolve.ts";
import type { BuiltInType } from "../settings.ts";
import { targetOf } from "../target.ts";
import type { Deliverer, Outcome, Plan, Setup, Summary, Supplier, ToThread } from "../thread/protocol.ts";

const YOUNG_HEAP_MB = 32;
const checkpointsSchema = z.record(z.string(), z.string().nullable()).optional();

export interface Reach {
  rules: OutboundRules;
  operator: Outbound;
  caller: Outbound;
}

export class Delivery {
  readonly resolved: Resolved;
  /** Where this node's last read of each table stands. One is of use only while the thread has that table's ledger. */
  readonly marks = new Map<string, { mark: Mark; checkpoint: string; rightsKey: string }>();
  readonly #reach: Reach;
  readonly #log: Logger;
  #worker: Worker | undefined;

  constructor(resolved: Resolved, reach: Reach, log: Logger) {
    this.resolved = resolved;
    this.#reach = reach;
    this.#log = log;
  }

  async check(signal: AbortSignal): Promise<Checkpoints | undefined> {
    const { defined, tables } = this.resolved;
    if (!defined) return this.#session(signal, {}, (line) => line.call("check", tables));
    const held = await this.#inDefined(signal, (target) => defined.check(target, tables));
    return parseOrThrow(checkpointsSchema, held, "What the destination's check returned", "invalid_config");
  }

  load(plan: Plan, supplier: Omit<Supplier, "write">, signal: AbortSignal): Promise<Summary> {
    let own: Line<Deliverer>;
    async function* batches(): AsyncGenerator<Batch> {
      for (let batch; (batch = await own.call("next")); ) yield batch;
    }
    const write: Supplier["write"] = async (header) =>
      this.#inDefined(signal, (target) => this.resolved.defined?.write(target, { ...header, batches: batches() }));
    return this.#session(signal, { ...supplier, write }, (line) => (own = line).call("load", plan));
  }

  async close(): Promise<void> {
    const worker = this.#worker;
    this.#worker = undefined;
    this.marks.clear();
    await worker?.terminate();
  }

  async #inDefined<Value>(
    signal: AbortSignal,
    work: (target: ReturnType<typeof targetOf>) => Value,
  ): Promise<Awaited<Value>> {
    const { config, place } = this.resolved;
    const target = targetOf(config, place, this.#reach[place.isConfigured ? "operator" : "caller"], signal);
    try {
      return await untilAborted(Promise.resolve(work(target)), signal);
    } catch (error) {
      if (signal.aborted) throw error;
      throw this.#failure({ code: error instanceof AttacheError ? error.code : undefined, message: messageOf(error) });
    }
  }

  #failure({ code, message }: Exclude<Outcome<never>, { value: never }>): AttacheError {
    const { secrets } = this.resolved;
    return new AttacheError(code ?? "unavailable", code ? secrets.scrub(message) : secrets.quote(message));
  }

  async #session<Value>(
    signal: AbortSignal,
    supplier: Partial<Supplier>,
    work: (line: Line<Deliverer>) => Promise<Outcome<Value>>,
  ): Promise<Value> {
    signal.throwIfAborted();
    // The thread gets a copy of an error without its class, so the first is kept here.
    let failure: { error: unknown } | undefined;
    const guarded = Object.entries(supplier as Record<string, (...input: never[]) => Promise<unknown>>).map(
      ([name, method]) => [
        name,
        (...input: never[]) =>
          method(...input).catch((error: unknown) => {
            failure ??= { error };
            throw new Error("The load was given up.");
          }),
      ],
    );
    const { port1, port2 } = new MessageChannel();
    const line = new Line<Deliverer>(port1, Object.fromEntries(guarded));
    (this.#worker ??= this.#start()).postMessage({ port: port2 } satisfies ToThread, [port2]);
    try {
      const outcome = await untilAborted(work(line), signal);
      if ("value" in outcome) return outcome.value;
      throw failure ? failure.error : this.#failure(outcome);
    } finally {
      line.close();
    }
  }

  #start(): Worker {
    const { defined, settings, config, place, name, workspace } = this.resolved;
    const builtIn = { type: settings.type as BuiltInType, config, place, rules: this.#reach.rules };
    const worker = new Worker(new URL(`../thread/delivery-worker${path.extname(import.meta.url)}`, import.meta.url), {
      workerData: (defined ? {} : { builtIn }) satisfies Setup,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
    });
    worker.unref();
    once(worker, "exit")
      .catch((error: unknown) => {
        const cause = this.resolved.secrets.quote(messageOf(error));
        this.#log.error({ workspace, destination: name, cause }, "a destination's thread stopped");
      })
      .finally(() => void (this.#worker === worker && this.close()));
    return worker;
  }
}
