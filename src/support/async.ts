// Deadlines, bounded concurrency, and pauses that keep long work from holding up requests.
import { setImmediate as nextTurn } from "node:timers/promises";
import { AttacheError } from "./errors.ts";

interface Deadline<Result> {
  /** After its signal, the work has this long to hand over what it already holds. */
  graceMs?: number;
  /** The result when time runs out. With it, an abort of the outer signal throws that signal's reason. */
  late?: () => Result;
}

/** Stops waiting at the deadline or the outer signal, even if `work` ignores the signal that it is given. */
export async function within<Result>(
  limitMs: number,
  outer: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<Result>,
  { graceMs = 100, late }: Deadline<Result> = {},
): Promise<Result> {
  const stop = new AbortController();
  const giveUp = (): void => stop.abort(new AttacheError("unavailable", "It did not answer in time."));
  if (outer?.aborted || limitMs <= 0) giveUp();
  const timers = [setTimeout(giveUp, Math.max(limitMs, 0))];
  outer?.addEventListener("abort", giveUp);
  try {
    stop.signal.throwIfAborted();
    return await new Promise<Result>((resolve, reject) => {
      const refuse = (): void => reject(stop.signal.reason);
      stop.signal.addEventListener("abort", () => (graceMs > 0 ? timers.push(setTimeout(refuse, graceMs)) : refuse()));
      work(stop.signal).then(resolve, (error: unknown) => reject(stop.signal.reason ?? error));
    });
  } catch (error) {
    if (!late || !stop.signal.aborted) throw error;
    outer?.throwIfAborted();
    return late();
  } finally {
    for (const timer of timers) clearTimeout(timer);
    outer?.removeEventListener("abort", giveUp);
  }
}

/** Stops waiting when `signal` aborts. The work itself goes on. */
export function untilAborted<Result>(work: Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const leave = (): void => reject(signal.reason);
    if (signal.aborted) leave();
    signal.addEventListener("abort", leave, { once: true });
    void work.then(resolve, reject).finally(() => signal.removeEventListener("abort", leave));
  });
}

/** Keeps the order of `items`. After a failure nothing new is started. */
export async function mapConcurrently<Item, Result>(
  items: readonly Item[],
  concurrency: number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  let next = 0;
  const worker = async (): Promise<void> => {
    while (next < items.length) {
      const at = next++;
      results[at] = await work(items[at] as Item).catch((error: unknown) => {
        next = items.length;
        throw error;
      });
    }
  };
  await Promise.all(Array.from({ length: Math.min(concurrency, items.length) }, worker));
  return results;
}

/** A task on PostgreSQL takes some twenty turns of the event loop, and waits a slice for each. */
const SLICE_MS = 1;
let sliceStart = performance.now();
/** The pause is shared, so that concurrent jobs take one slice of a turn between them, not one each. */
let pause: Promise<void> | undefined;

function resume(): void {
  pause = undefined;
  sliceStart = performance.now();
}

/** Lets the event loop run if long work has held it for a slice. Awaiting a promise alone does not. */
export function pauseIfDue(): Promise<void> | undefined {
  if (performance.now() - sliceStart > SLICE_MS) pause ??= nextTurn().then(resume);
  return pause;
}

/** Visits every item, and lets the event loop run whenever the work has held it for a slice. */
export async function eachPaced<Item>(items: Iterable<Item>, visit: (item: Item) => void): Promise<void> {
  let count = 0;
  for (const item of items) {
    visit(item);
    if (++count % 64 === 0) await pauseIfDue();
  }
}

/** A turn of the event loop that takes no longer than this ran nothing else. */
const QUIET_TURN_MS = 0.1;
const QUIET_TURNS = 3;
/** `giveWay` waits no longer than this, so that a busy server still syncs. */
const MAX_PAUSE_MS = 30;

let line = Promise.resolve();

async function untilQuiet(): Promise<void> {
  await nextTurn();
  const deadline = performance.now() + MAX_PAUSE_MS;
  for (let quiet = 0; quiet < QUIET_TURNS && performance.now() < deadline; ) {
    const started = performance.now();
    await nextTurn();
    quiet = performance.now() - started > QUIET_TURN_MS ? 0 : quiet + 1;
  }
}

/**
 * Waits until the process has nothing else to do. A request takes several turns of the event loop, and giving way for
 * just one would put a slice of every running sync between each two of them.
 */
export function giveWay(): Promise<void> {
  line = line.then(untilQuiet);
  return line;
}
