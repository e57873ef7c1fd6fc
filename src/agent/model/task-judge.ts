import { hash } from "node:crypto";
import { judge } from "../../claims/judge.ts";
import type { Judge } from "./review.ts";
import type { TaskModel } from "./task-model.ts";

/** The model steps that a draft takes: one to write it, and one to judge it. */
export const STEPS_A_DRAFT = 2;

/** The judge as steps of a task, within its budgets. `deadlineMs` is a reading of `model.elapsedMs`. */
export function taskJudge(model: TaskModel, asOf: string, deadlineMs = Number.POSITIVE_INFINITY): Judge {
  return (statements) =>
    judge(statements, asOf, ({ instructions, input }) => {
      // A replay reads a report's records again. The step is named for its input, so that a stored verdict is never
      // taken for that of another claim, or of a record that has since changed.
      const step = `judge:${hash("sha256", input, "hex").slice(0, 16)}`;
      const messages = [{ role: "user" as const, content: input }];
      return model.request({ instructions, messages, tools: [] }, deadlineMs - model.elapsedMs, step);
    });
}
