import { type ChildProcess, fork } from "node:child_process";
import path from "node:path";
import { type Limit, MAX_RUN_SECONDS } from "./limits.ts";
import { type Ending, type FromSandbox, failed, type Job, type Reply, type ToSandbox } from "./protocol.ts";

/** How long a stopped program has to say where it was. */
const STOP_GRACE_MS = 1000;

export type Serve = (method: string, json: string) => Promise<Reply>;

/** One child process, which runs one program at a time. Its end costs at most that program. */
export class SandboxProcess {
  readonly exited: Promise<void>;
  readonly #child: ChildProcess;
  #receive: ((message: FromSandbox) => void) | undefined;
  #isAlive = true;

  constructor(memoryMb: number) {
    this.#child = fork(new URL(`./engine/main${path.extname(import.meta.url)}`, import.meta.url), [String(memoryMb)], {
      // The server's environment holds secrets. Windows cannot start a process without SystemRoot.
      env: { TZ: "UTC", SystemRoot: process.env.SystemRoot },
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
    this.#child.on("message", (message: FromSandbox) => this.#receive?.(message));
    this.exited = new Promise((resolve) => {
      const end = (): void => {
        this.kill();
        const message = "The sandbox's process ended while it ran the program, which may have used too much memory.";
        this.#receive?.({ ending: failed({ message }) });
        resolve();
      };
      this.#child.on("error", end).on("close", end);
    });
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  get isAlive(): boolean {
    return this.#isAlive;
  }

  /** An abort kills the process, and throws the signal's reason. */
  async run(job: Job, serve: Serve, signal: AbortSignal): Promise<Ending> {
    signal.throwIfAborted();
    const { promise, resolve, reject } = Promise.withResolvers<Ending>();
    const timers: NodeJS.Timeout[] = [];
    let limit: Limit | undefined;
    let isOver = false;
    const stop = (reached: Limit): void => {
      if (limit) return;
      limit = reached;
      this.#send("stop");
      timers.push(setTimeout(() => resolve(failed({ message: "" })), STOP_GRACE_MS));
    };
    const clock = new OwnTime(job.limits.seconds * 1000, () => stop("time"));
    timers.push(setTimeout(stop, MAX_RUN_SECONDS * 1000, "wait"));
    let calls = 0;
    this.#receive = (message) => {
      if (message === "started") return clock.resume();
      if ("ending" in message) {
        if (message.isSpent) this.kill();
        return resolve(message.ending);
      }
      if (++calls > job.limits.calls) return stop("calls");
      clock.pause();
      serve(message.method, message.json).then((reply) => {
        if (isOver) return;
        this.#send({ id: message.id, reply });
        clock.resume();
      }, reject);
    };
    const abort = (): void => reject(signal.reason);
    signal.addEventListener("abort", abort);
    this.#send({ job });
    try {
      const ending = await promise;
      if (!limit) return ending;
      this.kill();
      return failed({ message: "", line: ending.fault?.line, limit }, ending.log);
    } catch (error) {
      this.kill();
      throw error;
    } finally {
      isOver = true;
      this.#receive = undefined;
      clock.pause();
      for (const timer of timers) clearTimeout(timer);
      signal.removeEventListener("abort", abort);
    }
  }

  kill(): void {
    this.#isAlive = false;
    this.#child.kill("SIGKILL");
  }

  #send(message: ToSandbox): void {
    if (this.#isAlive) this.#child.send(message, (error) => error && this.kill());
  }
}

/** Counts a program's time while it has no read under way, so that a slow source is not held against it. It starts paused. */
class OwnTime {
  readonly #onSpent: () => void;
  #leftMs: number;
  #pauses = 1;
  #since = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(limitMs: number, onSpent: () => void) {
    this.#leftMs = limitMs;
    this.#onSpent = onSpent;
  }

  pause(): void {
    if (this.#pauses++ > 0) return;
    clearTimeout(this.#timer);
    this.#leftMs -= performance.now() - this.#since;
  }

  resume(): void {
    if (--this.#pauses > 0) return;
    this.#since = performance.now();
    this.#timer = setTimeout(this.#onSpent, Math.max(0, this.#leftMs));
  }
}
