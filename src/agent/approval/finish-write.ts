import { partsOf } from "../../research/report/report-task.ts";
import type { TaskApi } from "../../tasks/task-api.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import type { WriteOutcome } from "./approved-write.ts";
import { idOf } from "./writer.ts";

/** Ends a task whose whole job was one write. Only a write that was applied completes it. */
export async function finishWrite(task: TaskApi, outcome: WriteOutcome): Promise<string> {
  const detail = escapeMarkdown(outcome.detail);
  await task.annotate({ write: outcome.status });
  if (outcome.status === "refused" || outcome.status === "declined") return task.reject(detail);
  if (outcome.status !== "done") return task.fail(detail);
  const { operation, data } = outcome;
  const id = idOf(data);
  const named = id === undefined ? "" : ` The record's id is ${escapeMarkdown(id)}.`;
  const parts = partsOf(task, `${detail}${named}\n`, {
    schema: "attache.write/1",
    ...operation,
    data,
  });
  await task.artifact({ id: "write", name: "Write", parts, last: true });
  return detail;
}
