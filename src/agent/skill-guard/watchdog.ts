import { randomUUID } from "node:crypto";
import path from "node:path";
import { isMainThread, Worker } from "node:worker_threads";
import type { StorageLocation } from "../../storage/open.ts";
import type { Logger } from "../../support/log.ts";
import { skillContext } from "./skill-context.ts";

const BEAT_MS = 250;

export interface WatchdogData {
  /** A count that rises for as long as the main thread's event loop turns. */
  beats: Int32Array;
  beatMs: number;
  /** The key of the global symbol under which the main thread says whose code it is running. */
  probe: string;
  location: StorageLocation;
  logs: boolean;
}

export interface Suspect {
  skill: string;
  taskId: string | undefined;
  /** Whether the task would be run again after a crash. */
  active: boolean;
}

/** Starts the thread that names a spinning skill. The inspector, which it asks, reaches only the main thread. */
export function startWatchdog(location: StorageLocation, log: Logger): { close(): Promise<void> } | undefined {
  if (!isMainThread) return undefined;
  const beats = new Int32Array(new SharedArrayBuffer(4));
  const probe = `attache.watchdog.${randomUUID()}`;
  const workerData: WatchdogData = { beats, beatMs: BEAT_MS, probe, location, logs: log.isLevelEnabled("error") };
  const worker = new Worker(new URL(`./watchdog-thread${path.extname(import.meta.url)}`, import.meta.url), {
    workerData,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 1 },
  });
  worker.on("error", (err) => log.error({ err }, "the watchdog failed, so a skill that spins will not be named"));
  worker.unref();
  const beating = setInterval(() => Atomics.add(beats, 0, 1), BEAT_MS).unref();
  Reflect.set(globalThis, Symbol.for(probe), (): Suspect | undefined => {
    const context = skillContext.getStore();
    if (context?.log !== log) return undefined;
    const task = context.run?.task;
    return { skill: context.skill, taskId: task?.id, active: task?.signal.aborted === false };
  });
  return {
    async close() {
      clearInterval(beating);
      Reflect.deleteProperty(globalThis, Symbol.for(probe));
      await worker.terminate();
    },
  };
}
