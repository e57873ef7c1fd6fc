import { anyOf, NEAR, type Phrases } from "../../agent/routing/phrases.ts";
import { WHO_SAID } from "./wording.ts";

const RIVAL = "(?:competitors?|competition|competitive|rivals?)";

export const phrases: Phrases = {
  skill: "competitor-watch",
  gives: "list",
  fields: ["competitor"],
  names: ({ competitors }) => competitors,
  phrasing: anyOf(
    `${RIVAL}[- ](?:watch|mentions?|report|trends?|intel|intelligence|landscape|analysis|activity|tracking)`,
    `(?:which|what|any|top|track|list|show|watch|our|main)(?: \\w+){0,2} ${RIVAL}`,
    `${RIVAL}\\b${NEAR}\\b(?:mention\\w*|com(?:e|es|ing) up|came up|named|calls|over time)|^${RIVAL}$`,
    `mentions? of|name mentions|who(?:'s| has| is| else)? (?:mention\\w*|brought up)`,
    WHO_SAID,
    `how (?:often|many times)\\b${NEAR}\\b(?:mention\\w*|come up|named)`,
    `who (?:are|do) we (?:up against|compet\\w+|los(?:e|ing)(?: deals| business)? to)`,
  ),
  cues: [
    [
      anyOf(
        "competitors?|competition|competitive|compet(?:e|ing)|rivals?|(?:other|which|what) (?:vendors|tools|suppliers|providers|products are)|alternatives",
        "(?:who|what|anyone) else\\b.*\\b(?:evaluating|considering|looking at|talking to|trialling|in the running)|(?:compared?|comparing|beat\\w*|undercut\\w*) us",
      ),
      /^(?!.*\b(?:they|their)\b)/,
    ],
  ],
};
