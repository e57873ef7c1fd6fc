// What a skill tells the router about the requests that it takes, and the word lists that several skills share.
// Patterns read lower-case text in which each capitalised name is masked as "name".
import type { ResearchSettings } from "../../support/config/config-schema.ts";

export interface Phrases {
  skill: string;
  /** Fields that only this skill takes. They decide whatever the text says. */
  fields?: string[];
  /** Fields that point to it unless the text asks for another skill. */
  hintingFields?: string[];
  /** Wording that plainly asks for it. */
  phrasing?: RegExp;
  /** Sets of patterns that hint at it, in any order. Every pattern of one set must fit. */
  cues?: RegExp[][];
  /** A hint that counts only when no skill's cue fits. */
  weakCue?: (wording: string) => boolean;
  /** Names that point to it, such as the configured competitors. */
  names?: (settings: ResearchSettings) => string[];
  /** Gives the whole request that a follow-up to this skill stands for, such as "and the first one?". */
  followUp?: (text: string, last: string) => string | undefined;
  /** A `list` can be narrowed by a follow-up. A `query` or a `write` is never repeated by one. */
  gives: "report" | "list" | "query" | "write";
}

/** The phrases of the skill that takes a request which names an account and asks for nothing else. */
export interface DefaultPhrases {
  skill: string;
  /** A request that opens so is this skill's, whatever follows. */
  opening: RegExp;
  /** An opening that may as well ask for what a weak cue hints at. */
  openEnded: RegExp;
  /** Wording that goes on about the last account. */
  continuation: RegExp;
  /** Wording that asks for it when nothing else is asked for. */
  loose: RegExp;
  /** Topics that only it covers, so that another skill's cue beside them is one topic among several. */
  ownTopics: RegExp;
}

export function anyOf(...patterns: string[]): RegExp {
  return new RegExp(String.raw`\b(?:${patterns.join("|")})\b`);
}

export const NEAR = "[^.?!]{0,60}";
export const CALL = "(?:call|meeting|conversation|demo|transcript|recording)";
export const DEAL = "(?:deals?|opportunit(?:y|ies)|opps?|pipeline|renewals|forecast)";
export const DOUBT = anyOf(
  "risks?|risk(?:y|ier|iest)|at-risk|flags?|warnings?|wobbl\\w+|shak\\w+|weak\\w*|worst|worr\\w+|concern\\w*|nervous|trouble\\w*",
  "(?:un)?health\\w*|shape|safe|solid|danger|jeopardy|doubt\\w*|exposed|vulnerable|threat\\w*|slip\\w*|stall\\w*|stuck|stale|cold|dark|sideways",
  "lose|losing|fall(?:ing)? (?:through|apart)|(?:un)?likely|chances?|odds|confident|not close|won't close|going to close",
  "no (?:next step|close date)|overdue|past (?:due|their|its)|late|focus on|prioriti[sz]e|attention|triage|inspect|scrub|stress[- ]test|sanity[- ]check",
);

export const COURTESY =
  /^(?:(?:hi|hello|hey|ok|okay|now|also|actually|instead|just|then|and(?= (?:now|then|also|research))|(?:thanks|thank you|great)(?=[,.!] +\w+ \w+ \w)|please|pls|kindly|(?:can|could|would|will) (?:you|u)|i(?:'d| would) like (?:you )?to|i (?:want|need) (?:you )?to)\b[\s,.!]*)+/i;
