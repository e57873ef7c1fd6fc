import { nameWords } from "../../records/company-name.ts";
import type { FindingType } from "../../records/findings.ts";
import { excerpt } from "../../text/wording.ts";
import { dueDate } from "../due-date.ts";
import { type Judgement, type Reading, verified } from "../reading.ts";
import { type Conversation, MAX_QUOTE_LENGTH, type Utterance, utterancesOf } from "../utterances.ts";
import { tokensOf } from "./classifier/tokens.ts";
import { mentionFinder, unlistedName } from "./competitor-names.ts";
import { isOurWord, labelOf } from "./judge-sentence.ts";
import { isInEnglish, ownSentences } from "./passages.ts";
import { stakeOf } from "./stakes.ts";

/** Raise this when the reader would find anything else, so that stored readings are redone. */
export const CODE_READER_VERSION = 2;
const ASSERTED_FROM: Partial<Record<FindingType, number>> = { commitment: 0.8, competitor: 0.8, objection: 0.9 };

function actionItem({ text, at }: Utterance, utterance: number): Judgement {
  const quote = excerpt(text, MAX_QUOTE_LENGTH);
  const weight = stakeOf("commitment", null, tokensOf(quote));
  return {
    type: "commitment",
    topic: null,
    asserted: true,
    weight,
    utterance,
    quote,
    name: null,
    due: dueDate(quote, at),
    about: null,
  };
}

/** Reads a conversation without a model. `competitors` are the names in the configuration. */
export function readWithCode(record: Conversation, competitors: string[]): Reading {
  const utterances = utterancesOf(record);
  const listedIn = mentionFinder(competitors);
  const familiar = new Set(utterances.flatMap(({ speaker }) => nameWords(speaker ?? "")));
  const judgements = utterances.flatMap((one, utterance): Judgement[] => {
    if (one.form === "action-item") return [actionItem(one, utterance)];
    return ownSentences(one).flatMap((quote): Judgement[] => {
      const tokens = tokensOf(quote);
      const [listed] = isOurWord(one) ? [] : listedIn(quote);
      const label = listed ? { type: "competitor" as const, topic: null, chance: 1 } : labelOf(tokens, [], one);
      if (!label || !isInEnglish(quote)) return [];
      const { type, topic, chance } = label;
      const name = type === "competitor" ? (listed ?? unlistedName(quote, familiar)) : null;
      const due = type === "commitment" || type === "timeline" ? dueDate(quote, one.at) : null;
      const asserted = chance >= (ASSERTED_FROM[type] ?? 2);
      return [
        {
          type,
          topic,
          asserted,
          weight: stakeOf(type, topic, tokens) * chance,
          utterance,
          quote,
          name,
          due,
          about: null,
        },
      ];
    });
  });
  return { reader: "code", findings: verified(judgements, utterances) };
}
