import { ClaimChecker } from "../../claims/claim-checker.ts";
import type { ContextReader } from "../../context/context-reader.ts";
import type { Claim } from "../../research/report/evidence.ts";
import type { Narratable } from "../../research/report/report.ts";
import type { TaskApi } from "../../tasks/task-api.ts";
import { Conversation } from "./conversation.ts";
import { ANSWER_TOOL, CLAIM_RULES, readDraft, readProse } from "./draft.ts";
import { reportItems } from "./report-items.ts";
import { CUT_SHORT, estimateTokens } from "./request-model.ts";
import type { Item } from "./retrieved.ts";
import { Review } from "./review.ts";
import { STEPS_A_DRAFT, taskJudge } from "./task-judge.ts";
import type { TaskModel } from "./task-model.ts";

const INSTRUCTIONS = `You add judgement to a report that code wrote from a company's records. Call answer once, with \
two sections. "Summary": up to 4 claims that connect what matters most to the request. "Recommendations": up to 4 \
specific actions, each citing the evidence that calls for it. A source that coverage shows as failed is unknown, not \
empty. Only "records" is evidence, so do not repeat a score or a label that the report alone gives. ${CLAIM_RULES}`;
const MAX_REQUEST_LENGTH = 4000;
const SUMMARY = "Summary";
const ADVICE = "Recommendations";

/** The records to show the writer, in the order of citation, as far as half of its context holds them. */
function recordsWithin(items: Map<string, Item>, contextTokens: number): object {
  let left = contextTokens / 2;
  const fitting = [...items].filter(([, { content }]) => (left -= estimateTokens(content)) >= 0);
  return Object.fromEntries(fitting.map(([id, { content }]) => [id, content]));
}

/** Has the model write into `review`. Returns why it stopped early, if it did. */
async function write(
  model: TaskModel,
  conversation: Conversation,
  review: Review,
  deadline: number,
): Promise<string | undefined> {
  const { contextTokens } = model.settings;
  for (let isCut = false; ; ) {
    const prompt = { instructions: INSTRUCTIONS, messages: conversation.within(contextTokens), tools: [ANSWER_TOOL] };
    const reply = await model.request(prompt, deadline - model.elapsedMs);
    if ("failure" in reply) return reply.failure;
    isCut = reply.cutShort ?? (isCut && review.answered);
    const answer = reply.calls.find(({ name }) => name === ANSWER_TOOL.name);
    const draft = answer ? readDraft(answer.input) : readProse(reply.text);
    // The model's own titles are never shown here, so they only sort the claims, and need no judge.
    const advice = await review.submit(
      draft?.map(({ title, claims }) => ({ title: /recommend|next|action/i.test(title) ? ADVICE : SUMMARY, claims })),
    );
    if (advice === undefined || model.stepsLeft < STEPS_A_DRAFT) return isCut ? CUT_SHORT : undefined;
    conversation.addReply(reply);
    for (const call of reply.calls) conversation.addResult(call, advice);
    if (reply.calls.length === 0) conversation.tell(advice);
  }
}

/** The same report, with the model's checked summary first and its recommendations last, or with a note of why not. */
export async function narrate<Report extends Narratable>(
  task: TaskApi,
  model: TaskModel,
  report: Report,
  reader: () => ContextReader,
): Promise<Report> {
  if (report.evidence.length === 0) return report;
  await task.progress("Writing the summary");
  const { account, asOf = new Date().toISOString(), sections, coverage, notes = [] } = report;
  const request = task.message.request.text.slice(0, MAX_REQUEST_LENGTH);
  const conversation = new Conversation();
  const { summarySeconds, contextTokens } = model.settings;
  const items = await reportItems(report, reader);
  const records = recordsWithin(items, contextTokens);
  conversation.tell(JSON.stringify({ request, account, asOf, sections, coverage, records }));
  const deadline = model.elapsedMs + summarySeconds * 1000;
  const review = new Review(new ClaimChecker(items, asOf, account ?? {}), taskJudge(model, asOf, deadline));
  const failure = await write(model, conversation, review, deadline);
  await task.annotate({ claims: review.counts });

  const section = (id: string, title: string): { id: string; title: string; claims: Claim[] }[] => {
    const own = review.sections.filter((one) => one.heading === title);
    const claims = own.flatMap((one) => one.claims).map(({ text, evidence }) => ({ text, evidence }));
    return claims.length > 0 ? [{ id, title, claims }] : [];
  };
  const unwritten = `${failure ?? "The model wrote nothing that passed the checks."} Code wrote all of this, with no summary from the model.`;
  const added = [
    ...(review.sections.length === 0 ? [unwritten] : failure ? [`${failure} The summary may be incomplete.`] : []),
    ...review.notes,
  ];
  return {
    ...report,
    sections: [...section("model-summary", SUMMARY), ...sections, ...section("model-recommendations", ADVICE)],
    ...(added.length > 0 && { notes: [...notes, ...added] }),
  };
}
