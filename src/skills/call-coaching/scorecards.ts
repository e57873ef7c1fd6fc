import { z } from "zod";
import type { Coverage } from "../../records/coverage.ts";
import { happenedAt } from "../../records/kinds.ts";
import { type Call, callName } from "../../research/dossier/find-call.ts";
import { timedOut, withinDeadline } from "../../research/dossier/sources.ts";
import type { Finding } from "../../research/report/evidence.ts";
import type { ReportTask } from "../../research/report/report-task.ts";
import { AttacheError } from "../../support/errors.ts";
import { addDays } from "../../text/spoken-dates.ts";
import { clip, joined, quoted, sentence } from "../../text/wording.ts";

// Scorecards map to no common record. A connector offers them by having these two entities.
const [REVIEWS, FORMS] = ["answeredScorecards", "scorecards"];
const MAX_PAGES = 10;
const MAX_REVIEWS = 10;
const MAX_ANSWERS = 12;

const id = z.union([z.string(), z.number()]).transform(String);
const reviewSchema = z.object({
  answeredScorecardId: id,
  callId: id,
  scorecardName: z.string().nullish(),
  answers: z
    .array(
      z.object({
        questionId: id.nullish(),
        isOverall: z.boolean().nullish(),
        score: z.number().nullish(),
        answerText: z.string().nullish(),
      }),
    )
    .nullish(),
});
const questionSchema = z.object({ questionId: id, questionText: z.string().nullish(), maxRange: z.number().nullish() });
const formsSchema = z.array(z.object({ questions: z.array(questionSchema).nullish() }));

type Review = z.output<typeof reviewSchema>;
type Question = z.output<typeof questionSchema>;

export interface Scorecards {
  findings: Finding[];
  /** Why some may be missing. */
  gaps: Coverage[];
}

function describeReview(review: Review, call: Call, questions: Question[]): Finding {
  const answered = (review.answers ?? []).filter(({ score, answerText }) => score != null || answerText);
  const answers = answered.slice(0, MAX_ANSWERS).map(({ questionId, isOverall, score, answerText }) => {
    const { questionText, maxRange } = questions.find((one) => one.questionId === questionId) ?? {};
    const label = isOverall
      ? "overall"
      : questionText
        ? quoted(questionText)
        : `question ${questionId ?? "without a name"}`;
    return `${label}: ${joined([score != null && `${score}${maxRange ? ` of ${maxRange}` : ""}`, answerText && quoted(answerText)])}`;
  });
  const record = { ...call, entity: REVIEWS, id: review.answeredScorecardId, fetchedAt: new Date().toISOString() };
  const text = joined([`${clip(review.scorecardName ?? "Scorecard")} for ${callName(call)}`, ...answers], "; ");
  return { text: sentence(text), cites: [{ record }] };
}

async function read(task: ReportTask, connection: string, calls: Call[], signal: AbortSignal): Promise<Scorecards> {
  const { entities } = await task.records.describe(connection);
  const days = calls.flatMap((call) => happenedAt(call) ?? []).sort();
  const [first, last] = [days[0], days.at(-1)];
  if (!first || !last || !entities.some(({ name }) => name === REVIEWS)) return { findings: [], gaps: [] };
  // The source counts days in the company's time zone, so the range is a day wider on each side.
  const range = { callFromDate: addDays(first, -1), callToDate: addDays(last, 2) };
  const reviews: Review[] = [];
  let cursor: string | null = null;
  for (let page = 0; page === 0 || (cursor !== null && page < MAX_PAGES); page++) {
    const { data, meta } = await task.records.execute(connection, REVIEWS, "list", cursor ? { cursor } : range, {
      signal,
    });
    reviews.push(...[data].flat().flatMap((row) => reviewSchema.safeParse(row).data ?? []));
    cursor = meta.cursor as string | null;
  }
  const own = calls.flatMap((call) =>
    reviews.filter(({ callId }) => callId === call.id).map((review) => ({ call, review })),
  );
  // Without the forms, the scores still stand.
  const forms =
    own.length > 0 ? await task.records.execute(connection, FORMS, "list", {}, { signal }).catch(() => null) : null;
  const questions = formsSchema.safeParse(forms?.data).data?.flatMap((form) => form.questions ?? []) ?? [];
  const cut = cursor !== null || own.length > MAX_REVIEWS;
  return {
    findings: own.slice(0, MAX_REVIEWS).map(({ call, review }) => describeReview(review, call, questions)),
    gaps: cut ? [{ connection, status: "partial", detail: "There may be more than are shown." }] : [],
  };
}

export async function scorecardsOf(task: ReportTask, calls: Call[]): Promise<Scorecards> {
  const bySource = [...Map.groupBy(calls, ({ connection }) => connection)].map(([connection, own]) =>
    withinDeadline(
      task,
      (signal) => read(task, connection, own, signal),
      () => ({ findings: [], gaps: [timedOut(task, connection)] }),
    ).catch((error: unknown): Scorecards => {
      if (!(error instanceof AttacheError)) throw error;
      return {
        findings: [],
        gaps: [{ connection, status: error.code === "forbidden" ? "denied" : "failed", detail: error.message }],
      };
    }),
  );
  const all = await Promise.all(bySource);
  return { findings: all.flatMap(({ findings }) => findings), gaps: all.flatMap(({ gaps }) => gaps) };
}

/** A source whose calls were read, but not their scorecards, is partial. */
export function withScorecardGaps(coverage: Coverage[], { gaps }: Scorecards): Coverage[] {
  return coverage.map((entry) => {
    const gap = gaps.find(({ connection }) => connection === entry.connection);
    if (!gap) return entry;
    const detail = joined([entry.detail, `Scorecards (${gap.status}): ${gap.detail}`], " ");
    return { ...entry, status: entry.status === "ok" ? "partial" : entry.status, detail };
  });
}
