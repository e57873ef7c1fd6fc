// Hands a task from the tool loop to a skill with code, and tells the caller what happened on the way.
import { isObject } from "../../support/collections.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { joined, quoted } from "../../text/wording.ts";
import type { RunningTask } from "../skill-loading/running-task.ts";
import type { Skill } from "../skill-loading/skill.ts";
import type { Handover } from "./tools/tool.ts";

type Outcome = { closing: unknown } | { rejection: string };

/** The task with warnings that open its report, and stand in each approval that it asks for. */
function cautioned(task: RunningTask, cautions: string[]): RunningTask {
  return task.with({
    routed: { ...task.routed, cautions },
    write: (request, purpose) => task.write(request, joined([purpose, ...cautions], " ") || undefined),
  });
}

/** The task as the model restated it. */
function restated(task: RunningTask, { request, data: given }: Handover): RunningTask {
  if (request === undefined && given === undefined) return task;
  const { message, routed } = task;
  const text = request ?? message.request.text;
  const data = given ? { ...(isObject(message.request.data) && message.request.data), ...given } : message.request.data;
  const parts = [
    ...(request === undefined ? message.parts.filter((part) => part.text !== undefined) : [{ text }]),
    ...message.parts.filter((part) => part.text === undefined && !(given && part.data !== undefined)),
    ...(given ? [{ data }] : []),
  ];
  return task.with({
    message: {
      ...message,
      text: request ?? message.text,
      ...(given && { data }),
      parts,
      request: { ...message.request, text, data },
    },
    routed: { ...routed, unrouted: request === undefined ? routed.unrouted : [] },
  });
}

function withNote(closing: unknown, note: string): string {
  return typeof closing !== "string" ? note : closing.includes(note) ? closing : `${note} ${closing}`;
}

async function runSkill(task: RunningTask, skill: Skill): Promise<unknown> {
  await task.progress(`Using the skill ${skill.name}`);
  await task.annotate({ handedTo: skill.name });
  return skill.code?.run(task);
}

/**
 * Runs the skill that the model chose. A rejection is given back unless the skill has already turned to the caller or
 * tried a write: a declined write must not be tried again.
 * @param skipped The other skills that the model asked for at the same time.
 */
export function handOver(task: RunningTask, handover: Handover, skipped: string[]): Promise<Outcome> {
  const { skill, request, data } = handover;
  // The model's wording may have lost a condition, so the caller sees it.
  const reading = joined(
    [
      request !== undefined && request !== task.message.request.text && quoted(request, 300),
      data && quoted(JSON.stringify(data), 300),
    ],
    " with ",
  );
  const undone = skipped.map(
    (name) => `Not done: a further part of the request, for ${name}. Ask for that separately.`,
  );
  const given = cautioned(
    restated(task, handover),
    reading ? [`The model read the request as ${reading}.`, ...undone] : undone,
  );
  let isEngaged = false;
  const engaging =
    <Args extends unknown[], Result>(act: (...args: Args) => Result) =>
    (...args: Args): Result => {
      isEngaged = true;
      return act(...args);
    };
  return new Promise((resolve, reject) => {
    const watched = given.with({
      ask: engaging(given.ask),
      write: engaging(given.write),
      artifact: engaging(given.artifact),
      reject(rejection) {
        if (isEngaged) return task.reject(rejection);
        resolve({ rejection });
        // Like the engine's own, it never settles, so that the skill's `catch` cannot swallow it.
        return new Promise(() => {});
      },
    });
    runSkill(watched, skill).then(
      (closing) => resolve({ closing: undone.map(escapeMarkdown).reduce(withNote, closing) }),
      reject,
    );
  });
}

/** Hands the request to the best-guess skill after the model fails, and tells the caller so however it ends. */
export async function fallBack(task: RunningTask, skill: Skill, problem: string): Promise<unknown> {
  const words = `${problem} The request went to the skill ${skill.name} instead.`;
  const note = escapeMarkdown(words);
  const fail = (reason: string): Promise<never> => task.fail(`${note} ${reason}`);
  const guessed = cautioned(task, [words]).with({
    // The model has failed once, so the skill does without it.
    writeSql: undefined,
    reject: fail,
    fail,
    ask: (question, data) => task.ask(`${note}\n\n${question}`, data),
  });
  return withNote(await runSkill(guessed, skill), note);
}
