import type { Evidence } from "./checker.ts";
import type { Fault } from "./faults.ts";
import type { JournalEntry } from "./site.ts";

const TAKEOVER_TARGET_MS = 12_000;
/** For a SIGTERM alone. Beside a cut, the handover can wait on the locks of the node that was cut off. */
const HANDOVER_TARGET_MS = 2000;

/** When each task's stored question was asked. */
export function questionTimes({ logs }: Pick<Evidence, "logs">): Map<string, number> {
  const questions = [...logs.values()].flat(2).filter(({ body }) => body.status?.state === "TASK_STATE_INPUT_REQUIRED");
  return new Map(questions.map(({ task_id, body }) => [task_id, Date.parse(body.status.timestamp)]));
}

/**
 * How long each of the fault's runs waited for the run that replaced it, on any node. A run that stored its question
 * was not replaced: the next one starts whenever the caller answers.
 */
export function takeoverTimes({ at, runs }: Fault, journal: JournalEntry[], asked: Map<string, number>): number[] {
  return runs.flatMap((run) => {
    const starts = journal.filter(({ task, is }) => task === run.task && is === "start");
    const next = starts[starts.findIndex(({ writer }) => writer === run.writer) + 1];
    if (!next || next.at < at) return [];
    const askedAt = asked.get(run.task);
    return askedAt !== undefined && run.at <= askedAt && askedAt <= next.at ? [] : [next.at - at];
  });
}

export function waitsByFault(faults: (Fault & { takeoversMs: number[] })[]) {
  const named = Map.groupBy(faults, ({ kind, beside }) => (beside ? `${kind}, beside ${beside}` : kind));
  return [...named].map(([fault, struck]) => {
    const times = struck.flatMap(({ takeoversMs }) => takeoversMs).sort((left, right) => left - right);
    return {
      fault,
      times: struck.length,
      "runs taken over": times.length,
      "median, ms": times[times.length >> 1] ?? 0,
      "slowest, ms": times.at(-1) ?? 0,
      "target, ms": fault === "SIGTERM" ? HANDOVER_TARGET_MS : TAKEOVER_TARGET_MS,
    };
  });
}
