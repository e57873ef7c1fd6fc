import { type Context, createContext, Script } from "node:vm";
import { AttacheError } from "../../../support/errors.ts";

const PATTERN_SECONDS = 2;
/** A pattern that repeats a group, as `(a+)+` does, can take hours over a short value. */
const REPEATS_A_GROUP = /\)[*+{]/;
let sandbox: { script: Script; context: Context } | undefined;

export function mayRunAway(schema: unknown): boolean {
  if (typeof schema !== "object" || schema === null) return false;
  return Object.entries(schema).some(
    ([key, value]) =>
      REPEATS_A_GROUP.test(key === "pattern" && typeof value === "string" ? value : key) || mayRunAway(value),
  );
}

/** Only a script's timeout can stop a regular expression. It costs a thread, so it is not used for every call. */
export function inTime<Result>(work: () => Result, subject: string): Result {
  const { script, context } = (sandbox ??= { script: new Script("work()"), context: createContext() });
  context.work = work;
  try {
    return script.runInContext(context, { timeout: PATTERN_SECONDS * 1000 }) as Result;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    const cause = `a \`pattern\` in the connector file took over ${PATTERN_SECONDS} s on these values. Simplify it`;
    throw new AttacheError("invalid_config", `${subject}: ${cause}.`);
  } finally {
    context.work = undefined;
  }
}
