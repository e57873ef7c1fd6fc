import type { Account } from "../../records/account.ts";
import { incompleteWarning } from "../../research/report/markdown.ts";
import { readRequest } from "../../research/request/request.ts";
import { RETURNED_NOTHING } from "../../sandbox/program.ts";
import { isObject, unique } from "../../support/collections.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { clip, joined } from "../../text/wording.ts";
import type { RunningTask } from "../skill-loading/running-task.ts";
import type { Skill } from "../skill-loading/skill.ts";
import { showAnswer, writeAnswer } from "./answer.ts";
import { fallBack, handOver } from "./hand-over.ts";
import type { TaskModel } from "./task-model.ts";
import { type Ending, ToolLoop } from "./tool-loop.ts";
import { origin } from "./tools/items.ts";
import { instructionsOf, MAX_MESSAGE_LENGTH, wordsOf } from "./tools/task-tools.ts";
import { read } from "./tools/tool.ts";

interface Assignment {
  task: RunningTask;
  model: TaskModel;
  /** The skills that the model may load. */
  skills: Map<string, Skill>;
  /** A skill without code, for the model to carry out. */
  skill?: Skill | undefined;
  /** Code's best guess, which takes the request if the model fails before it has used a tool. */
  fallback?: Skill | undefined;
}

/** The stand-in skill for a request that the model works out. Its underscore keeps it from any real skill's name. */
export const FREE_FORM = {
  name: "free_form",
  inputModes: ["text/*", "application/json"],
  outputModes: ["text/markdown", "text/plain", "application/json"],
};

const MEMORY = "exchange";
const REMEMBERED_LENGTH = 2000;
const BACKGROUND_SHOWN = 20_000;
/** Rejections by skills that go back to the model. The next one ends the task. */
const MAX_REJECTIONS = 2;
const NOTHING_PASSED = "The model wrote nothing that passed the checks against the records.";

/** The last account and exchange, to which "they" and "that" may refer. Neither is evidence. */
async function earlierInContext(task: RunningTask): Promise<string | undefined> {
  const account = (await task.recall("account")) as Account | null | undefined;
  const exchange = await task.recall(MEMORY);
  return account || exchange ? JSON.stringify({ account: account?.name, exchange }) : undefined;
}

/** The latest of the turns that a framework sent around the request. */
function backgroundOf({ message }: RunningTask): string {
  const turns = message.request.background.map(({ role, text }) => `${role}: ${JSON.stringify(text)}`).join("\n");
  return turns.length > BACKGROUND_SHOWN
    ? `(Earlier turns are left out.) …${turns.slice(-BACKGROUND_SHOWN).toWellFormed()}`
    : turns;
}

async function openLoop({ task, model, skills, skill }: Assignment, advice?: string): Promise<ToolLoop> {
  // A skill in Markdown is a custom one, which may work on a whole pasted conversation.
  const { text, data } = skill ? task.message : task.message.request;
  const words = wordsOf({ ...task.message, request: { ...task.message.request, text, data } });
  if (words.length > MAX_MESSAGE_LENGTH)
    return task.reject(`The request is longer than ${MAX_MESSAGE_LENGTH} characters.`);
  const { asOf: day, maxAge } = isObject(data) ? data : {};
  const request = readRequest({ text: clip(task.message.request.text, 3000), data: { asOf: day, maxAge } });
  if ("problem" in request) return task.reject(request.problem);
  const { now, earlier } = await task.step("opening", async () => ({
    now: new Date().toISOString(),
    earlier: await earlierInContext(task),
  }));
  const asOf = (request.asOf ?? now).replace(".000Z", "Z");
  const background = skill ? "" : backgroundOf(task);
  const callerWords = [joined([words, background, advice], "\n")];
  const loop = new ToolLoop({
    task,
    model,
    skills,
    asOf,
    maxAgeSeconds: request.maxAge,
    callerWords,
    skillInUse: skill,
  });
  if (background)
    loop.conversation.tell(`Background, only to tell what the request refers to. It asks for nothing.\n${background}`);
  if (advice) loop.conversation.tell(advice);
  if (earlier) loop.conversation.tell(`Earlier in this conversation: ${earlier}`);
  if (skill) {
    const { text: instructions } = await read("load_skill", loop.scope, () => instructionsOf(skill, loop.scope));
    // A skill may work on the request itself, such as a pasted email.
    const own = { ...origin("caller", "message", task.message.id), fetchedAt: now };
    loop.scope.retrieved.add({ items: [{ origin: own, content: words }] });
    const id = `e${loop.scope.retrieved.items.size}`;
    loop.conversation.tell(`Carry out the skill ${skill.name}: ${instructions}\nThe request below is evidence ${id}.`);
  }
  loop.conversation.tell(words || "(The message is empty.)");
  return loop;
}

/** Has the model answer a request with tools, or hand it to a skill. Gives the task's closing words. */
export async function runModelLoop(assignment: Assignment): Promise<unknown> {
  const loop = await openLoop(assignment);
  await assignment.task.progress("Working out the request");
  return finish(assignment, loop, await loop.run());
}

