import { type ChildProcess, fork } from "node:child_process";
import path from "node:path";
import { AttacheError } from "../support/errors.ts";
import { outOfMemory } from "./limits.ts";
import type { EngineCalls, FromEngine, ToEngine } from "./protocol.ts";

/** How long an interrupted call has to stop before its process is killed. */
const STOP_GRACE_MS = 500;

/** One child process with one DuckDB database. It does one thing at a time, so its end costs at most one query. */
export class EngineProcess {
  readonly exited: Promise<void>;
  readonly #child: ChildProcess;
  #reply: PromiseWithResolvers<unknown> | undefined;
  #ended: Error | undefined;

  constructor() {
    this.#child = fork(new URL(`./engine/main${path.extname(import.meta.url)}`, import.meta.url), {
      // The server's environment holds secrets. Windows cannot start a process without SystemRoot.
      env: { TZ: "UTC", SystemRoot: process.env.SystemRoot },
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
    this.#child.on("message", (message: FromEngine) => this.#receive(message));
    this.exited = new Promise((resolve) => {
      const end = (cause: unknown): void => {
        const message = "The SQL engine stopped while it ran this query. Try again, or simplify the query.";
        this.kill(new AttacheError("unavailable", message, { cause }));
        resolve();
      };
      this.#child.on("error", end).on("exit", (code, signal) => end(signal ?? code));
    });
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  get isAlive(): boolean {
    return this.#ended === undefined;
  }

  /** After an abort it throws the signal's reason, but only once the process is free again or dead. */
  async call<Name extends keyof EngineCalls>(
    signal: AbortSignal,
    method: Name,
    ...input: Parameters<EngineCalls[Name]>
  ): Promise<Awaited<ReturnType<EngineCalls[Name]>>> {
    signal.throwIfAborted();
    if (this.#ended) throw this.#ended;
    let timer: NodeJS.Timeout | undefined;
    const stop = (): void => {
      this.#child.send("interrupt" satisfies ToEngine);
      timer = setTimeout(() => this.kill(), STOP_GRACE_MS);
    };
    this.#reply = Promise.withResolvers();
    signal.addEventListener("abort", stop);
    this.#child.send({ method, input } satisfies ToEngine);
    try {
      return (await this.#reply.promise) as Awaited<ReturnType<EngineCalls[Name]>>;
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", stop);
    }
  }

  kill(why: Error = new AttacheError("unavailable", "The query's database was dropped. Try again.")): void {
    this.#ended ??= why;
    this.#reply?.reject(this.#ended);
    this.#child.kill("SIGKILL");
  }

  #receive(message: FromEngine): void {
    if ("result" in message) this.#reply?.resolve(message.result);
    else if ("refusal" in message) {
      const { code, message: text, details } = message.refusal;
      this.#reply?.reject(new AttacheError(code, text, details && { details }));
    } else this.kill("fault" in message ? new Error(`The SQL engine failed: ${message.fault}`) : outOfMemory());
  }
}
