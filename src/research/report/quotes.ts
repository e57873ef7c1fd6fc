import type { Words } from "../../findings/later-words.ts";
import { isOwnWords, MAX_QUOTE_LENGTH } from "../../findings/utterances.ts";
import { formatDay, formatOffset } from "../../text/dates.ts";
import { clip, excerpt, joined, quoted } from "../../text/wording.ts";
import type { Citation, DraftClaim } from "./evidence.ts";

/** Stands in for a quote that a report has given already. The console puts it back where it shows a section alone. */
export const SEE_ABOVE = "see the quote above.";
const PLACES = { email: "by email", note: "in a note", call: "in a note", meeting: "in a note", task: "in a task" };

export function whoSaid({ speaker, form, record }: Words): string {
  if (form === "summary" || form === "action-item") return "The recorder";
  if (speaker) return clip(speaker);
  return form === "speech" ? "Unnamed speaker" : record.kind === "ticket" ? "A ticket" : "A note";
}

export function citeQuote({ record, quote, at, atMs, untilMs }: Words): Citation {
  return { record, quote: excerpt(quote, MAX_QUOTE_LENGTH), at, atMs, untilMs };
}

/** Words with their speaker and time, such as `Dana Reyes (9 Dec 2026, at 4:05): “…”`. */
export function bareQuote(words: Words, { dated = true } = {}): DraftClaim {
  const { record, side, speaker, at, atMs } = words;
  const place = record.kind === "ticket" ? "on a ticket" : record.kind === "message" && PLACES[record.type];
  const when = joined([
    isOwnWords(words) && side === "unknown" && "side unknown",
    speaker !== null && place,
    dated && (at ? formatDay(at) : "undated"),
    atMs !== null && `at ${formatOffset(atMs)}`,
  ]);
  const text = `${whoSaid(words)}${when && ` (${when})`}: ${quoted(words.quote, MAX_QUOTE_LENGTH)}`;
  return { text, cites: [citeQuote(words)] };
}

/**
 * Makes a filter that lets each quote through once. One remark can bear on several claims, such as a competitor and
 * the price, and the later ones point back to it.
 */
export function quoteOnce(): (claim: DraftClaim) => DraftClaim {
  const shown = new Set<string>();
  return ({ text: whole, cites }) => {
    let text = whole;
    for (const cite of cites) {
      if (!("record" in cite) || !cite.quote) continue;
      const words = quoted(cite.quote, MAX_QUOTE_LENGTH);
      const key = JSON.stringify([cite.record.connection, cite.record.id, words]);
      if (!text.includes(words)) continue;
      if (shown.has(key)) text = text.replace(words, SEE_ABOVE);
      shown.add(key);
    }
    return { text, cites };
  };
}
