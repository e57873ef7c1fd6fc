import { z } from "zod";
import { fits, pageOfText } from "../connectors/result-size.ts";
import type { Snapshot } from "../tasks/log/snapshot.ts";
import { stateSchema } from "../tasks/queries/overview.ts";
import { ENDED_STATES, State, stateLabel, type TaskState } from "../tasks/states.ts";
import type { Part } from "../tasks/task-api.ts";
import type { Task } from "../tasks/wire.ts";

const MAX_QUESTION_CHARACTERS = 10_000;

export const taskResultSchema = z.object({
  taskId: z.string().optional().describe("Left out when the reply needed no task."),
  state: stateSchema,
  text: z.string().describe("The result, the question to answer, or the latest progress."),
  question: z.unknown().optional().describe("The question as data, such as the write to approve or the options."),
  nextOffset: z.int().optional().describe("Set when text was cut. Pass it to get_task as offset."),
  next: z.string().optional().describe("What to do now."),
});

export type TaskResult = z.output<typeof taskResultSchema>;

const KEEP_WAITING = "The work goes on. Call get_task to wait for it, and do not delegate it again.";
const STANDS = "It stands until cancel_task ends it. Call get_task later for what it has added, newest first.";
const NEXT: Partial<Record<TaskState, string>> = {
  [State.submitted]: KEEP_WAITING,
  [State.working]: KEEP_WAITING,
  [State.inputRequired]: "Reply with the answer tool. Approve a write only if the person you work for wants it.",
  [State.authRequired]: "Show the link to the person you work for. Once they have used it, call get_task.",
};

export function textIn(parts: Part[] = [], separator = "\n"): string {
  return parts.flatMap(({ text }) => text ?? []).join(separator);
}

/** Data is shown only where there is no text, since a report's data repeats its text at several times the length. */
function readable(parts: Part[] = [], separator?: string): string {
  const text = textIn(parts, separator);
  const others = parts.flatMap(({ data, url, raw, filename = "A file" }) => {
    if (url !== undefined) return `${filename}: ${url}`;
    if (raw !== undefined) return `${filename} is attached. get_task with format "json" has it in base64.`;
    return data === undefined || text ? [] : JSON.stringify(data);
  });
  return [text, ...others].filter(Boolean).join("\n");
}

function wholeText({ status, artifacts, metadata }: Task): string {
  const said = readable(status.message?.parts);
  if (metadata.standing) return [said, ...artifacts.toReversed().map(({ parts }) => readable(parts))].join("\n\n");
  if (!ENDED_STATES.includes(status.state)) return said;
  // An artifact's text parts are the chunks of one text.
  const made = artifacts.map(({ parts }) => readable(parts, ""));
  // A task that was started over A2A has its report in its closing status too.
  const unsaid = made.filter((text) => !said.includes(`\n\n${text.trim()}`));
  return [...new Set([said, ...unsaid])].filter(Boolean).join("\n\n");
}

export function taskResult(snapshot: Snapshot, format: "text" | "json" = "text", offset = 0): TaskResult {
  const task = snapshot.toTask({ historyLength: 0 });
  const { id, status, artifacts, metadata } = task;
  const page = pageOfText(format === "json" ? JSON.stringify({ artifacts, metadata }) : wholeText(task), offset);
  const data = status.message?.parts.find((part) => part.data !== undefined)?.data;
  const question = ENDED_STATES.includes(status.state) || !fits(data, MAX_QUESTION_CHARACTERS) ? undefined : data;
  const rest = page.nextOffset && `The text was cut. get_task with offset ${page.nextOffset} has the rest.`;
  const next =
    [rest, metadata.standing && status.state === State.working ? STANDS : NEXT[status.state]]
      .filter(Boolean)
      .join(" ") || undefined;
  return { taskId: id, state: stateLabel(status.state), ...page, question, next };
}

export function taskResultText({ taskId, state, text, next }: TaskResult): string {
  const standing = taskId && [`Task ${taskId} is ${state}.`, next].filter(Boolean).join(" ");
  return [standing, text].filter(Boolean).join("\n\n");
}
