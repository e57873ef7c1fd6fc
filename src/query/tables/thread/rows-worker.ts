// The thread that makes the tables' rows. It has no database: the request thread runs its scans, under a caller's rights.
import { randomUUID } from "node:crypto";
import { type MessagePort, parentPort } from "node:worker_threads";
import { digestOf } from "../../../context/findings/readers.ts";
import { type Column, TABLES, type TableName } from "../../../records/tables.ts";
import { Line } from "../line.ts";
import type { Maker, Outcome, Plan, Scanner, Scans, Snapshot, ToThread } from "../protocol.ts";
import { AccountRows } from "../rows/account-rows.ts";
import { ChangeRows } from "../rows/change-rows.ts";
import type { Ledger } from "../rows/ledger.ts";
import { RecordRows } from "../rows/record-rows.ts";
import type { Batch } from "../table-source.ts";
import { Known } from "./known.ts";

/** How many copies of one table, under one set of rights, can be kept up to date. Another is loaded whole. */
const MAX_COPIES = 3;

interface Memory {
  /** A digest of what every row depends on. */
  basis: string;
  known: Known;
  copies: Map<string, { table: TableName; holder: string | undefined; columns: string; ledger: Ledger }>;
}

const memories = new Map<string, Memory>();

function memoryOf({ rightsKey, streams, crms, corrections }: Snapshot): Memory {
  const basis = digestOf([streams.map(({ id, kind }) => [id, kind]), crms, corrections]);
  let memory = memories.get(rightsKey);
  if (memory?.basis !== basis) memories.set(rightsKey, (memory = { basis, known: new Known(), copies: new Map() }));
  return memory;
}

async function newLedger(table: TableName): Promise<Ledger> {
  if (table === "accounts") return new AccountRows();
  if (table === "changes") return new ChangeRows();
  if (TABLES[table].kind) return new RecordRows();
  const { DossierRows } = await import("../rows/dossier-rows.ts");
  return new DossierRows();
}

function serve(port: MessagePort, snapshot: Snapshot): void {
  const { known, copies } = memoryOf(snapshot);
  let batches: AsyncGenerator<Batch, Outcome>;

  async function plan(table: TableName, id: string | undefined): Promise<Plan> {
    const { kind, columns: declared } = TABLES[table];
    const streams = snapshot.streams.filter((stream) => stream.kind === kind);
    const columns = [...declared, ...(await known.inTurn(() => known.custom.of(scanner, streams, declared)))];
    return { columns, continues: id !== undefined && copies.get(id)?.columns === digestOf(columns) };
  }

  async function* read(table: TableName, columns: Column[], id: string | undefined): AsyncGenerator<Batch, Outcome> {
    const ledger = id === undefined ? await newLedger(table) : copies.get(id)?.ledger;
    if (!ledger) throw new Error(`The copy of ${table} was forgotten while it was being read.`);
    // The ledger is about to move on, so no mark may lead to it unless this read ends.
    if (id !== undefined) copies.delete(id);
    const linking = await known.inTurn(() => known.directory.linking(scanner, snapshot));
    const { isWhole } = known.directory;
    const result = yield* ledger.follow({ table, columns, snapshot, scanner, known, linking });
    const next = randomUUID();
    const { holder } = snapshot;
    copies.set(next, { table, holder, columns: digestOf(columns), ledger });
    const own = [...copies].filter(([, copy]) => copy.table === table && copy.holder === holder);
    for (const [old] of own.slice(0, holder === undefined ? -MAX_COPIES : -1)) copies.delete(old);
    const text = `A sync was replacing records as ${table} was read, so some may be missing or doubled. Ask again.`;
    const wasTorn = !isWhole || !result.isWhole;
    return {
      ledger: next,
      suppliers: result.suppliers,
      remarks: [...result.remarks, ...(wasTorn ? [{ connection: null, columns: [], isGap: true, text }] : [])],
      isUnfinished: wasTorn || result.isUnfinished === true,
    };
  }

  const scanner: Scanner = new Line<Scans>(port, {
    plan,
    begin: (table, columns, id) => void (batches = read(table, columns, id)),
    next: () => batches.next(),
  } satisfies Maker);
}

parentPort?.on("message", (message: ToThread) => {
  if ("forget" in message) memories.delete(message.forget);
  else serve(message.port, message.snapshot);
});
