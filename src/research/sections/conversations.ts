import { recordKey } from "../../context/linking/company.ts";
import type { TrackedFinding } from "../../findings/tracking.ts";
import { MAX_QUOTE_LENGTH, withoutGreeting } from "../../findings/utterances.ts";
import { nameWords } from "../../records/company-name.ts";
import { happenedAt } from "../../records/kinds.ts";
import type { RecordOf } from "../../records/schemas.ts";
import { formatDay, inTimeOrder, isAfter } from "../../text/dates.ts";
import { clip, excerpt, joined, quoted, sentence } from "../../text/wording.ts";
import { isRecent, recentSentences } from "../dossier/conversations.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { quoteRemark, type Remark } from "../dossier/remarks.ts";
import { type DraftClaim, inAll } from "../report/evidence.ts";
import { bareQuote } from "../report/quotes.ts";

const OUTCOMES = {
  no_show: "was a no-show",
  canceled: "was cancelled",
  rescheduled: "was rescheduled",
  not_reached: "reached nobody",
};
const MAX_MISSED = 2;
const MIN_WORDS = 8;

/**
 * What the other side said at most length, for a call in which little else was found. Each is a turn's opening, in the
 * order spoken. Turns that hold any of `findings` are left out, since those are quoted elsewhere.
 */
export function fullestRemarks(call: RecordOf<"call">, findings: TrackedFinding[], limit: number): Remark[] {
  const told = new Set(findings.flatMap((one) => (recordKey(one.record) === recordKey(call) ? [one.utterance] : [])));
  return call.turns
    .map((turn, at) => ({ turn, at, words: turn.text.split(/\s+/).length }))
    .filter(({ turn, at, words }) => turn.side !== "internal" && !told.has(at) && words >= MIN_WORDS)
    .sort((a, b) => b.words - a.words)
    .slice(0, limit)
    .sort((a, b) => a.at - b.at)
    .map(({ turn }) => ({ call, turn, text: turn.text.trim() }));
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
  const { type, author, subject } = record;
  const text = record.text && withoutGreeting(record.text);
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

/** The latest activities that fell through: recent ones, and any that no contact has followed. */
function lastMissed({ missed, calls, messages, asOf }: Dossier): DraftClaim[] {
  const contacts = [calls[0], messages.find(({ type }) => type !== "note")].map((one) =>
    one ? happenedAt(one) : null,
  );
  return missed.slice(0, MAX_MISSED).flatMap((record) => {
    const day = happenedAt(record);
    if (!record.outcome || !day || (!isRecent(day, asOf) && contacts.some((at) => isAfter(at, day)))) return [];
    const what = joined([record.type, record.subject && quoted(record.subject)], " ");
    return [{ text: `${formatDay(day)}, ${what} ${OUTCOMES[record.outcome]}.`, cites: [{ record }] }];
  });
}

export function conversationsSection(dossier: Dossier, limit: number): DraftClaim[] {
  const { calls, messages, findings } = dossier;
  // Keep a place for a call, so that notes never crowd out the customer's own words.
  const shown = inTimeOrder([...calls.slice(0, limit), ...messages.slice(0, limit - 1)], happenedAt, "newest").slice(
    0,
    limit,
  );
  const held = shown.map((record) =>
    record.kind === "call" ? describeCall(record, fullestRemarks(record, findings, 1)) : describeMessage(record),
  );
  return [...lastMissed(dossier), ...held, ...inAll([...calls, ...messages], shown.length, "conversation")];
}

/** What was said or written of late about the caller's own search words. */
export function remarksAbout(terms: string[], dossier: Dossier, limit: number): DraftClaim[] {
  if (terms.length === 0) return [];
  const isAbout = (text: string): boolean =>
    nameWords(text).some((word) => terms.some((term) => word === term || word === `${term}s`));
  return recentSentences(dossier, isAbout)
    .slice(0, limit)
    .map((sentence) => bareQuote(sentence));
}
