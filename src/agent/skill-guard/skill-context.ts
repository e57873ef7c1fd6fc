import { AsyncLocalStorage } from "node:async_hooks";
import type { Logger } from "../../support/log.ts";
import type { SkillTask } from "../skill-loading/skill.ts";

/** The custom skill whose code is running. Its timers, handlers and promises inherit it. */
export interface SkillContext {
  skill: string;
  log: Logger;
  /** Absent while the skill loads, and in its `reply`. */
  run?: { task: SkillTask; fail(error: unknown): void };
}

export const skillContext = new AsyncLocalStorage<SkillContext | undefined>();

/** Calls a member of `owner` as the server, so that what the server starts there is never taken for the skill's. */
function asServer(owner: object, member: unknown): unknown {
  if (typeof member !== "function") return member;
  return (...values: unknown[]) => skillContext.run(undefined, () => Reflect.apply(member, owner, values));
}

/** A signal that follows `signal`, and whose listeners run as the skill's, whoever aborts it. */
function signalIn(context: SkillContext, signal: AbortSignal): AbortSignal {
  if (signal.aborted) return signal;
  const own = new AbortController();
  signal.addEventListener("abort", () => skillContext.run(context, () => own.abort(signal.reason)));
  return own.signal;
}

/** The task as a custom skill gets it: each call leaves the skill's context, and a step's work enters it again. */
export function taskAcross(context: SkillContext, task: SkillTask): SkillTask {
  const step: SkillTask["step"] = (name, work) => task.step(name, () => skillContext.run(context, work));
  const members = new Map<string | symbol, unknown>();
  const memberOf = (key: string | symbol): unknown => {
    if (key === "signal") return signalIn(context, task.signal);
    if (key !== "records") return asServer(task, key === "step" ? step : Reflect.get(task, key));
    return new Proxy(task.records, { get: (records, name) => asServer(records, Reflect.get(records, name)) });
  };
  return new Proxy(task, {
    get(_task, key) {
      if (!members.has(key)) members.set(key, memberOf(key));
      return members.get(key);
    },
    set(_task, key, value) {
      members.set(key, value);
      return Reflect.set(task, key, value);
    },
  });
}
