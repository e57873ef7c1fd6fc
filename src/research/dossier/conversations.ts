import type { PlacedUtterance, Words } from "../../findings/later-words.ts";
import {
  type Conversation,
  isConversation,
  sentencesOf,
  utterancesOf,
  withoutGreeting,
} from "../../findings/utterances.ts";
import { daysUntil, inTimeOrder, isAfter } from "../../text/dates.ts";
import type { Dossier } from "./dossier.ts";
import { writerSides } from "./speakers.ts";

const RECENT_DAYS = 120;
const MAX_CALLS = 20;
const MAX_WRITTEN = 60;
/** With fewer recent calls than this, the latest older or undated ones are read too. */
const MIN_CALLS = 3;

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

/** Each conversation's utterances, with writers placed on a side where the account's records allow. */
export function placeUtterances(
  { account, contacts, profiles, deals }: Dossier,
  records: Conversation[],
): PlacedUtterance[][] {
  const sideOf = writerSides({ domains: account.domains, contacts, owned: [...profiles, ...deals] });
  return records.map((record) =>
    utterancesOf(record).map((one) => {
      const side = one.form === "writing" && one.side === "unknown" ? sideOf(one.speaker) : one.side;
      return { ...one, side, record };
    }),
  );
}

/** The recent sentences that pass `test`, newest first, each with its utterance's whole `text`. */
export function recentSentences(dossier: Dossier, test: (sentence: string) => boolean): (Words & { text: string })[] {
  const found = placeUtterances(dossier, recentConversations(dossier).read)
    .flat()
    .filter(({ at, text }) => isRecent(at, dossier.asOf) && test(text))
    .flatMap((utterance) =>
      sentencesOf(withoutGreeting(utterance.text))
        .filter(test)
        .map((quote) => ({ ...utterance, quote })),
    );
  return inTimeOrder(found, ({ at }) => at, "newest");
}
