import { MAX_QUOTE_LENGTH } from "../../findings/utterances.ts";
import { nameWords } from "../../records/company-name.ts";
import { happenedAt } from "../../records/kinds.ts";
import type { RecordOf } from "../../records/schemas.ts";
import { formatDay, inTimeOrder, isAfter } from "../../text/dates.ts";
import { clip, excerpt, joined, quoted, sentence } from "../../text/wording.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { quoteRemark, type Remark, recentRemarks, remarksOf } from "../dossier/remarks.ts";
import type { DraftClaim } from "../report/evidence.ts";
import { isPromise, objectsToPrice } from "../signals/phrases.ts";

/** Words that mark a need, a verdict or a decision, as against small talk. */
const SUBSTANCE =
  /\b(?:need|want|must|goal|priorit|decid|decision|sign|approv|renew|budget|deadline|board|expand|roll|plan|concern|worr|problem|block|fail|frustrat|love|sav(?:ed|es|ing)|risk|contract|percent|cancel|years\b|terms?\b|\d)/gi;
const OUTCOMES = {
  no_show: "was a no-show",
  canceled: "was cancelled",
  rescheduled: "was rescheduled",
  not_reached: "reached nobody",
};
const UNPLACED_BONUS = 4;
const MIN_WORDS = 5;
const SHORT_TURN_LENGTH = 160;

function weight({ text, turn }: Remark): number {
  if (text.split(/\s+/).length < MIN_WORDS) return 0;
  // No signal repeats what a speaker of unknown side says about the price or promises, so it is quoted here.
  const bonus = turn.side === "external" ? 1 : objectsToPrice(text) || isPromise(text) ? UNPLACED_BONUS : 0;
  return 1 + bonus + 2 * (text.match(SUBSTANCE)?.length ?? 0) - (text.endsWith("?") ? 0.5 : 0);
}

/** A short turn is quoted from its first full sentence on, since one sentence alone often lacks its subject. */
function inContext(remark: Remark, all: Remark[]): Remark {
  const { turn } = remark;
  const first = all.find((other) => other.turn === turn && weight(other) > 0) ?? remark;
  const text = turn.text.slice(turn.text.indexOf(first.text));
  return text.length <= SHORT_TURN_LENGTH ? { ...remark, text } : remark;
}

/** The most telling turns that are not ours, apart from those that the brief quotes elsewhere. */
export function bestRemarks(call: RecordOf<"call">, alreadyQuoted: Set<string>, limit: number): Remark[] {
  const theirs = remarksOf(call).filter(({ turn }) => turn.side !== "internal");
  return [...Map.groupBy(theirs, ({ turn }) => turn).values()]
    .filter((remarks) => !remarks.some(({ text }) => alreadyQuoted.has(text)))
    .map((remarks) => remarks.reduce((best, remark) => (weight(remark) > weight(best) ? remark : best)))
    .map((remark, at) => ({ remark, at, weight: weight(remark) }))
    .sort((a, b) => b.weight - a.weight)
    .filter((entry, rank) => rank < limit && entry.weight > (rank === 0 ? 0 : 2))
    .sort((a, b) => a.at - b.at)
    .map(({ remark }) => inContext(remark, theirs));
}

export function describeCall(call: RecordOf<"call">, remarks: Remark[]): DraftClaim {
  const day = happenedAt(call);
  const heading = joined([day ? formatDay(day) : "Undated", call.title ? `call ${quoted(call.title)}` : "call"]);
  const quotes = remarks.map((remark) => quoteRemark(remark, { dated: false }));
  const text = joined(
    [
      `${heading}.`,
      call.summary && sentence(clip(call.summary, MAX_QUOTE_LENGTH)),
      ...quotes.map((quote) => quote.text),
    ],
    " ",
  );
  return { text, cites: quotes.length > 0 ? quotes.flatMap(({ cites }) => cites) : [{ record: call }] };
}

function describeMessage(record: RecordOf<"message">): DraftClaim {
  const { type, author, subject, text } = record;
  const day = happenedAt(record);
  const heading = joined([
    day && formatDay(day),
    joined([type, subject && quoted(subject), author && `by ${clip(author)}`], " "),
  ]);
  if (!text?.trim()) return { text: `${heading}.`, cites: [{ record }] };
  return {
    text: `${heading}: ${quoted(text, MAX_QUOTE_LENGTH)}`,
    cites: [{ record, quote: excerpt(text, MAX_QUOTE_LENGTH) }],
  };
}

/** The latest activity that fell through, unless contact was made since. */
function lastMissed({ missed: [record], calls: [call], messages }: Dossier): DraftClaim[] {
  const day = record && happenedAt(record);
  const since = [call, messages.find(({ type }) => type !== "note")].some(
    (one) => one && isAfter(happenedAt(one), day ?? ""),
  );
  if (!record?.outcome || !day || since) return [];
  const what = joined([record.type, record.subject && quoted(record.subject)], " ");
  return [{ text: `${formatDay(day)}, ${what} ${OUTCOMES[record.outcome]}.`, cites: [{ record }] }];
}

export function conversationsSection(dossier: Dossier, limit: number, alreadyQuoted: Set<string>): DraftClaim[] {
  const { calls, messages } = dossier;
  // Keep a place for a call, so that notes never crowd out the customer's own words.
  const held = inTimeOrder([...calls.slice(0, limit), ...messages.slice(0, limit - 1)], happenedAt, "newest")
    .slice(0, limit)
    .map((record) =>
      record.kind === "call" ? describeCall(record, bestRemarks(record, alreadyQuoted, 2)) : describeMessage(record),
    );
  return [...lastMissed(dossier), ...held];
}

/** What was said on recent calls about the caller's own search words. */
export function remarksAbout(terms: string[], dossier: Dossier, limit: number): DraftClaim[] {
  if (terms.length === 0) return [];
  return recentRemarks(dossier)
    .filter(({ text }) => nameWords(text).some((word) => terms.some((term) => word === term || word === `${term}s`)))
    .slice(0, limit)
    .map((remark) => quoteRemark(remark));
}