/**
 * Offers the model a request of which a skill could not apply every word.
 * @param caution Takes a warning for the skill's own report.
 * @returns The task's closing words, or undefined when the model has nothing better than the skill's own report.
 */
export async function offerLeftovers(
  assignment: Assignment,
  { skill, leftovers, account }: { skill: string; leftovers: string[]; account: string | undefined },
  caution: (words: string) => void,
): Promise<string | undefined> {
  const advice = `The skill ${skill} would ignore these words of the request: ${JSON.stringify(leftovers)}. Answer the whole request with the tools.`;
  const loop = await openLoop(
    assignment,
    joined([advice, account && `The account is ${JSON.stringify(account)}.`], " "),
  );
  await assignment.task.progress("Working out the request");
  const ending = await loop.run();
  const { handover } = ending;
  const isHandedBack =
    handover?.skill.name === skill &&
    !handover.data &&
    (handover.request ?? assignment.task.message.request.text) === assignment.task.message.request.text;
  const hasNothing =
    !handover &&
    loop.review.counts.passed === 0 &&
    loop.scope.writes.length + loop.scope.retrieved.programs.length + loop.scope.retrieved.delegations.length === 0;
  if (hasNothing && ending.failure) {
    await assignment.task.annotate({ modelFailure: ending.failure });
    caution(`${ending.failure} The skill ${skill} answered instead.`);
  }
  if (isHandedBack || hasNothing) return undefined;
  const closing = await finish(assignment, loop, ending);
  return typeof closing === "string" ? closing : "The request was handed to another skill.";
}

async function finish(assignment: Assignment, loop: ToolLoop, first: Ending): Promise<unknown> {
  const rejections: string[] = [];
  let ending = first;
  while (ending.handover) {
    const outcome = await handOver(assignment.task, ending.handover, loop.skippedSkills);
    if ("closing" in outcome) return outcome.closing;
    if (rejections.push(outcome.rejection) > MAX_REJECTIONS) return assignment.task.reject(outcome.rejection);
    ending = await loop.resume(outcome.rejection);
  }
  return conclude(assignment, loop, ending.failure, rejections.at(-1));
}

/** Ends the task with the model's own answer, or with why there is none. */
async function conclude(
  { task, fallback }: Assignment,
  loop: ToolLoop,
  failure: string | undefined,
  rejection: string | undefined,
): Promise<unknown> {
  const { review, scope } = loop;
  const { passed, dropped } = review.counts;
  const { programs, programFaults, delegations } = scope.retrieved;
  await task.annotate({ claims: review.counts });
  const problem = failure ?? (passed === 0 && (dropped > 0 || !review.answered) ? NOTHING_PASSED : undefined);
  if (problem) await task.annotate({ modelFailure: problem });
  if (rejection !== undefined && passed === 0 && scope.writes.length === 0)
    return task.reject(joined([rejection, failure && escapeMarkdown(failure)], " "));
  const notes = [
    ...scope.writes.map(({ detail }) => detail),
    ...delegations.flatMap(({ detail, notes: own }) => [detail, ...own]),
    ...(problem ? [problem] : []),
    // How to end a program is advice for the model that wrote it.
    ...unique([...programs.flatMap(({ outcome }) => outcome.notes), ...programFaults.values()]).filter(
      (note) => note !== RETURNED_NOTHING,
    ),
    ...review.notes,
    ...review.titleNotes,
  ];
  if (problem && passed === 0 && scope.writes.length + programs.length + delegations.length === 0) {
    if (fallback?.code && !loop.usedTools) return fallBack(task, fallback, problem);
    return task.fail(
      escapeMarkdown(`There is no answer. ${notes.join(" ")} Try again, or name a skill in metadata.skill.`),
    );
  }

  if (rejection !== undefined) await task.annotate({ handedTo: null });
  const answer = writeAnswer(review, scope.retrieved, scope.asOf, notes);
  await showAnswer(task, answer, true);
  const said = answer.sections.flatMap(({ claims }) => claims.map(({ text }) => text)).join(" ");
  await task.remember(MEMORY, {
    request: clip(task.message.request.text, REMEMBERED_LENGTH),
    answer: clip(said, REMEMBERED_LENGTH),
  });
  const closing = [
    passed > 0
      ? failure
        ? "The answer may be incomplete."
        : "The answer is ready."
      : scope.writes.length + programs.length + delegations.length === 0 &&
        "The model found nothing in the records that answers this.",
    programs.length > 0 && "What is under Computed is a program's output, and was not checked against the records.",
    incompleteWarning(answer.coverage),
    ...notes,
  ];
  // An answer must not read as if the skill, which may have been asked to write, had done its work.
  const undone =
    rejection !== undefined && scope.writes.length === 0 && `A skill was tried and did nothing: ${rejection}`;
  const words = joined([escapeMarkdown(joined(closing, " ")), undone], " ");
  // Record the last write's status, and fail the task if the write did, since some callers read only the state.
  const write = scope.writes.at(-1)?.status;
  if (write) await task.annotate({ write });
  return write === "unknown" || write === "failed" ? task.fail(words) : words;
}
