// Where no phrasing fits, a subject and an intent, in any order, still point to a skill. That is only a guess.
import { anyOf } from "./phrasings.ts";

const CALL = anyOf("calls?|meetings?|demos?|conversations?|transcripts?|recordings?|discovery");
const ONE_CALL = anyOf(
  "(?:the|our|my|that|this|last|latest|recent|\\w+'s|their)(?: [^\\s.?!,]+){0,5}? (?:call|meeting|demo|conversation|transcript|recording|kickoff|qbr)",
  "call[-_ ]?\\d+",
);
const MEETING = anyOf(
  "call|meeting|meet|demo|qbr|ebr|visit|visiting|seeing|check-in|negotiation|conversation|lunch|dinner|onsite|sit(?:ting)? down",
);
const AHEAD = anyOf(
  "before|ahead of|prior to|tomorrow|upcoming|next (?!steps?\\b)\\w+|later|in (?:an?|\\d+) (?:hour|minute)s?",
  "(?:have|got) an? \\w+|for (?:my|our|the|an?)|prep\\w*",
);
const DEAL = anyOf("deals?|opportunit(?:y|ies)|opps?|pipeline|pipe|renewals?|forecast|commit|(?:opp|deal)[-_]?\\d+");
const DOUBT = anyOf(
  "risks?|risk(?:y|ier|iest)|at-risk|flags?|warnings?|wobbl\\w+|shak\\w+|weak\\w*|worst|worr\\w+|concern\\w*|nervous|trouble\\w*",
  "(?:un)?health\\w*|shape|safe|solid|danger|jeopardy|doubt\\w*|exposed|vulnerable|threat\\w*|slip\\w*|stall\\w*|stuck|stale|cold|dark|sideways",
  "lose|losing|fall(?:ing)? (?:through|apart)|(?:un)?likely|chances?|odds|confident|not close|won't close|going to close",
  "no (?:next step|close date)|overdue|past (?:due|their|its)|late|focus on|prioriti[sz]e|attention|triage|inspect|scrub|stress[- ]test|sanity[- ]check",
);
const SPEECH = anyOf("talk\\w*|speak\\w*|spoke|listen\\w*|airtime|questions");

/** Every pattern of an entry must fit, and the first such entry wins. */
const CUES: [skill: string, ...patterns: RegExp[]][] = [
  // A wish to write must not be answered with a report, which would read as success.
  [
    "update-crm",
    anyOf(
      "^(?:i|we) (?:need|want) an? (?:\\w+ )?(?:task|note|reminder)|(?:update|change|edit|record|log) (?:it|that)(?: in the crm)?$",
      "^(?:update|change|edit|assign|reassign|set|add|log)(?! (?:me|us|on|up)\\b).*\\b(?:to|as|crm)",
    ),
    /^(?!.*\b(?:brief|report|summary|calendar|invite)\b)/,
  ],
  [
    "connector-query",
    anyOf(
      "^(?:list|get|fetch|query|read|run|pull|show|dump|execute)\\b.*\\b(?:connection|connector)",
      "\\w+\\.(?:list|get|search)",
      "^(?:list|get|fetch|query)(?: all| the)* \\w+(?: [^\\s\\d]*\\d\\S*)? (?:from|in) (?:the )?(?:crm|billing|support|helpdesk)$",
    ),
  ],
  [
    "call-coaching",
    anyOf(
      "^coach (?:name(?= (?:on|for|about))|me|us|my|our|the)|(?<!^call )coaching|without (?:a )?(?:paus\\w+|stopping|break)|(?:talk|speak)\\w* over|talk ?/ ?listen|filler words|(?:call|talk) (?:stats|metrics)",
    ),
  ],
  [
    "call-coaching",
    SPEECH,
    anyOf(
      "too (?:much|long|little|few)|enough|most of the|(?:the )?most|more than|split|share|percent\\w*|let|lets|letting|ratio",
    ),
    anyOf("i|we|who|name|reps?|team|sellers?|aes?"),
    /^(?!.*\b(?:about|to|with) (?:the )?most|.*\btalk\w* about)/,
  ],
  [
    "call-coaching",
    CALL,
    anyOf(
      "improv\\w+|better|dominat\\w+|rambl\\w+|interrupt\\w*|feedback|tips|pointers|technique|perform\\w*|(?:go|went|do|did) wrong|any good",
      "^(?:review|evaluate|assess)\\b.*\\b(?:calls|demos)",
    ),
  ],
  [
    "meeting-prep",
    anyOf(
      "(?:get|getting|be)(?: me| us)? (?:ready|prepped|prepared)|should (?:i|we) (?:ask|raise|cover|bring up)|^prep|^prepare (?:for|me)|(?:game|battle) ?plan|cheat ?sheet|crib (?:sheet|notes)|pre-?read|run of show",
      "objections\\b.*\\b(?:expect|likely|anticipate|might|will)|(?:expect|anticipate)\\b.*\\bobjections",
      "^(?:i'm|i am|we're|we are) (?:seeing|meeting|visiting)",
      "(?:did|have) (?:we|i) (?:promised?|commit(?:ted)?)|(?:open|outstanding) (?:promises|commitments)|(?:promises|commitments) are",
    ),
  ],
  [
    "meeting-prep",
    MEETING,
    anyOf(
      "agenda|attend(?:ing|ees)?|in the room|plan|ready|prepared|run-?through|owe|set me up|(?:to|i|we) (?:ask|raise|cover|say|bring up|(?:open|lead|start) with)",
    ),
    /^(?!.*\b(?:did|was|were)\b)/,
  ],
  [
    "competitor-watch",
    anyOf(
      "competitors?|competition|competitive|compet(?:e|ing)|rivals?|(?:other|which|what) (?:vendors|tools|suppliers|providers|products are)|alternatives",
      "(?:who|what|anyone) else\\b.*\\b(?:evaluating|considering|looking at|talking to|trialling|in the running)|(?:compared?|comparing|beat\\w*|undercut\\w*) us",
    ),
    /^(?!.*\b(?:they|their)\b)/,
  ],
  [
    "call-summary",
    anyOf("takeaways|action items|(?:covered|discussed|agreed|talked about|said)"),
    anyOf("call|meeting|demo|last time"),
    /^(?!.*\b(?:before|ahead of|tomorrow)\b)/,
  ],
  ["deal-risk", anyOf("(?:the|my|our)(?: open| whole| sales)? (?:pipeline|forecast)(?! (?:for|at|with|of|on)\\b)")],
  ["deal-risk", DEAL, DOUBT, /^(?!.*\b(?:before|ahead of)\b)/],
  [
    "deal-risk",
    anyOf(
      "^what(?:'s| is| looks| might| could| will| won't)(?: \\w+){0,2} (?:at risk|slip\\w*|stuck|stall\\w*|not close|close)",
    ),
  ],
];

export function byCues(wording: string): string | undefined {
  return CUES.find(([, ...patterns]) => patterns.every((pattern) => pattern.test(wording)))?.[0];
}

/** Whether the subject is one call that has taken place, and not the account before the next one. */
export function isAboutPastCall(wording: string): boolean {
  return (
    ONE_CALL.test(wording) && !AHEAD.test(wording) && !/^(?:when|research)\b|\b(?:and|since|including)\b/.test(wording)
  );
}

export function isAboutRisk(wording: string): boolean {
  return DOUBT.test(wording);
}
