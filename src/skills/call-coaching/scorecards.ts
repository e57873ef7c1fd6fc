import { readScorecards } from "../../connectors/http/vendors/calls.ts";
import type { Coverage } from "../../records/coverage.ts";
import { happenedAt } from "../../records/kinds.ts";
import type { Scorecard } from "../../records/scorecard.ts";
import { type Call, callName } from "../../research/dossier/find-call.ts";
import { timedOut, withinDeadline } from "../../research/dossier/sources.ts";
import type { DraftClaim } from "../../research/report/evidence.ts";
import type { ReportTask } from "../../research/report/report-task.ts";
import { AttacheError } from "../../support/errors.ts";
import { clip, joined, quoted, sentence } from "../../text/wording.ts";

const MAX_SCORECARDS = 10;
const MAX_ANSWERS = 12;

export interface Scorecards {
  claims: DraftClaim[];
  /** Why some scorecards may be missing. */
  gaps: Coverage[];
}

function describeScorecard({ entity, id, name, answers }: Scorecard, call: Call): DraftClaim {
  const answered = answers.filter(({ score, text }) => score !== null || text);
  const lines = answered.slice(0, MAX_ANSWERS).map(({ questionId, question, isOverall, score, maxScore, text }) => {
    const label = isOverall ? "overall" : question ? quoted(question) : `question ${questionId ?? "without a name"}`;
    return `${label}: ${joined([score !== null && `${score}${maxScore ? ` of ${maxScore}` : ""}`, text && quoted(text)])}`;
  });
  const record = { ...call, entity, id, fetchedAt: new Date().toISOString() };
  const text = joined([`${clip(name ?? "Scorecard")} for ${callName(call)}`, ...lines], "; ");
  return { text: sentence(text), cites: [{ record }] };
}

async function read(task: ReportTask, connection: string, calls: Call[], signal: AbortSignal): Promise<Scorecards> {
  const { scorecards, more } = await readScorecards(
    await task.records.describe(connection),
    (entity, params) => task.records.execute(connection, entity, "list", params, { signal }),
    calls.map((call) => ({ id: call.id, day: happenedAt(call) })),
  );
  const own = calls.flatMap((call) =>
    scorecards.filter(({ callId }) => callId === call.id).map((one) => ({ call, one })),
  );
  const cut = more || own.length > MAX_SCORECARDS;
  return {
    claims: own.slice(0, MAX_SCORECARDS).map(({ call, one }) => describeScorecard(one, call)),
    gaps: cut ? [{ connection, status: "partial", detail: "There may be more than are shown." }] : [],
  };
}

export async function scorecardsOf(task: ReportTask, calls: Call[]): Promise<Scorecards> {
  const byConnection = [...Map.groupBy(calls, ({ connection }) => connection)].map(([connection, own]) =>
    withinDeadline(
      task,
      (signal) => read(task, connection, own, signal),
      () => ({ claims: [], gaps: [timedOut(task, connection)] }),
    ).catch((error: unknown): Scorecards => {
      if (!(error instanceof AttacheError)) throw error;
      return {
        claims: [],
        gaps: [{ connection, status: error.code === "forbidden" ? "denied" : "failed", detail: error.message }],
      };
    }),
  );
  const all = await Promise.all(byConnection);
  return { claims: all.flatMap(({ claims }) => claims), gaps: all.flatMap(({ gaps }) => gaps) };
}

/** Marks a connection's coverage as partial when its calls were read but its scorecards were not. */
export function withScorecardGaps(coverage: Coverage[], { gaps }: Scorecards): Coverage[] {
  return coverage.map((entry) => {
    const gap = gaps.find(({ connection }) => connection === entry.connection);
    if (!gap) return entry;
    const detail = joined([entry.detail, `Scorecards (${gap.status}): ${gap.detail}`], " ");
    return { ...entry, status: entry.status === "ok" ? "partial" : entry.status, detail };
  });
}
