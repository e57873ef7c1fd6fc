// What a skill tells the router about the requests that it takes, and the word lists that several skills share.
// Patterns read lower-case text in which each capitalised name is masked as "name".
import type { ResearchSettings } from "../../support/config/config-schema.ts";
import type { CallerRequest } from "../../tasks/task-api.ts";
import type { RunningTask } from "../skill-loading/running-task.ts";

/** The names of a workspace's connections, and of the agents among them, in lower case. */
export interface Known {
  connections: string[];
  agents: string[];
}

type Said = Pick<CallerRequest, "text" | "data" | "unsplit">;

export interface Phrases {
  skill: string;
  /** Data fields that only this skill takes. They choose the skill whatever the text says. */
  fields?: string[];
  /** Data fields of another skill that this one takes too, when the text plainly asks for it. */
  sharedFields?: string[];
  /** Data fields that point to the skill unless the text asks for another. */
  hintingFields?: string[];
  /** Whether a text holds another request for this skill to deal with, which then chooses no skill itself. */
  wraps?: (text: string) => boolean;
  /** Whether a request is addressed to another agent. That chooses the skill, whatever its words ask for. */
  isAddressed?: (words: Said, known: Known) => boolean;
  /** What to tell the caller when another skill takes a request that may have been meant for this one. */
  caution?: (words: Said, known: Known) => string | undefined;
  /** Wording that plainly asks for the skill. */
  phrasing?: RegExp;
  /** Sets of patterns that hint at the skill. Every pattern of one set must match, in any order. */
  cues?: RegExp[][];
  /** A hint that counts when its first group is the name of one of the workspace's connections. */
  connectionCue?: RegExp;
  /** A hint that counts only when no skill's cue fits. */
  weakCue?: (wording: string) => boolean;
  /**
   * Whether the skill can read the text, as it was written, itself. If `wholly`, it wins over every cue. If `partly`, it wins over the
   * cues of the skills after it.
   */
  takes?: (text: string) => "wholly" | "partly" | undefined;
  /**
   * Whether the skill understands all of a request, given the caller's records. If so, it wins over another that was a guess.
   * @param isReport The guessed skill gives a report.
   */
  readsEveryWord?: (task: RunningTask, isReport: boolean) => Promise<boolean>;
  /** Whether words change this skill's last request. The skill is then sent that request, with them in `followUps`. */
  refines?: (text: string) => boolean;
  /** Names that point to the skill, such as the configured competitors. */
  names?: (settings: ResearchSettings) => string[];
  /** Gives the whole request that a follow-up to this skill stands for, such as "and the first one?". */
  followUp?: (text: string, last: string) => string | undefined;
  /** What the skill produces. A follow-up can narrow a `list`, and never repeats a `query` or a `write`. */
  gives: "report" | "list" | "query" | "write";
}

/** The phrases of the skill that takes a request which names an account and asks for nothing else. */
export interface DefaultPhrases {
  skill: string;
  /** Opening words that give a request to the default skill, whatever follows. */
  opening: RegExp;
  /** Opening words that are vague enough for another skill's weak cue to take the request. */
  openEnded: RegExp;
  /** Wording that goes on about the last account. */
  continuation: RegExp;
  /** Wording that asks for the default skill when nothing else is asked for. */
  loose: RegExp;
  /** Topics that only the default skill covers. Beside them, another skill's cue is just one topic among several. */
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
