import { once } from "node:events";
import { Artifact, Message, Task, TaskState, taskStateToJSON } from "@a2a-js/sdk";
import { stateLabel } from "../../tasks/states.ts";
import { type Agent, openAgent } from "../ask/agent.ts";
import { Conversation, isActive, isStanding, stateOf } from "../ask/conversation.ts";
import { answerOf, markdownOf } from "../ask/markdown.ts";
import { CommandError } from "../failure.ts";
import { InputLines } from "../input-lines.ts";
import type { ServerOptions } from "../options.ts";
import { jsonText, note, printJson } from "../output.ts";

interface AskOptions extends ServerOptions {
  skill?: string;
  task?: string;
  context?: string;
  json?: boolean;
  input: boolean;
  wait: boolean;
}

function begin(conversation: Conversation, text: string | undefined, options: AskOptions): Promise<Task | Message> {
  const metadata = options.skill ? { skill: options.skill } : undefined;
  const print = (artifact: Artifact): void =>
    void process.stdout.write(
      options.json ? `${jsonText(Artifact.toJSON(artifact))}\n` : `${markdownOf(artifact.parts)}\n\n`,
    );
  if (text === undefined) return options.wait ? conversation.attach(print) : conversation.look();
  return options.wait ? conversation.send(text, metadata) : conversation.post(text, metadata, true);
}

async function answerQuestions(
  first: Task | Message,
  conversation: Conversation,
  input: InputLines,
  { signal }: Agent,
): Promise<Task | Message> {
  const timedOut = once(signal, "abort").then(() => undefined);
  let result = first;
  while (!("messageId" in result) && stateOf(result) === TaskState.TASK_STATE_INPUT_REQUIRED) {
    process.stderr.write(`\n${markdownOf(result.status?.message?.parts)}\n${process.stdin.isTTY ? "> " : ""}`);
    const answer = await Promise.race([input.take(), timedOut]);
    if (answer === undefined) break;
    if (answer.trim()) result = await conversation.send(answer);
  }
  return result;
}

/** The error to exit with when a task has failed or waits for a person. Undefined if it completed or is running. */
function unfinished(task: Task): CommandError | undefined {
  const state = stateLabel(taskStateToJSON(task.status?.state ?? 0));
  const error = (code: string, remedy = ""): CommandError =>
    new CommandError(code, `Task ${task.id} is ${state}.${remedy}`, { taskId: task.id, state });
  if (state === "input-required") return error("input_required", ` To answer: attache ask --task ${task.id} ANSWER`);
  if (state === "auth-required") return error("auth_required", ` To follow it: attache ask --task ${task.id}`);
  return state === "completed" || isActive(task) ? undefined : error("failed");
}

export async function ask(text: string | undefined, options: AskOptions): Promise<void> {
  if (text === undefined ? !options.task : !text.trim()) {
    throw new CommandError("usage", "Give the text of a request, or --task ID to follow an earlier one.");
  }
  const agent = await openAgent(options);
  const input = options.input && options.wait ? new InputLines() : undefined;
  const conversation = new Conversation(agent, input, options);
  const wayBack = (): string => `To follow the task: attache ask --task ${conversation.taskId}`;
  process.once("SIGINT", () => {
    if (conversation.taskId) note(`\nThe task was not canceled. ${wayBack()}`);
    process.exit(130);
  });
  let result: Task | Message;
  try {
    result = await begin(conversation, text, options);
    if (input) result = await answerQuestions(result, conversation, input, agent);
  } catch (error) {
    const { code, message } = agent.explain(error);
    const { taskId } = conversation;
    const goesOn = taskId && (code === "timeout" || code === "unavailable");
    throw new CommandError(code, goesOn ? `${message} ${wayBack()}` : message, taskId ? { taskId } : undefined);
  } finally {
    input?.close();
  }
  // A standing task that was followed to its end has printed its artifacts, and a cancel is how it should end.
  if (isStanding(result) && options.wait)
    return note(answerOf({ ...(result as Task), artifacts: [] }) || "The task has ended.");
  if (options.json) printJson("messageId" in result ? Message.toJSON(result) : Task.toJSON(result));
  else process.stdout.write(`${isActive(result) && !isStanding(result) ? conversation.taskId : answerOf(result)}\n`);
  const failure = "messageId" in result ? undefined : unfinished(result);
  if (failure) throw failure;
}
