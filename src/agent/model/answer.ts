import { plainText } from "../../claims/links.ts";
import { findQuote } from "../../claims/quotes.ts";
import { type Evidence, linkTo } from "../../research/report/evidence.ts";
import { renderMarkdown } from "../../research/report/markdown.ts";
import { withIdsStored } from "../../research/report/opening.ts";
import type { Narratable } from "../../research/report/report.ts";
import { partsOf } from "../../research/report/report-task.ts";
import type { TaskApi } from "../../tasks/task-api.ts";
import { type Computed, computedMarkdown } from "../programs/computed.ts";
import type { Item, Retrieved } from "./retrieved.ts";
import type { CheckedClaim, Review } from "./review.ts";

interface Answer extends Narratable {
  schema: "attache.answer/1";
  asOf: string;
  notes: string[];
  /** What programs gave, which nothing has checked. Absent when none ran. */
  computed?: Computed[];
}

/** The link for a cited item. For a quote from a transcript, it opens the call where the words were said. */
function linkOf({ origin, content, turnTimes }: Item, quote: string | null): string | null {
  if (!turnTimes || quote === null) return origin.url;
  const { turns = [] } = content as { turns?: { text?: string }[] };
  const at = turns.findIndex(({ text = "" }) => findQuote(quote, plainText(text)) === quote);
  return linkTo(origin.url, ...(turnTimes[at] ?? []));
}

/** Builds the answer from the checked claims, renumbering evidence in order of citation and dropping the unused. */
export function writeAnswer(review: Review, retrieved: Retrieved, asOf: string, notes: string[] = []): Answer {
  const evidence = new Map<string, Evidence>();
  const cite = (id: string, { quotes }: CheckedClaim): string[] => {
    const found = retrieved.items.get(id);
    if (!found) return [];
    const quote = quotes.get(id) ?? found.origin.quote;
    const key = JSON.stringify([id, quote]);
    const item = evidence.get(key) ?? {
      id: `e${evidence.size + 1}`,
      ...found.origin,
      url: linkOf(found, quote),
      quote,
    };
    evidence.set(key, item);
    return [item.id];
  };
  const sections = review.titled.map(({ title, claims }, at) => ({
    id: `section-${at + 1}`,
    title,
    claims: claims.map((claim) => ({ text: claim.text, evidence: claim.evidence.flatMap((id) => cite(id, claim)) })),
  }));
  const computed = retrieved.programs.map(({ program, outcome: { result, log, reads } }, at) => {
    const ids = reads.map((read, place) => {
      const id = `e${evidence.size + 1}`;
      evidence.set(`read ${at} ${place}`, { id, ...read });
      return id;
    });
    return { ...program, result, log: log || undefined, evidence: ids };
  });
  return {
    schema: "attache.answer/1",
    asOf,
    sections,
    evidence: [...evidence.values()],
    coverage: retrieved.coverage,
    notes,
    ...(computed.length > 0 && { computed }),
  };
}

/** Sends the answer as an artifact chunk that replaces the one before. Only the last has the data part. */
export async function showAnswer(task: TaskApi, answer: Answer, last: boolean): Promise<void> {
  const markdown = renderMarkdown(
    { ...answer, title: "Answer", account: null },
    answer.computed?.map(computedMarkdown),
  );
  const data = last ? await withIdsStored(task, answer) : answer;
  const parts = partsOf(task, markdown, data).filter(({ text }) => last || text !== undefined);
  if (parts.length > 0 && (last || answer.sections.length > 0))
    await task.artifact({ id: "answer", name: "Answer", parts, last });
}
