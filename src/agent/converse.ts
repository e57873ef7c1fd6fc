// Runs the built-in skills and the model as one conversation: it reads each turn, and says what was only a guess.

import { ACCOUNT_CHOICE } from "../research/accounts/choice.ts";
import { readText } from "../research/accounts/mentions.ts";
import type { Routed } from "../research/report/report-task.ts";
import { isObject } from "../support/collections.ts";
import { MAX_BACKGROUND_LENGTH } from "../tasks/request/separate.ts";
import type { CallerRequest, SkillMessage } from "../tasks/task-api.ts";
import { describeCapabilities } from "./capabilities.ts";
import { FREE_FORM, offerLeftovers, runModelLoop } from "./model/model-loop.ts";
import type { TaskModel } from "./model/task-model.ts";
import { inDialogue, isNewRequest } from "./routing/dialogue.ts";
import { isFollowUp } from "./routing/follow-ups.ts";
import type { Router } from "./routing/router.ts";
import type { RunningTask } from "./skill-loading/running-task.ts";
import type { Skill } from "./skill-loading/skill.ts";

export interface Conversation {
  /** The skills that policy allows. */
  skills: Map<string, Skill>;
  model: TaskModel | undefined;
  /** Whether policy lets the model work a request out. */
  mayWorkOut: boolean;
  router: Router;
  reportInStatus: boolean;
  /** The skill that the caller or the configuration names for a message, if any. */
  named(message: SkillMessage): unknown;
  /** The skill for a request that the task was not accepted with. It ends the task when policy refuses that skill. */
  reassign(message: SkillMessage): Promise<string>;
}

const MAX_NAME_LENGTH = 300;
const MEMORY = "request";

/** Thrown to leave a skill when its question is answered with a new request. */
class NewRequest extends Error {
  readonly sent: SkillMessage;

  constructor(sent: SkillMessage) {
    super("The caller asked for something else.");
    this.sent = sent;
  }
}

/** The whole request that a message stands for in its dialogue. Rejects the task when it asks for nothing. */
async function requestIn(
  task: RunningTask,
  { request }: SkillMessage,
  { router }: Conversation,
): Promise<CallerRequest> {
  if (request.background.reduce((sum, { text }) => sum + text.length, 0) > MAX_BACKGROUND_LENGTH) {
    return task.reject(
      `The conversation around the request is longer than ${MAX_BACKGROUND_LENGTH} characters. Send fewer turns.`,
    );
  }
  const remembered = isFollowUp(request, router)
    ? await task.step("earlier-request", () => task.recall(MEMORY))
    : undefined;
  const whole = inDialogue(request, remembered, router);
  return "refusal" in whole ? task.reject(whole.refusal) : whole;
}

/** Wraps a task whose skill was only guessed, so its refusals and open questions also say what the agent can do. */
function explainGuess(task: RunningTask, guess: string, offer: () => string): RunningTask {
  const explained = (words: string): string => `${words}\n\n${guess} ${offer()}`;
  const isOpen = (data: unknown): boolean =>
    data === undefined || (isObject(data) && Array.isArray(data.options) && data.options.length === 0);
  return task.with({
    reject: (reason) => task.reject(explained(reason)),
    ask: (question, data) => task.ask(isOpen(data) ? explained(question) : question, data),
  });
}

/** Whether the text is one name and nothing else, which plainly asks for the brief. */
function isBareName(text: string): boolean {
  return (
    text.length <= MAX_NAME_LENGTH &&
    readText(text).mentions[0]?.name === text.replace(/\s*as (?:of|at) \d\S*|[.?!]+$/gi, "").trim()
  );
}

/** The skill that reads every word of a request for which `name` was only a guess, if there is one. */
async function betterThanGuess(
  task: RunningTask,
  name: string,
  conversation: Conversation,
): Promise<string | undefined> {
  const { skills, router } = conversation;
  if (conversation.named(task.message) !== undefined) return undefined;
  const { skill, sure, basis } = router.route(task.message.request);
  const { gives = "report" } = router.phrasesOf(name) ?? {};
  const reader = router.phrases.find((one) => one.readsEveryWord && skills.get(one.skill)?.builtIn);
  if (sure || basis === "asked" || skill !== name || reader?.skill === name || gives === "write" || gives === "query")
    return undefined;
  return (await reader?.readsEveryWord?.(task, gives === "report")) ? reader?.skill : undefined;
}

