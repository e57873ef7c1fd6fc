import { type Context, createContext, Script } from "node:vm";

export const OUT_OF_TIME = Symbol("out of time");
const MAX_TRIES = 4;
let sandbox: { script: Script; context: Context } | undefined;

/** The processor time that this thread has used. Unlike the clock, it stands still while the machine is busy. */
export function threadMs(): number {
  const { user, system } = process.threadCpuUsage();
  return (user + system) / 1000;
}

/**
 * Runs `work`, which must have no side effects, and interrupts it at the limit. Only a script's timeout can stop a
 * regular expression. It costs a thread, so it is kept for work that may be slow.
 */
export function inTime<Result>(limitMs: number, work: () => Result): Result | typeof OUT_OF_TIME {
  const { script, context } = (sandbox ??= { script: new Script("work()"), context: createContext() });
  const started = threadMs();
  // The timeout goes by the clock, so work that hardly got the processor is tried again, for longer.
  for (let tries = 0; tries < MAX_TRIES && (tries === 0 || threadMs() - started < limitMs / 2); tries++) {
    context.work = work;
    try {
      return script.runInContext(context, { timeout: Math.ceil(limitMs * 2 ** tries) }) as Result;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    } finally {
      context.work = undefined;
    }
  }
  return OUT_OF_TIME;
}
