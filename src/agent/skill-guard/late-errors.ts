import type { Logger } from "../../support/log.ts";
import { type SkillContext, skillContext } from "./skill-context.ts";

/** The skills by the URL of their folders, for an error that is thrown where no context reaches. */
const byFolder = new Map<string, SkillContext>();

/** The skill that an uncaught error belongs to, by where it was thrown or else by who started that work. */
function skillBehind(error: unknown): SkillContext | undefined {
  const current = skillContext.getStore();
  const frames = error instanceof Error ? (error.stack?.split("\n    at ").slice(1) ?? []) : [];
  const [thrower] = frames.flatMap((frame) => [...byFolder].filter(([folder]) => frame.includes(folder)));
  return thrower && thrower[1].skill !== current?.skill ? thrower[1] : current;
}

/** Logs a rejection that nothing handled, with its skill if it has one. It fails no task. */
export function logRejection(log: Logger, err: unknown): void {
  const context = skillBehind(err);
  log.error(
    { err, skill: context?.skill, taskId: context?.run?.task.id },
    "a promise was rejected and nothing handled it",
  );
}

function onUncaught(err: unknown, origin: NodeJS.UncaughtExceptionOrigin): void {
  const context = skillBehind(err);
  if (!context) return passOn(err);
  if (origin === "unhandledRejection") return logRejection(context.log, err);
  context.log.error({ err, skill: context.skill, taskId: context.run?.task.id }, "a skill threw outside its run");
  context.run?.fail(err);
}

/** Leaves an error that is no skill's to the host's own listeners or, with none, to Node, which ends the process. */
function passOn(error: unknown): void {
  if (process.listenerCount("uncaughtException") > 1) return;
  process.off("uncaughtException", onUncaught);
  process.nextTick(() => {
    throw error;
  });
}

/** Keeps a skill's uncaught errors from ending the process. That lasts, since its timers can outlive the server. */
export function catchLateErrors(context: SkillContext, folderUrl?: string): void {
  if (folderUrl) byFolder.set(folderUrl, context);
  if (process.listeners("uncaughtException").includes(onUncaught)) return;
  // First in line, so that a host's `once` listener is still there to be counted.
  process.prependListener("uncaughtException", onUncaught);
}
