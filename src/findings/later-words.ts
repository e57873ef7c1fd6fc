// No reader catches every word of progress. So that a kept promise is not called overdue, later talk of the same subject is
// found by its words alone, and quoted beside the finding.
import { isAfter } from "../text/dates.ts";
import { isSameSubject, subjectOf } from "./subject.ts";
import { type Conversation, sentencesOf, type Utterance, withNextSentence, withoutGreeting } from "./utterances.ts";

/** Words from a conversation, with who said them and when. */
export interface Words extends Omit<Utterance, "text"> {
  record: Conversation;
  quote: string;
}

export interface PlacedUtterance extends Utterance {
  record: Conversation;
}

/**
 * Makes a finder of the latest words on a subject after a time. Our own do not count against the customer's condition.
 * @param utterances Newest first.
 */
export function laterWordsFinder(
  utterances: PlacedUtterance[],
): (subject: Set<string>, since: string, onlyTheirs: boolean) => Words | undefined {
  const lowered: string[] = [];
  return (subject, since, onlyTheirs) => {
    const stems = [...subject];
    for (const [at, { text, ...utterance }] of utterances.entries()) {
      if (!isAfter(utterance.at, since)) return undefined;
      if (onlyTheirs && utterance.side !== "external" && utterance.form !== "report") continue;
      const lower = (lowered[at] ??= text.toLowerCase());
      if (stems.filter((stem) => lower.includes(stem)).length < 2) continue;
      const sentence = sentencesOf(withoutGreeting(text)).findLast((quote) =>
        isSameSubject(subject, subjectOf({ quote, about: null })),
      );
      if (sentence) return { ...utterance, quote: withNextSentence(text, sentence) };
    }
    return undefined;
  };
}