/** @param isCertain The skill has read every word, whatever the router made of them. */
async function carryOut(
  task: RunningTask,
  name: string,
  isCertain: boolean,
  conversation: Conversation,
): Promise<unknown> {
  const { skills, model, router } = conversation;
  const { request } = task.message;
  const routing = router.route(request);
  if (name === FREE_FORM.name) {
    if (!model) return task.fail("This request needs a model, and none is configured any longer.");
    if (task.records.connections.length === 0) await task.connect();
    const fallback = skills.get(routing.skill ?? "");
    const unrouted = fallback ? router.otherRequests(request.text, fallback.name) : [];
    return runModelLoop({ task: task.with({ routed: { ...task.routed, unrouted } }), model, skills, fallback });
  }
  const skill = skills.get(name);
  if (!skill) return task.fail(`The skill ${name} is no longer installed.`);
  if (!skill.code)
    return model
      ? runModelLoop({ task, model, skills, skill })
      : task.reject(`The skill ${name} needs a model, and none is configured.`);

  const isRouted = conversation.named(task.message) === undefined;
  if (isRouted && routing.skill === undefined) {
    return task.reject(
      `None of my skills does that, and no model is configured to work it out.\n\n${describeCapabilities(skills.values())}`,
    );
  }
  const guess =
    isRouted &&
    !isCertain &&
    !routing.sure &&
    routing.basis !== "asked" &&
    `I took this for ${name}, which was a guess.`;
  const routed: Routed = {
    cautions: [...router.cautions(request), ...(guess && !isBareName(request.text) ? [guess] : [])],
    unrouted: skill.builtIn ? router.otherRequests(request.text, name) : [],
    passOn: async (leftovers, account) =>
      model && isRouted && conversation.mayWorkOut
        ? offerLeftovers({ task, model, skills }, { skill: name, leftovers, account }, (words) =>
            routed.cautions.push(words),
          )
        : undefined,
  };
  // A skill that reads the words itself refuses with examples of its own.
  const offer = (): string =>
    router.phrasesOf(name)?.takes
      ? "Ask “what can you do?” for the other skills."
      : describeCapabilities(skills.values());
  const closing = await skill.code.run((guess ? explainGuess(task, guess, offer) : task).with({ routed }));
  await task.remember(
    MEMORY,
    router.phrasesOf(name)?.gives === "write"
      ? null
      : { text: request.text, data: request.data, ...(router.phrasesOf(name)?.refines && { skill: name }) },
  );
  return closing;
}

/** Gives the task's closing words, followed by its report for callers that keep nothing else. */
export async function converse(start: RunningTask, accepted: string, conversation: Conversation): Promise<unknown> {
  const { router } = conversation;
  let [message, name] = [start.message, accepted];
  let repeats = message.metadata.reportInStatus ?? conversation.reportInStatus;
  let report: string | undefined;
  const task = start.with({
    artifact: (chunk) => {
      // What a program made or wrote comes after its report, and does not replace it.
      if (chunk.last && !chunk.metadata?.computed)
        report = chunk.parts.find(({ text }) => text !== undefined)?.text ?? report;
      return start.artifact(chunk);
    },
    ask: async (question, data) => {
      const reply = await start.ask(question, data);
      repeats = reply.metadata.reportInStatus ?? repeats;
      if (!isObject(data) || data.schema !== ACCOUNT_CHOICE || !isNewRequest(reply.request, name, router)) return reply;
      const background = [{ role: "agent" as const, text: question, later: false }, ...reply.request.background];
      throw new NewRequest({ ...reply, request: { ...reply.request, background } });
    },
  });
  for (;;) {
    const request = await requestIn(task, message, conversation);
    const read = { ...message, request };
    if (message !== start.message || request !== message.request) name = await conversation.reassign(read);
    const better = await betterThanGuess(task.with({ message: read }), name, conversation);
    name = better ?? name;
    if (name !== accepted) await task.annotate({ handedTo: name });
    try {
      const closing = await carryOut(task.with({ message: read }), name, better !== undefined, conversation);
      return repeats !== false && report && typeof closing === "string" ? `${closing}\n\n${report}` : closing;
    } catch (error) {
      if (!(error instanceof NewRequest)) throw error;
      message = error.sent;
    }
  }
}
