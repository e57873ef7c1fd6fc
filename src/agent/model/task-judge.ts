import { hash } from "node:crypto";
import { type JudgeRequest, judge } from "../../claims/judge.ts";
import { CUT_SHORT, type Prompt } from "./request-model.ts";
import type { Judge } from "./review.ts";
import type { TaskModel } from "./task-model.ts";

/** The model steps that a draft takes: one to write it, and one to judge it. */
export const STEPS_A_DRAFT = 2;

export function judgePrompt({ instructions, input }: JudgeRequest): Prompt {
  return { instructions, messages: [{ role: "user", content: input }], tools: [] };
}

/** The judge as steps of a task, within its budgets. `deadlineMs` is a reading of `model.elapsedMs`. */
export function taskJudge(model: TaskModel, asOf: string, deadlineMs = Number.POSITIVE_INFINITY): Judge {
  return (statements) =>
    judge(statements, asOf, async (request) => {
      // A replay reads a report's records again. The step is named for its input, so that a stored verdict is never
      // taken for that of another claim, or of a record that has since changed.
      const step = `judge:${hash("sha256", request.input, "hex").slice(0, 16)}`;
      const reply = await model.request(judgePrompt(request), deadlineMs - model.elapsedMs, step);
      return "cutShort" in reply ? { failure: CUT_SHORT } : reply;
    });
}
