import { excerpt } from "../../text/wording.ts";
import { type Judgement, type Reading, verified } from "../reading.ts";
import { type Conversation, MAX_QUOTE_LENGTH, utterancesOf } from "../utterances.ts";

/** Raise this when the reader would find anything else, so that stored readings are redone. */
export const CODE_READER_VERSION = 1;

/** Reads a conversation without a model. `competitors` are the names in the configuration. */
export function readWithCode(record: Conversation, _competitors: string[]): Reading {
  const utterances = utterancesOf(record);
  const judgements = utterances.flatMap(({ form, text }, utterance): Judgement[] => {
    if (form !== "action-item") return [];
    const quote = excerpt(text, MAX_QUOTE_LENGTH);
    return [
      {
        type: "commitment",
        topic: null,
        asserted: true,
        weight: 0.4,
        utterance,
        quote,
        name: null,
        due: null,
        about: null,
      },
    ];
  });
  return { reader: "code", findings: verified(judgements, utterances) };
}
