import { getHeapStatistics } from "node:v8";
import { AttacheError } from "../../../support/errors.ts";
import type { FoundFile } from "../scan.ts";
import type { Ask, Question } from "./answers.ts";
import { FolderThread, OutOfMemory } from "./folder-thread.ts";
import type { FolderPlace, Loaded } from "./messages.ts";

/** V8 lets garbage pile up in a large heap, so a load gets the process's own limit only after it has outgrown this. */
const FIRST_HEAP_MB = 512;
const MAX_FILES_REFUSED = 8;
/** A file that is read row by row takes about this share of the memory that it would take whole. */
const STREAMED_SHARE = 0.02;
/** A load that failed, or in which a file failed for a passing reason, is repeated after this. */
const RETRY_MS = 10_000;
const MAX_IDLE_MS = 30_000;

export function maxHeapMb(): number {
  return Math.floor(getHeapStatistics().heap_size_limit / 2 ** 20);
}

/** A folder's files at one moment. `version` changes whenever reading them could give another result. */
export interface Listing {
  files: FoundFile[];
  version: string;
}

type Outcome = { version: string; until: number } & ({ loaded: Loaded } | { error: unknown });

/** A folder that is loaded in a thread of its own. A file that exhausts the thread's memory is refused by name. */
export class HostedFolder {
  /** How far the load has come, from 0 to 1, and when it began. */
  progress = { share: 0, since: 0 };
  /** What the last load made of its files. It outlasts the thread. */
  last: (Loaded & { version: string }) | undefined;
  readonly #place: FolderPlace;
  #thread: FolderThread | undefined;
  #outcome: Outcome | undefined;
  #loading: { version: string; done: Promise<void> } | undefined;
  #wanted: Listing | undefined;
  /** The share of memory that each file of the load is likely to have taken. */
  /** A thread that had loaded the files ran out of memory later, so the next starts with all that it may have. */
  #needsFullHeap = false;
  #weights = new Map<string, number>();
  #idle: NodeJS.Timeout | undefined;
  #closed: AttacheError | undefined;

  constructor(place: FolderPlace) {
    this.#place = place;
  }

  /** Whether `open` would answer for this version, or fail, without loading. */
  isReady(version: string): boolean {
    const outcome = this.#outcome;
    if (outcome?.version !== version || Date.now() > outcome.until) return false;
    return "error" in outcome || this.#thread?.hasEnded === false;
  }

  /** Loads these files, or later ones, unless that has been done. Callers share a load. */
  async open(listing: Listing): Promise<Ask> {
    if (this.#closed) throw this.#closed;
    this.#wanted = listing;
    if (!this.isReady(listing.version)) {
      // That load began before these files changed. One more after it serves every caller that waited.
      if (this.#loading && this.#loading.version !== listing.version) await this.#loading.done;
      if (!this.isReady(this.#wanted.version)) await (this.#loading ??= this.#begin(this.#wanted)).done;
    }
    if (this.#outcome && "error" in this.#outcome) throw this.#outcome.error;
    const thread = this.#thread as FolderThread;
    return ((ask: Question, ...args: unknown[]) => {
      this.#idle?.refresh();
      return thread.send({ ask, args }).catch((error: unknown) => {
        this.#needsFullHeap ||= error instanceof OutOfMemory;
        throw error;
      });
    }) as Ask;
  }

  /** Ends the thread once it has been idle for a while. A later call loads the files again. */
  letGo(): void {
    if (!this.#thread || this.#thread.hasEnded) return;
    this.#idle ??= setTimeout(() => {
      if (this.#thread?.isBusy) return void this.#idle?.refresh();
      this.#keep();
      void this.#thread?.end(new AttacheError("unavailable", "The files were put away. Ask again."));
    }, MAX_IDLE_MS).unref();
  }

  async close(): Promise<void> {
    this.#closed = new AttacheError("unavailable", `Connection "${this.#place.connection}" has been closed.`);
    this.#keep();
    await this.#thread?.end(this.#closed);
  }

  #keep(): void {
    clearTimeout(this.#idle);
    this.#idle = undefined;
  }

  #begin({ files, version }: Listing): { version: string; done: Promise<void> } {
    this.#keep();
    this.progress = { share: 0, since: Date.now() };
    const settle = (outcome: Outcome): void => {
      this.#outcome = outcome;
      this.#loading = undefined;
    };
    const done = this.#load(files).then(
      (loaded) => {
        this.last = { ...loaded, version };
        settle({ version, loaded, until: loaded.isFinal ? Infinity : Date.now() + RETRY_MS });
      },
      (error: unknown) => settle({ version, error, until: Date.now() + RETRY_MS }),
    );
    return { version, done };
  }

  async #load(found: FoundFile[]): Promise<Loaded> {
    const most = maxHeapMb();
    let [files, heapMb, refused] = [found, this.#needsFullHeap ? most : Math.min(FIRST_HEAP_MB, most), 0];
    for (;;) {
      if (this.#closed) throw this.#closed;
      const kept = this.#thread?.hasEnded === false ? this.#thread : undefined;
      const thread = (this.#thread = kept ?? this.#start(heapMb));
      this.#weights = new Map();
      try {
        return (await thread.send({ load: files })) as Loaded;
      } catch (error) {
        if (!(error instanceof OutOfMemory)) throw error;
        heapMb = most;
        // A thread that still held the earlier reading, or had a small heap, proves nothing.
        if (kept || thread.heapMb < most) continue;
        const [heaviest] = [...this.#weights].sort(([, a], [, b]) => b - a)[0] ?? [];
        if (heaviest === undefined || ++refused > MAX_FILES_REFUSED) throw error;
        const problem = "it does not fit in memory. Export fewer rows or columns, or raise Node's --max-old-space-size";
        files = files.map((file) =>
          file.name === heaviest ? { ...file, bytes: 0, stamp: problem, problem, written: undefined } : file,
        );
      }
    }
  }

  #start(heapMb: number): FolderThread {
    return new FolderThread(this.#place, heapMb, (report) => {
      if ("share" in report) this.progress.share = report.share;
      else this.#weights.set(report.file.name, report.file.bytes * (report.whole ? 1 : STREAMED_SHARE));
    });
  }
}
