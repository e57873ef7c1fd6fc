// These read lower-case text in which names are already masked, so they see only the request's own wording.

export function anyOf(...patterns: string[]): RegExp {
  return new RegExp(String.raw`\b(?:${patterns.join("|")})\b`);
}

const NEAR = "[^.?!]{0,60}";
const CALL = "(?:call|meeting|conversation|demo|transcript|recording)";
const MEETING =
  "(?:call|meeting|demo|qbr|ebr|visit|check-in|negotiation|catch-up|(?:business|quarterly|account) review)";
const DEAL = "(?:deals?|opportunit(?:y|ies)|opps?|pipeline|renewals|forecast)";
const RIVAL = "(?:competitors?|competition|competitive|rivals?)";

/** The first that fits wins. */
export const PHRASINGS: [skill: string, pattern: RegExp][] = [
  [
    "update-crm",
    anyOf(
      "^(?:log|add|create|make|leave|record|save|put|write|jot down|open|set up|set|schedule|new|attach|drop|file|post|assign) (?:(?:a|an|the|this|new|quick|short|crm|call|follow[- ]?up) )*(?:note|comment|task|to-?do|reminder|follow[- ]?up (?:for|on|with|to))",
      `^(?:note|task|to-?do|reminder) (?:on|for|to)\\b${NEAR}: \\w+|^(?:note|record|jot)(?: down)? that`,
      `^(?:log|add|put|record|save|enter)\\b${NEAR}\\b(?:in|into|to) (?:the |our |my )?crm`,
      "^(?:log|record|note|save) in name that",
      "^(?:remind me to|log (?:that|this|a call|my call)|update (?:the |our |my )?crm)",
      `^(?:move|push|advance|set|change|update|rename|raise|lower|bump)(?! (?:me|us|on)\\b)${NEAR}\\b(?:deal|opportunity|opp|renewal|stage|amount|close date|next step|[^\\s\\d]{0,60}\\d\\S{0,60})\\b${NEAR}\\b(?:to|as)`,
      `^(?:move|advance) (?!on\\b|me\\b)${NEAR} to`,
      `^(?:mark|close)\\b${NEAR} (?:closed[- ])?(?:won|lost)$`,
      `^(?:mark|close)\\b${NEAR}\\b(?:as|to) (?:closed[- ])?(?:won|lost)`,
      `^(?:update|change|edit)(?! (?:me|us|on)\\b)${NEAR}\\b(?:deal|opportunity|stage|close date)`,
    ),
  ],
  [
    "call-coaching",
    anyOf(
      "call[- ]coaching|for coaching|^coaching|coaching (?:for|on|report|feedback|tips|notes|stats|metrics|advice)",
      `coach (?:me|us|my|our|the|everyone|all)|^coach\\b${NEAR}\\bon\\b${NEAR}\\b${CALL}s?`,
      "talk(?:ing)?[- ](?:to[- ]listen |listen )?(?:ratios?|time|share)|monologues?",
      "(?:the|my|our|any|show|call|name's) score ?cards?|score ?cards?(?: (?:for|on|of|from)|$)",
      "(?:talk|talks|talked|talking) (?:too much|the most|more than)|(?:many|enough) questions",
      `how much (?:did|do|does)\\b${NEAR}\\b(?:talk|speak)`,
      `how (?:well )?(?:did|do|does|is|am|are)\\b${NEAR}\\b(?:do|doing|perform|performing|handle)\\b${NEAR}\\b${CALL}s?`,
      `(?:feedback on|analy[sz]e|critique|grade|score|rate)\\b${NEAR}\\b${CALL}s?`,
    ),
  ],
  [
    "meeting-prep",
    anyOf(
      `(?:meeting|call|pre-?call|qbr)[- ](?:prep|preparation|plan)|pre-?call (?:notes|brief)|talking points|(?:an|the|${MEETING}) agenda|agenda(?: for| with|$)|prep (?:me|us|for|notes|sheet|doc)`,
      `(?:prepare|brief) (?:me|us) for|get (?:me|us) ready|(?:going|walking|heading) into\\b${NEAR}\\b${MEETING}`,
      `(?:prep|prepare|preparing|get (?:me |us )?ready)\\b(?! (?:an?|the) (?:brief|report|summary))${NEAR}\\b${MEETING}`,
      `${MEETING}\\b${NEAR}.? (?:help me (?:to )?(?:prep|prepare|get ready)|what (?:should|do) (?:i|we) (?:cover|raise|ask|bring up|discuss))`,
      `what (?:should|do) (?:i|we) (?:cover|raise|ask|bring up|discuss)|who(?:'s| is| will be) (?:attending|joining|coming)`,
    ),
  ],
  [
    "call-summary",
    anyOf(
      `${CALL}[- ](?:summary|recap)`,
      `(?:summari[sz]e|sum up|recap|(?:summary|notes|highlights|takeaways|action items|key points|minutes|tl;?dr) (?:of|from|for|on))\\b(?:(?!\\b(?:before|ahead of|for (?:my|our))\\b)[^.?!]){0,60}\\b${CALL}`,
      `^(?:summari[sz]e|sum up|recap) (?:\\S+ ){0,4}${CALL}s(?= with|$)`,
      `what (?:happened|was (?:said|discussed|agreed|decided)|did (?:we|they|\\S+) (?:discuss|agree|cover|decide|talk about))\\b${NEAR}\\b${CALL}`,
      `what did \\S+ say (?:on|in|during)\\b${NEAR}\\b${CALL}`,
      `how did\\b${NEAR}\\b${CALL}\\b${NEAR}\\bgo`,
    ),
  ],
  [
    "competitor-watch",
    anyOf(
      `${RIVAL}[- ](?:watch|mentions?|report|trends?|intel|intelligence|landscape|analysis|activity|tracking)`,
      `(?:which|what|any|top|track|list|show|watch|our|main)(?: \\w+){0,2} ${RIVAL}`,
      `${RIVAL}\\b${NEAR}\\b(?:mention\\w*|com(?:e|es|ing) up|came up|named|calls|over time)|^${RIVAL}$`,
      `mentions? of|name mentions|who(?:'s| has| is| else)? (?:mention\\w*|brought up)`,
      `how (?:often|many times)\\b${NEAR}\\b(?:mention\\w*|come up|named)`,
      `who (?:are|do) we (?:up against|compet\\w+|los(?:e|ing)(?: deals| business)? to)`,
    ),
  ],
  [
    "deal-risk",
    anyOf(
      `${DEAL}[- ](?:risks?|health|review|inspection)|risk (?:scores?|ranking)`,
      `${DEAL}\\b${NEAR}\\b(?:at risk|risky|riskiest|by risk|in (?:trouble|danger|jeopardy)|slip\\w*|stall\\w*|stuck|on track|needs? (?:my )?attention|worry about|shaky|(?:might|could|will) (?:we|i) lose)`,
      `(?:risky|riskiest|at[- ]risk|slipping|stalled|stuck|shaky|rank|score|assess|how (?:safe|healthy|solid)|risks? (?:of|on|in|to|for|across))\\b${NEAR}\\b${DEAL}`,
      `how risky|how (?:safe|likely)\\b${NEAR}\\b(?:renewal|close)|renewal\\b${NEAR}\\b(?:at risk|on track)`,
      `will\\b${NEAR}\\b(?:deal|renewal|opportunity) (?:close|slip)|^(?:show|review|how(?:'s| is))(?: me)? (?:the|my|our) pipeline(?: looking)?$`,
    ),
  ],
];

