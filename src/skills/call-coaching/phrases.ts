import { anyOf, CALL, NEAR, type Phrases } from "../../agent/routing/phrases.ts";

const ANY_CALL = anyOf("calls?|meetings?|demos?|conversations?|transcripts?|recordings?|discovery");
const SPEECH = anyOf("talk\\w*|speak\\w*|spoke|listen\\w*|airtime|questions");

export const phrases: Phrases = {
  skill: "call-coaching",
  gives: "list",
  fields: ["rep"],
  phrasing: anyOf(
    "call[- ]coaching|for coaching|^coaching|coaching (?:for|on|report|feedback|tips|notes|stats|metrics|advice)",
    `coach (?:me|us|my|our|the|everyone|all)|^coach\\b${NEAR}\\bon\\b${NEAR}\\b${CALL}s?`,
    "talk(?:ing)?[- ](?:to[- ]listen |listen )?(?:ratios?|time|share)|monologues?",
    "(?:the|my|our|any|show|call|name's) score ?cards?|score ?cards?(?: (?:for|on|of|from)|$)",
    "(?:talk|talks|talked|talking) (?:too much|the most|more than)|(?:many|enough) questions",
    `how much (?:did|do|does)\\b${NEAR}\\b(?:talk|speak)`,
    `how (?:well )?(?:did|do|does|is|am|are)\\b${NEAR}\\b(?:do|doing|perform|performing|handle)\\b${NEAR}\\b${CALL}s?`,
    `(?:feedback on|analy[sz]e|critique|grade|score|rate)\\b${NEAR}\\b${CALL}s?`,
  ),
  cues: [
    [
      anyOf(
        "^coach (?:name(?= (?:on|for|about))|me|us|my|our|the)|(?<!^call )coaching|without (?:a )?(?:paus\\w+|stopping|break)|(?:talk|speak)\\w* over|talk ?/ ?listen|filler words|(?:call|talk) (?:stats|metrics)",
      ),
    ],
    [
      SPEECH,
      anyOf(
        "too (?:much|long|little|few)|enough|most of the|(?:the )?most|more than|split|share|percent\\w*|let|lets|letting|ratio",
      ),
      anyOf("i|we|who|name|reps?|team|sellers?|aes?"),
      /^(?!.*\b(?:about|to|with) (?:the )?most|.*\btalk\w* about)/,
    ],
    [
      ANY_CALL,
      anyOf(
        "improv\\w+|better|dominat\\w+|rambl\\w+|interrupt\\w*|feedback|tips|pointers|technique|perform\\w*|(?:go|went|do|did) wrong|any good",
        "^(?:review|evaluate|assess)\\b.*\\b(?:calls|demos)",
      ),
    ],
  ],
};
