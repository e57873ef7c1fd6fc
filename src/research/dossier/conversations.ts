import { type Conversation, isConversation, utterancesOf } from "../../findings/utterances.ts";
import { daysUntil, inTimeOrder, isAfter } from "../../text/dates.ts";
import type { Dossier } from "./dossier.ts";

export const RECENT_DAYS = 120;
const MAX_CALLS = 20;
const MAX_WRITTEN = 60;

export function isRecent(at: string | null, asOf: string): boolean {
  return at !== null && !isAfter(at, asOf) && daysUntil(at, asOf) >= -RECENT_DAYS;
}

/** The conversations whose findings a report uses, newest first. One with no date is not known to be recent. */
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
  return { read, cut: spoken.length + written.length - read.length };
}
