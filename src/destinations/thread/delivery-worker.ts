// One destination's delivery thread: it compares rows with the ledger and, for a built-in destination, writes them.
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { Line } from "../../query/tables/line.ts";
import { AttacheError, messageOf } from "../../support/errors.ts";
import { Outbound } from "../../support/http/outbound.ts";
import type { BuiltIn, BuiltInTarget } from "../built-in.ts";
import type { Batch, Load } from "../destination.ts";
import type { BuiltInType } from "../settings.ts";
import { targetOf } from "../target.ts";
import { Comparison } from "./comparison.ts";
import { Ledger } from "./ledger.ts";
import type { Deliverer, Outcome, Plan, Setup, Summary, Supplier, ToThread } from "./protocol.ts";

const MODULES: Record<BuiltInType, () => Promise<{ default: unknown }>> = {
  jsonl: () => import("../files/jsonl.ts"),
  csv: () => import("../files/csv.ts"),
  parquet: () => import("../files/parquet.ts"),
  sqlite: () => import("../sql/sqlite.ts"),
  postgres: () => import("../sql/postgres.ts"),
  iceberg: () => import("../iceberg/iceberg.ts"),
};

const { builtIn } = workerData as Setup;
const outbound = builtIn && new Outbound(builtIn.rules, builtIn.place.isConfigured ? "operator" : "caller");
const ledgers = new Map<string, Ledger>();

async function openBuiltIn(signal: AbortSignal): Promise<[BuiltIn<unknown>, BuiltInTarget<unknown>]> {
  if (!builtIn || !outbound) throw new Error("This thread has no built-in destination.");
  const { type, config, place } = builtIn;
  const target = { ...targetOf(config, place, outbound, signal), outbound, isConfigured: place.isConfigured };
  return [(await MODULES[type]()).default as BuiltIn<unknown>, target];
}

function outcomeOf<Value>(work: Promise<Value>): Promise<Outcome<Value>> {
  return work.then(
    (value) => ({ value }),
    (error: unknown) => ({ code: error instanceof AttacheError ? error.code : undefined, message: messageOf(error) }),
  );
}

/** Takes the table's ledger out of `ledgers`, where it returns only if the load ends well. */
async function takeLedger({ table, previous, isFresh }: Plan, supplier: Line<Supplier>): Promise<Ledger> {
  const kept = ledgers.get(table);
  ledgers.delete(table);
  if (kept && !isFresh && kept.checkpoint === previous) return kept;
  kept?.close();
  const ledger = new Ledger();
  for (let part; !isFresh && (part = await supplier.call("storedPart")) !== null; ) ledger.restore(part);
  return ledger;
}

function serve(port: MessagePort): void {
  const stop = new AbortController();
  let pulled: AsyncIterator<Batch>;
  port.on("close", () => stop.abort(new AttacheError("unavailable", "The run was stopped.")));

  async function write({ batches, ...header }: Load): Promise<void> {
    if (builtIn) {
      const [destination, target] = await openBuiltIn(stop.signal);
      return destination.write(target, { ...header, batches });
    }
    pulled = batches[Symbol.asyncIterator]();
    await supplier.call("write", header);
  }

  async function deliver(plan: Plan, ledger: Ledger): Promise<Summary> {
    const comparison = new Comparison(plan, ledger);
    const changes = comparison.batches((counts) => supplier.call("source", counts));
    const first = await changes.next();
    if (first.done && !plan.mustWrite) return comparison.summary(false, 0);
    if (plan.isProbe) return comparison.summary(true, 0);
    let summary: Summary | undefined;
    async function* batches(): AsyncGenerator<Batch> {
      if (!first.done) yield first.value;
      yield* changes;
      let stored = 0;
      for (const { part, entries } of plan.stores === "nothing" ? [] : ledger.parts()) {
        await supplier.call("stage", part);
        stored += entries;
      }
      const sealed = comparison.summary(true, stored);
      await supplier.call("seal", sealed);
      summary = sealed;
    }
    const { table, mode, replace, purge, previous, checkpoint } = plan;
    const columns = plan.columns.map(({ name, type }) => ({ name, type }));
    await write({ table, mode, columns, replace, purge, previous, checkpoint, batches: batches() });
    if (summary) return summary;
    throw new AttacheError("invalid_config", "The destination's write ended before it had read every batch.");
  }

  async function load(plan: Plan): Promise<Summary> {
    const ledger = await takeLedger(plan, supplier);
    try {
      const summary = await deliver(plan, ledger);
      ledger.checkpoint = summary.differs ? plan.checkpoint : plan.previous;
      if (plan.stores !== "nothing" && !(plan.isProbe && summary.differs)) ledgers.set(plan.table, ledger);
      return summary;
    } finally {
      if (ledgers.get(plan.table) !== ledger) ledger.close();
    }
  }

  const supplier: Line<Supplier> = new Line<Supplier>(port, {
    check: (tables) =>
      outcomeOf(openBuiltIn(stop.signal).then(async ([one, target]) => (await one.check(target, tables)) ?? undefined)),
    load: (plan) => outcomeOf(load(plan)),
    next: async () => ((await pulled.next()).value as Batch | undefined) ?? null,
  } satisfies Deliverer);
}

parentPort?.on("message", ({ port }: ToThread) => serve(port));
