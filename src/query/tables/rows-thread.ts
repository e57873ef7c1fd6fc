import path from "node:path";
import { MessageChannel, Worker } from "node:worker_threads";
import type { BulkRead } from "../../context/bulk/bulk-read.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Logger } from "../../support/log.ts";
import { Line } from "./line.ts";
import type { Maker, Scans, Snapshot, ToThread } from "./protocol.ts";

/** For how many sets of rights the thread remembers accounts and rows, and for how long after their last query. */
const MAX_RIGHTS = 16;
const MAX_IDLE_MS = 15 * 60_000;
const SWEEP_MS = 2000;
const YOUNG_HEAP_MB = 64;

export interface Session {
  line: Line<Maker>;
  close(): void;
}

/** The thread that links accounts and makes rows. It starts when asked, also after a crash, and ends when idle. */
export class RowsThread {
  readonly #log: Logger;
  /** Least recently used first. */
  readonly #rights = new Map<string, { keptUntil: number; isErased: () => Promise<boolean> }>();
  readonly #sessions = new Set<Session>();
  #worker: Worker | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(log: Logger) {
    this.#log = log;
  }

  /** Keeps what the thread remembers for these rights, if anything, as a query that needs no work does. */
  touch(bulk: BulkRead, keepMs: number): void {
    if (this.#rights.has(bulk.rightsKey)) this.#keep(bulk, keepMs);
  }

  open(bulk: BulkRead, snapshot: Snapshot, keepMs: number): Session {
    const { signal } = bulk.context.options;
    signal?.throwIfAborted();
    if (this.#isClosed) throw new AttacheError("unavailable", "The server is stopping.");
    this.#worker ??= this.#start();
    this.#keep(bulk, keepMs);
    for (const key of [...this.#rights.keys()].slice(0, -MAX_RIGHTS)) this.#forget(key);

    const { port1, port2 } = new MessageChannel();
    // A scan's failure ends the session here, since an error that crosses threads loses its class.
    const guarded =
      <Input extends unknown[], Result>(scan: (...input: Input) => Promise<Result>) =>
      (...input: Input): Promise<Result> => {
        findings.pace.noteRead();
        return scan(...input).catch((error: unknown) => {
          line.close(error as Error);
          throw error;
        });
      };
    const { scans } = bulk;
    const { findings } = bulk.context.parts;
    const line: Line<Maker> = new Line(port1, {
      listing: guarded(scans.listing.bind(scans)),
      bodies: guarded(scans.bodies.bind(scans)),
      hasAny: guarded(scans.hasAny.bind(scans)),
      hasCustom: guarded(scans.hasCustom.bind(scans)),
      feedListing: guarded(scans.feedListing.bind(scans)),
      feedEntries: guarded(scans.feedEntries.bind(scans)),
      modelRead: guarded(scans.modelRead.bind(scans)),
      stored: guarded(findings.stored.bind(findings)),
    } satisfies Scans);
    const close = (): void => {
      signal?.removeEventListener("abort", close);
      this.#sessions.delete(session);
      line.close(signal?.reason as Error | undefined);
    };
    const session = { line, close };
    signal?.addEventListener("abort", close);
    this.#sessions.add(session);
    this.#worker.postMessage({ port: port2, snapshot } satisfies ToThread, [port2]);
    return session;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#end();
  }

  #keep({ rightsKey, isErased }: BulkRead, keepMs: number): void {
    const keptUntil = Math.max(Date.now() + Math.max(keepMs, MAX_IDLE_MS), this.#rights.get(rightsKey)?.keptUntil ?? 0);
    this.#rights.delete(rightsKey);
    this.#rights.set(rightsKey, { keptUntil, isErased });
  }

  #start(): Worker {
    const worker = new Worker(new URL(`./thread/rows-worker${path.extname(import.meta.url)}`, import.meta.url), {
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
    });
    worker.on("error", (err) => this.#log.error({ err }, "the thread that makes tables' rows stopped"));
    worker.on("exit", () => void (this.#worker === worker && this.#end()));
    worker.unref();
    this.#timer = setInterval(() => void this.#sweep(), SWEEP_MS).unref();
    return worker;
  }

  async #end(): Promise<void> {
    const worker = this.#worker;
    this.#worker = undefined;
    clearInterval(this.#timer);
    this.#rights.clear();
    for (const session of this.#sessions) session.close();
    await worker?.terminate();
  }

  #forget(key: string): void {
    this.#rights.delete(key);
    this.#worker?.postMessage({ forget: key } satisfies ToThread);
  }

  async #sweep(): Promise<void> {
    for (const [key, { keptUntil, isErased }] of Array.from(this.#rights)) {
      // What cannot be shown to be free of erased words is not kept.
      if (Date.now() > keptUntil || (await isErased().catch(() => true))) this.#forget(key);
    }
    if (this.#rights.size + this.#sessions.size === 0) await this.#end();
  }
}
