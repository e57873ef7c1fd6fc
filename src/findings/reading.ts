import type { Finding } from "../records/findings.ts";
import type { Utterance } from "./utterances.ts";

/** What one reader found in one conversation. */
export interface Reading {
  reader: "code" | "model";
  findings: Finding[];
  /** Why code could not read all of it, so that having no findings proves nothing. */
  unread?: "language" | "length";
}

/** What a reader makes of some words. Who said them, and when, comes from the utterance and never from the reader. */
export type Judgement = Omit<Finding, "speaker" | "side" | "at" | "atMs">;

/** The findings whose quotes stand word for word in the utterances that they point to. */
export function verified(judgements: Judgement[], utterances: Utterance[]): Finding[] {
  return judgements.flatMap((judgement) => {
    const utterance = utterances[judgement.utterance];
    if (!utterance?.text.includes(judgement.quote)) return [];
    const { speaker, side, at, atMs } = utterance;
    return [{ ...judgement, speaker, side, at, atMs }];
  });
}
