import { counts } from "../support/telemetry/counts.ts";
import { currentSpan, isTracing, openSpan, within } from "../support/telemetry/tracing.ts";
import { assignmentOf, type TaskRow } from "./log/task-row.ts";
import { ENDED_STATES, State, stateLabel } from "./states.ts";

interface RunWatch {
  /** Makes the run's span the parent of whatever `work` does. */
  within<Result>(work: () => Result): Result;
  /** Ends the span with the task's last row. It is separate from `within`, as a run that asks never returns. */
  end(row: TaskRow): void;
}

/** Starts a run's span. Its parent is stored with the task, so later runs on any node join the same trace. */
export function watchRun(row: TaskRow): RunWatch {
  const { skill, trace } = assignmentOf(row);
  const startedAt = performance.now();
  const span = isTracing()
    ? openSpan(`run ${skill}`, trace, {
        kind: "CONSUMER",
        attributes: {
          "attache.task.id": row.id,
          "attache.workspace": row.workspace,
          "attache.skill": skill,
          "attache.run.attempt": row.attempts,
        },
      })
    : undefined;
  return {
    within: (work) => within(span, work),
    end({ state }) {
      counts.runTime.observe([skill], performance.now() - startedAt);
      span?.set({ "attache.task.state": stateLabel(state) });
      if (state === State.failed) span?.fail("task_failed");
      span?.end();
    },
  };
}

/** Links an answer's span to its task's trace, since an answer may come in a trace of its own. */
export function linkAnswer(row: TaskRow): void {
  currentSpan()?.link(assignmentOf(row).trace);
}

export function countEnding(row: TaskRow): void {
  if (!ENDED_STATES.includes(row.state)) return;
  const { skill } = assignmentOf(row);
  counts.tasks.add([skill, stateLabel(row.state)]);
  counts.taskTime.observe([skill], row.status_at - row.created_at);
}