export const COURTESY =
  /^(?:(?:hi|hello|hey|ok|okay|now|also|actually|instead|just|then|and(?= (?:now|then|also|research))|(?:thanks|thank you|great)(?=[,.!] +\w+ \w+ \w)|please|pls|kindly|(?:can|could|would|will) you|i(?:'d| would) like (?:you )?to|i (?:want|need) (?:you )?to)\b[\s,.!]*)+/i;

export const RESEARCH =
  /^(?:research|brief (?:me|us)(?! for (?:my|our|the) (?:call|meeting) with)|look up|look into|dig into|what do (?:we|you) know about|tell me about|catch me up on|(?:give me|write|prepare|get me)(?: me)? an? (?:brief|briefing|overview|rundown))\b/;

/** It asks for a brief in other words, when it asks for nothing else. */
export const WANTS_BRIEF = anyOf(
  "(?:brief|briefing|overview|rundown|dossier|profile|research|background|information|everything|one[- ]pager|deep dive|up to speed|what we (?:have|know)) (?:we (?:have|know) )?(?:on|about|of|for)",
);

/** These open a request for research, or for one call: "catch me up on the Acme demo". */
export const OPEN_ENDED = /^(?:tell me about|catch me up on|brief (?:me|us) on) (?:the|our|my|that|\w+'s)\b/;

export const FOLLOW_UP = /^(?:(?:and|what about|how about) (?:their|its|the)|their)\b/;

/** It asks for an act that no skill performs, whatever call or deal it mentions. */
export const CHORE = /^(?:book|(?:re)?schedule|cancel|delete|remove|e-?mail|send (?!me\b)|translate|invite|join)/;

/** Work of another kind. The word after the verb keeps "Book Depository" a name. */
export const OTHER_WORK = anyOf(
  "^(?:write|compose|draft|sing|draw|paint|translate|book|order|buy|play|send|e-?mail|text|calculate|solve|convert|delete|remove|cancel|refund|schedule|debug|fix|recommend|cook|plan|build|code|generate|invent) (?:me|us|an?|the|this|that|my|some|all)\\b(?!.*\\b(?:brief|briefing|summary|overview|report|rundown|dossier|profile|research)\\b)",
  "^(?:send|e-?mail|text|message|ping|invite) name (?:an?|the|about|to|that)|^(?:thanks|thank you|bye|goodbye|never mind)(?:,? (?:that's all|a lot|so much))?$",
  "(?:an?|some|another) (?:poem|haiku|joke|song|story|limerick|recipe|essay|riddle)s?",
  "the (?:weather|capital of|meaning of life)|what (?:time|day) is it|^how (?:do|can) i|^how are you|^what(?:'s| is) \\d+ ?[-+*/x] ?\\d+",
);

/** A question about many accounts, which no brief on one of them answers. */
export const ACROSS_ACCOUNTS =
  /^(?:which|list|how many|(?:who|what) are (?:our|my|the)|top)(?: (?:of|our|my|the|all|top|open|biggest|largest|\d+))* (?:accounts|customers|companies|clients|renewals)\b|^how (?:many|much)\b.*\b(?:are there|in total|overall)$|^what(?:'s| is| was) our total \w+(?: (?:this|last) \w+)?$/;

const MEASURE = "(?:(?:bigg|larg|small|old|new)est|most valuable|total|sum|average|median|worth|value|size|win rate)";
/** A figure or a grouping over deals. */
export const FIGURES = anyOf(
  `${MEASURE}\\b${NEAR}\\b${DEAL}|${DEAL}\\b${NEAR}\\b(?:${MEASURE}|(?:by|per) (?:owner|rep|stage|month|quarter|product|region))`,
  `how (?:many|much|big)\\b${NEAR}\\b(?:pipeline|forecast)`,
);
