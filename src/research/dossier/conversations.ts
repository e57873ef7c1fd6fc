import {
  type Conversation,
  isConversation,
  sentencesOf,
  type Utterance,
  utterancesOf,
} from "../../findings/utterances.ts";
import { daysUntil, inTimeOrder, isAfter } from "../../text/dates.ts";
import type { Dossier } from "./dossier.ts";

const RECENT_DAYS = 120;
const MAX_CALLS = 20;
const MAX_WRITTEN = 60;
/** With fewer recent calls than this, the latest older or undated ones are read too. */
const MIN_CALLS = 3;

export interface Sentence extends Utterance {
  record: Conversation;
  quote: string;
  /** The sentence after it in the same utterance. */
  next: string | undefined;
}

export function isRecent(at: string | null, asOf: string): boolean {
  return at !== null && !isAfter(at, asOf) && daysUntil(at, asOf) >= -RECENT_DAYS;
}

/** The conversations whose findings a report uses, newest first. */
export function recentConversations({ calls, messages, tickets, asOf }: Dossier): {
  read: Conversation[];
  cut: number;
} {
  const lastWords = (record: Conversation): string | null =>
    utterancesOf(record).findLast(({ at }) => isRecent(at, asOf))?.at ?? null;
  const newest = (records: Conversation[]): Conversation[] =>
    inTimeOrder(records.filter(isConversation).filter(lastWords), lastWords, "newest");
  const [spoken, written] = [newest(calls), newest([...messages, ...tickets])];
  const read = newest([...spoken.slice(0, MAX_CALLS), ...written.slice(0, MAX_WRITTEN)]);
  const older = calls.slice(0, MIN_CALLS).filter((call) => !spoken.includes(call));
  return { read: [...read, ...older], cut: spoken.length + written.length - read.length };
}

/** The recent sentences that pass `test`, newest first. */
export function recentSentences(dossier: Dossier, test: (sentence: string) => boolean): Sentence[] {
  const found = recentConversations(dossier).read.flatMap((record) =>
    utterancesOf(record)
      .filter(({ at, text }) => isRecent(at, dossier.asOf) && test(text))
      .flatMap(({ text, ...utterance }) => {
        const all = sentencesOf(text);
        return all.flatMap((quote, at) =>
          test(quote) ? [{ ...utterance, record, quote, text, next: all[at + 1] }] : [],
        );
      }),
  );
  return inTimeOrder(found, ({ at }) => at, "newest");
}
