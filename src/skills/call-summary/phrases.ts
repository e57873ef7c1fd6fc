import { anyOf, CALL, NEAR, type Phrases } from "../../agent/routing/phrases.ts";

const ONE_CALL = anyOf(
  "(?:the|our|my|that|this|last|latest|recent|\\w+'s|their)(?: [^\\s.?!,]+){0,5}? (?:call|meeting|demo|conversation|transcript|recording|kickoff|qbr)",
  "call[-_ ]?\\d+",
);
const AHEAD = anyOf(
  "before|ahead of|prior to|tomorrow|upcoming|next (?!steps?\\b)\\w+|later|in (?:an?|\\d+) (?:hour|minute)s?",
  "(?:have|got) an? \\w+|for (?:my|our|the|an?)|prep\\w*",
);
const OTHER_CALL =
  /^(?:(?:and|now|what about|how about) )*the (first|second|third|fourth|earliest|second to last) (?:one|call)[\s.?!]*$/i;
const ONE_BEFORE =
  /^(?:(?:and|now|what about|how about) )*the (?:(?:one|call) before(?: that| it)?|previous (?:one|call))[\s.?!]*$/i;

/** Whether the subject is one call that has taken place, and not the account before the next one. */
function isAboutPastCall(wording: string): boolean {
  return (
    ONE_CALL.test(wording) && !AHEAD.test(wording) && !/^(?:when|research)\b|\b(?:and|since|including)\b/.test(wording)
  );
}

function otherCall(text: string, last: string): string | undefined {
  const afterLatest = ONE_BEFORE.test(text) && !/\b(?:first|second|third|before|on)\b|\d/.test(last);
  const place = afterLatest ? "second to last" : OTHER_CALL.exec(text)?.[1];
  return place && `Summarise their ${place} call`;
}

export const phrases: Phrases = {
  skill: "call-summary",
  gives: "report",
  hintingFields: ["call"],
  phrasing: anyOf(
    `${CALL}[- ](?:summary|recap)`,
    `(?:summari[sz]e|sum up|recap|(?:summary|notes|highlights|takeaways|action items|key points|minutes|tl;?dr) (?:of|from|for|on))\\b(?:(?!\\b(?:before|ahead of|for (?:my|our))\\b)[^.?!]){0,60}\\b${CALL}`,
    `^(?:summari[sz]e|sum up|recap) (?:\\S+ ){0,4}${CALL}s(?= with|$)`,
    `what (?:happened|was (?:said|discussed|agreed|decided)|did (?:we|they|\\S+) (?:discuss|agree|cover|decide|talk about))\\b${NEAR}\\b${CALL}`,
    `what did \\S+ say (?:on|in|during)\\b${NEAR}\\b${CALL}`,
    `how did\\b${NEAR}\\b${CALL}\\b${NEAR}\\bgo`,
  ),
  cues: [
    [
      anyOf("takeaways|action items|(?:covered|discuss(?:ed)?|agreed|talked about|said)"),
      anyOf("call|meeting|demo|last time"),
      /^(?!.*\b(?:before|ahead of|tomorrow|compet\w+|rivals?|alternatives|vendors)\b)/,
    ],
  ],
  weakCue: isAboutPastCall,
  followUp: otherCall,
};
