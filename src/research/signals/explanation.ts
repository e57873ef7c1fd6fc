import { isOwnWords, withNextSentence } from "../../findings/utterances.ts";
import { nameWords } from "../../records/company-name.ts";
import { isAfter } from "../../text/dates.ts";
import { recentSentences } from "../dossier/conversations.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { bareQuote } from "../report/quotes.ts";
import type { Found } from "./finder.ts";

interface Subject {
  /** The number or name that can mean only this record. */
  name: string | null;
  /** Ordinary words for it, such as "the invoice". */
  words: RegExp | null;
  /** Words from before this time are about something else. */
  since: string | null;
}

/** A bare "7" or "Q4" turns up in any talk. */
const MIN_NAME_LENGTH = 4;

/** A signal with the latest words about its record beside it, the customer's own before our notes. They are only quoted. */
export function explained<Kind extends string>(signal: Found<Kind>, dossier: Dossier, subject: Subject): Found<Kind> {
  const spaced = (text: string): string => ` ${nameWords(text).join(" ")} `;
  const name = subject.name && subject.name.length >= MIN_NAME_LENGTH ? spaced(subject.name) : null;
  if (!name && !subject.words) return signal;
  const said = recentSentences(dossier, (text) => subject.words?.test(text) || (!!name && spaced(text).includes(name)))
    .filter((one) => !(isOwnWords(one) && one.side === "internal") && !one.quote.endsWith("?"))
    .filter(({ at }) => at !== null && !isAfter(subject.since?.slice(0, 10) ?? null, at));
  const best = said.find(({ side }) => side === "external") ?? said[0];
  if (!best) return signal;
  const { text, cites } = bareQuote({ ...best, quote: withNextSentence(best.text, best.quote) });
  return { ...signal, text: `${signal.text} ${text}`, cites: [...signal.cites, ...cites] };
}
