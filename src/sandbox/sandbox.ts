import { AsyncLocalStorage } from "node:async_hooks";
import { ScanQueue } from "../storage/scan-queue.ts";
import type { Logger } from "../support/log.ts";
import { clip } from "../text/wording.ts";
import { madeFiles } from "./files.ts";
import { type Limits, limitWords, MAX_ERROR_LENGTH, MAX_IDLE_MS } from "./limits.ts";
import { type Files, type Outcome, type Program, RETURNED_NOTHING } from "./program.ts";
import type { Ending, Job } from "./protocol.ts";
import { Reads, type Sources } from "./reads.ts";
import { SandboxProcess, type Serve } from "./sandbox-process.ts";

export interface RunOptions extends Sources {
  workspace: string;
  files: Files;
  signal: AbortSignal;
}

/** Runs programs in child processes, a few at once. A process serves one workspace only, and starts when it is needed. */
export class Sandbox {
  readonly #limits: Limits;
  readonly #log: Logger;
  readonly #turns: ScanQueue;
  readonly #all = new Set<SandboxProcess>();
  /** Oldest first. */
  readonly #idle = new Map<SandboxProcess, { workspace: string; timer: NodeJS.Timeout }>();

  constructor(limits: Limits, log: Logger) {
    this.#limits = limits;
    this.#log = log;
    this.#turns = new ScanQueue(limits.concurrency, Math.ceil(limits.concurrency / 2));
  }

  get pids(): number[] {
    return [...this.#all].flatMap(({ pid }) => pid ?? []);
  }

  /** What the program does wrong is in the outcome. Only an abort is thrown. */
  async run(program: Program, { workspace, files, signal, ...sources }: RunOptions): Promise<Outcome> {
    const job = {
      ...program,
      files,
      connections: sources.records.connections,
      limits: this.#limits,
      asOf: sources.asOf,
    };
    const ended = new AbortController();
    const reads = new Reads(sources, AbortSignal.any([signal, ended.signal]), this.#log);
    // A warm process's messages arrive in the context of the task that started it, with that task's trace and step.
    const serve = AsyncLocalStorage.bind(reads.serve);
    const ending = await this.#turns
      .run({ workspace, signal }, () => this.#inProcess(workspace, job, serve, signal))
      .finally(() => ended.abort());
    const { json, log, fault, proposals } = ending;
    const notes = [...reads.notes, ...ending.notes];
    const made = madeFiles(ending.files, (words) => notes.push(words));
    if (!fault && json === undefined && !log && made.length + proposals.length === 0) notes.push(RETURNED_NOTHING);
    const message = fault?.limit ? limitWords(fault.limit, this.#limits) : clip(fault?.message ?? "", MAX_ERROR_LENGTH);
    return {
      result: json === undefined ? null : JSON.parse(json),
      log: log.toWellFormed(),
      ...(fault && { fault: { ...fault, message: message.toWellFormed() } }),
      files: made,
      proposals,
      reads: reads.evidence,
      recordsRead: reads.recordsRead,
      coverage: reads.coverage,
      notes,
    };
  }

  async close(): Promise<void> {
    for (const child of this.#all) child.kill();
    await Promise.all([...this.#all].map(({ exited }) => exited));
  }

  async #inProcess(workspace: string, job: Job, serve: Serve, signal: AbortSignal): Promise<Ending> {
    const child = this.#take(workspace);
    try {
      return await child.run(job, serve, signal);
    } finally {
      if (child.isAlive)
        this.#idle.set(child, { workspace, timer: setTimeout(() => child.kill(), MAX_IDLE_MS).unref() });
    }
  }

  #take(workspace: string): SandboxProcess {
    const [warm] = [...this.#idle].findLast(([child, idle]) => child.isAlive && idle.workspace === workspace) ?? [];
    if (warm) {
      this.#wake(warm);
      return warm;
    }
    if ([...this.#all].filter(({ isAlive }) => isAlive).length >= this.#limits.concurrency)
      [...this.#idle.keys()].find(({ isAlive }) => isAlive)?.kill();
    const child = new SandboxProcess(this.#limits.memoryMb);
    this.#all.add(child);
    void child.exited.then(() => {
      this.#wake(child);
      this.#all.delete(child);
    });
    return child;
  }

  #wake(child: SandboxProcess): void {
    clearTimeout(this.#idle.get(child)?.timer);
    this.#idle.delete(child);
  }
}
