import { ClaimChecker } from "../../claims/claim-checker.ts";
import { citablesOf } from "../../claims/report-evidence.ts";
import type { Claim } from "../../research/report/evidence.ts";
import type { Narratable } from "../../research/report/report.ts";
import type { TaskApi } from "../../tasks/task-api.ts";
import { Conversation } from "./conversation.ts";
import { ANSWER_TOOL, CLAIM_RULES, readDraft, readProse } from "./draft.ts";
import { Review } from "./review.ts";
import type { TaskModel } from "./task-model.ts";

const INSTRUCTIONS = `You add judgement to a report that code wrote from a company's records. Call answer once, with \
two sections. "Summary": up to 4 claims that connect what matters most to the request. "Recommendations": up to 4 \
specific actions, each citing the evidence that calls for it. A source that coverage shows as failed is unknown, not \
empty. ${CLAIM_RULES}`;
const MAX_REQUEST_LENGTH = 4000;

/** Has the model write into `review`. Returns why it stopped early, if it did. */
async function write(model: TaskModel, conversation: Conversation, review: Review): Promise<string | undefined> {
  const { summarySeconds, contextTokens } = model.settings;
  const deadline = model.elapsedMs + summarySeconds * 1000;
  for (;;) {
    const prompt = { instructions: INSTRUCTIONS, messages: conversation.within(contextTokens), tools: [ANSWER_TOOL] };
    const reply = await model.request(prompt, deadline - model.elapsedMs);
    if ("failure" in reply) return reply.failure;
    const answer = reply.calls.find(({ name }) => name === ANSWER_TOOL.name);
    const advice = review.submit(answer ? readDraft(answer.input) : readProse(reply.text));
    if (advice === undefined) return undefined;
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
): Promise<Report> {
  if (report.evidence.length === 0) return report;
  await task.progress("Writing the summary");
  const { account, asOf = new Date().toISOString(), sections, coverage, notes = [] } = report;
  const request = task.message.request.text.slice(0, MAX_REQUEST_LENGTH);
  const conversation = new Conversation();
  conversation.tell(JSON.stringify({ request, account, asOf, sections, coverage }));
  const review = new Review(new ClaimChecker(citablesOf(report), asOf, account ?? {}));
  const failure = await write(model, conversation, review);
  await task.annotate({ claims: review.counts });

  const section = (id: string, title: string, advises: boolean): { id: string; title: string; claims: Claim[] }[] => {
    const own = review.sections.filter((one) => /recommend|next|action/i.test(one.heading) === advises);
    const claims = own.flatMap((one) => one.claims).map(({ text, evidence }) => ({ text, evidence }));
    return claims.length > 0 ? [{ id, title, claims }] : [];
  };
  const unwritten = `${failure ?? "The model wrote nothing that passed the checks."} Code wrote all of this, with no summary from the model.`;
  const added = [...(review.sections.length === 0 ? [unwritten] : []), ...review.notes];
  return {
    ...report,
    sections: [
      ...section("model-summary", "Summary", false),
      ...sections,
      ...section("model-recommendations", "Recommendations", true),
    ],
    ...(added.length > 0 && { notes: [...notes, ...added] }),
  };
}
