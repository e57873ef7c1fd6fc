// Watches the main thread's event loop. When a custom skill holds it, this names the skill and marks its task.
import { writeSync } from "node:fs";
import { Session } from "node:inspector/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { workerData } from "node:worker_threads";
import { markSpin, unmarkSpin } from "../../storage/spin-marks.ts";
import type { Suspect, WatchdogData } from "./watchdog.ts";

/** Short enough that the mark is stored before a cluster gives the task to another node. */
const MAX_HOLD_MS = 2000;
const REMIND_MS = 30_000;
const ERROR_LEVEL = 50;
const { beats, beatMs, probe, location, logs } = workerData as WatchdogData;

/** Writes to the descriptor itself, since a thread's `process.stderr` goes through the main thread. */
function report({ skill, taskId }: Suspect, msg: string): void {
  if (logs) writeSync(2, `${JSON.stringify({ level: ERROR_LEVEL, time: Date.now(), skill, taskId, msg })}\n`);
}

/** Asks the main thread whose code it is running. The inspector interrupts even a loop, and opens no port. */
async function sample(): Promise<Suspect | undefined> {
  const session = new Session();
  session.connectToMainThread();
  try {
    const expression = `globalThis[Symbol.for("${probe}")]?.()`;
    return (await session.post("Runtime.evaluate", { expression, returnByValue: true })).result.value;
  } finally {
    session.disconnect();
  }
}

/** Runs a change of the mark, and gives whether it was stored. */
function stored(suspect: Suspect, change: Promise<void>): Promise<boolean> {
  return change.then(
    () => true,
    (error: NodeJS.ErrnoException) => {
      report(suspect, `the mark of a spinning task could not be changed (${error.code ?? error.name})`);
      return false;
    },
  );
}

async function followSpin(suspect: Suspect, stuck: () => boolean): Promise<void> {
  const taskId = suspect.active ? suspect.taskId : undefined;
  let marked = false;
  for (let remindAt = 0; stuck(); await sleep(beatMs)) {
    if (taskId && !marked) marked = await stored(suspect, markSpin(location, taskId, suspect.skill));
    if (performance.now() < remindAt) continue;
    report(suspect, "a skill is spinning, and the server answers nothing meanwhile; if it goes on, kill the process");
    remindAt = performance.now() + REMIND_MS;
  }
  if (taskId) while (!(await stored(suspect, unmarkSpin(location, taskId)))) await sleep(MAX_HOLD_MS);
  report(suspect, "a skill has stopped spinning");
}

/** Returns once the event loop has turned. */
async function watchTurn(): Promise<void> {
  const beat = Atomics.load(beats, 0);
  const stuck = (): boolean => Atomics.load(beats, 0) === beat;
  let earlier: Suspect | undefined;
  // Time is counted in this thread's own pauses, so a process that was frozen whole blames nobody.
  for (let heldMs = 0; stuck(); heldMs += beatMs) {
    const suspect = heldMs >= MAX_HOLD_MS - beatMs ? await sample() : undefined;
    // Two samples must agree, since one can land on a skill that only passes through.
    if (suspect && suspect.skill === earlier?.skill && suspect.taskId === earlier.taskId && stuck())
      return followSpin(suspect, stuck);
    earlier = suspect;
    await sleep(beatMs);
  }
}

// An inspector session does not keep a thread alive while it waits for an answer.
setInterval(() => {}, REMIND_MS);
for (;;) await watchTurn();
