import { z } from "zod";
import { dueDate } from "../../findings/due-date.ts";
import type { Found } from "../../findings/pieces.ts";
import { type Judgement, verified } from "../../findings/reading.ts";
import { leadInOf, MAX_QUOTE_LENGTH, type Utterance } from "../../findings/utterances.ts";
import { FINDING_TOPICS, FINDING_TYPES, TOPICS_OF } from "../../records/findings.ts";
import { clip, excerpt } from "../../text/wording.ts";
import { toolSpec } from "../model/draft.ts";
import { CUT_SHORT, type Failure, type Reply } from "../model/request-model.ts";
import { ownWords } from "./own-words.ts";

const MALFORMED = "The model's report of findings was malformed or cut short.";
const MAX_STAKE = 5;
const MAX_LABEL_LENGTH = 80;
/** A promise often answers a request that named the day, so its day may be spoken this many utterances away. */
const MAX_DUE_DISTANCE = 2;

/** A negation just before a quote, in its own clause. A quote that leaves it out may say the opposite of the speaker. */
const DENIES_WHAT_FOLLOWS = /(?:\b(?:not|no|never|nobody|without)|n['’]t)(?: [\p{L}'’]+){0,3} $/iu;

const reportedSchema = z.object({
  n: z.int().describe("The number of the utterance that holds the quote."),
  quote: z.string(),
  type: z.enum(FINDING_TYPES),
  topic: z.enum(FINDING_TOPICS).nullish(),
  about: z.string().nullish().describe('Its subject in two to five words, such as "SOC 2 report".'),
  name: z.string().nullish().describe("For a competitor, its name as it is written, if it is named."),
  when: z
    .string()
    .nullish()
    .describe('For a commitment or timeline, the exact words that give its day, such as "by Friday". Compute no date.'),
  stake: z
    .int()
    .min(1)
    .max(MAX_STAKE)
    .describe("5: could win or lose the deal. 4: the seller must know it. 3: matters. 2: routine. 1: trivial."),
  unsure: z.boolean().nullish(),
});
const replySchema = z.object({ findings: z.array(reportedSchema) });
type Reported = z.output<typeof reportedSchema>;

export const REPORT_TOOL = toolSpec("report_findings", "Reports every finding in the conversation.", replySchema);

function firstSaid(words: string | null | undefined, utterances: Utterance[]): string | null {
  if (!words) return null;
  return utterances.map(({ text }) => ownWords(words, text)).find(Boolean) ?? null;
}

/** A quote from the start of its sentence or, if that is too long, with as many words before it as fit. */
function fitting(leadIn: string, quote: string): string {
  const room = Math.max(0, MAX_QUOTE_LENGTH - quote.length);
  return (leadIn.length <= room ? leadIn : leadIn.slice(leadIn.length - room).replace(/^\S*\s*/, "")) + quote;
}

function judgementOf(reported: Reported, utterances: Utterance[]): Judgement[] {
  const { n, type, topic = null, about, stake, unsure } = reported;
  const utterance = utterances[n];
  const quote = utterance && ownWords(reported.quote, utterance.text);
  if (!quote) return [];
  const leadIn = leadInOf(utterance.text, quote);
  const near = utterances.slice(Math.max(0, n - MAX_DUE_DISTANCE), n + MAX_DUE_DISTANCE + 1);
  // "Tomorrow" in a post of another day is another day.
  const sameTime = near.filter(({ at }) => at === utterance.at);
  const when = type === "commitment" || type === "timeline" ? firstSaid(reported.when, sameTime) : null;
  const name = type === "competitor" ? firstSaid(reported.name, utterances) : null;
  return [
    {
      type,
      topic: TOPICS_OF[type]?.includes(topic) ? topic : null,
      asserted: !unsure && !DENIES_WHAT_FOLLOWS.test(leadIn),
      weight: stake / MAX_STAKE,
      utterance: n,
      quote: excerpt(fitting(leadIn, quote), MAX_QUOTE_LENGTH),
      name: name && name.length <= MAX_LABEL_LENGTH ? name : null,
      about: about ? clip(about, MAX_LABEL_LENGTH) : null,
      due: when && dueDate(when, utterance.at),
    },
  ];
}

/** The findings in a reply. Only a well-formed, empty list means that there are none. */
export function findingsIn(
  { calls, cutShort }: Pick<Reply, "calls" | "cutShort">,
  utterances: Utterance[],
): Found | Failure {
  if (cutShort) return { failure: CUT_SHORT };
  const reports = calls.filter(({ name }) => name === REPORT_TOOL.name).map(({ input }) => input);
  if (reports.length === 0) return { failure: "The model replied without reporting findings." };
  const parsed = z.array(z.object({ findings: z.array(z.unknown()) })).safeParse(reports);
  if (!parsed.success) return { failure: MALFORMED };
  const reported = parsed.data.flatMap(({ findings }) => findings);
  // One bad item must not cost the rest, which have been paid for.
  const wellFormed = reported.flatMap((one) => reportedSchema.safeParse(one).data ?? []);
  if (wellFormed.length === 0 && reported.length > 0) return { failure: MALFORMED };
  const findings = verified(
    wellFormed.flatMap((one) => judgementOf(one, utterances)),
    utterances,
  );
  if (findings.length === 0 && reported.length > 0) {
    return { failure: "None of the model's quotes is in the conversation." };
  }
  return { findings, dropped: reported.length - findings.length };
}
