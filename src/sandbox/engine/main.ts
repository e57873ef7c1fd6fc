// The entry of a sandbox's process. Programs run in a thread, so this one is free to watch the memory and the server.
import path from "node:path";
import { Worker } from "node:worker_threads";
import type { Fault } from "../program.ts";
import { type FromSandbox, failed, SHARED, type ToSandbox } from "../protocol.ts";

const WATCH_MS = 20;
/** How long a program has to say where it was stopped. */
const STOP_MS = 200;
/** Room for the engines themselves, and for garbage. */
const OVERHEAD_MB = 200;
/** WebAssembly's frames lie on this stack, which must outlast QuickJS's own check of depth. */
const STACK_MB = 32;

const memoryMb = Number(process.argv[2]);
const shared = new Int32Array(new SharedArrayBuffer(8));
const thread = new Worker(new URL(`./thread${path.extname(import.meta.url)}`, import.meta.url), {
  workerData: shared,
  resourceLimits: { maxOldGenerationSizeMb: memoryMb + OVERHEAD_MB / 4, stackSizeMb: STACK_MB },
});
let watch: NodeJS.Timeout | undefined;

// An ordinary exit would wait for the thread.
const die = (): void => void process.kill(process.pid, "SIGKILL");
const heldMb = (): number => process.memoryUsage.rss() / 2 ** 20;

function abandon(fault: Fault): void {
  const ending = failed({ ...fault, line: Atomics.load(shared, SHARED.line) || undefined });
  process.send?.({ ending, isSpent: true } satisfies FromSandbox, die);
}

thread.on("message", (message: FromSandbox) => {
  if (typeof message === "object" && "ending" in message) {
    clearInterval(watch);
    // What this program left behind must not count against the next.
    message.isSpent ||= heldMb() > OVERHEAD_MB;
  }
  process.send?.(message, (error: Error | null) => error && die());
});
thread.on("error", (error: NodeJS.ErrnoException) =>
  abandon({ message: error.message, limit: error.code === "ERR_WORKER_OUT_OF_MEMORY" ? "memory" : undefined }),
);

process.on("message", (message: ToSandbox) => {
  if (message === "stop") {
    Atomics.store(shared, SHARED.stop, 1);
    setTimeout(abandon, STOP_MS, { message: "" });
    return;
  }
  if ("job" in message)
    watch = setInterval(
      () => heldMb() > memoryMb + 2 * OVERHEAD_MB && abandon({ message: "", limit: "memory" }),
      WATCH_MS,
    );
  thread.postMessage(message);
});
process.on("disconnect", die);
// A signal to the whole process group is the server's to act on.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
if (!process.connected) die();
