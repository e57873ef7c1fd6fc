// Picks a built-in skill from a request alone, with no model and no look at the records.
import { readText } from "../../research/accounts/mentions.ts";
import { clausesOf, withoutJoints } from "../../research/request/clauses.ts";
import { isObject } from "../../support/collections.ts";
import type { ResearchSettings } from "../../support/config/config-schema.ts";
import { opensAsRequest } from "../../tasks/request/prose.ts";
import type { CallerRequest } from "../../tasks/task-api.ts";
import { ACROSS_ACCOUNTS, CHORE, OTHER_WORK } from "./other-work.ts";
import { COURTESY, type DefaultPhrases, type Known, type Phrases } from "./phrases.ts";

export type Words = Pick<CallerRequest, "text" | "data" | "unsplit">;

export interface Routing {
  /** The chosen skill. Undefined when no built-in skill can meet the request. */
  skill: string | undefined;
  /** False for a best guess, which a model would do better to work out. */
  sure: boolean;
  /** What chose the skill: fields or wording that ask for it, a cue that hints at it, or only a likely name. */
  basis: "asked" | "cue" | "name";
}

const NO_SKILL: Routing = { skill: undefined, sure: false, basis: "cue" };
const READ_LENGTH = 1000;
const MAX_PLAIN_WORDS = 20;
const MAX_NAME_WORDS = 6;
const CAPITALISED_RUN =
  /(?<=[^.?!:\s]\s+)(?!(?:I|CRM|QBR|EBR)\b)\p{Lu}[\p{L}&-]*(?![\p{L}\d&-])(?: (?!(?:I|CRM|QBR|EBR)\b)\p{Lu}[\p{L}&-]*(?![\p{L}\d&-]))*/gu;
/** Matches an abbreviation's full stop, as in "the Acme Inc. call", which must not be taken to end a sentence. */
const ABBREVIATION = /\b(\p{Lu}\p{L}{0,3})\.(?= \p{Ll})/gu;
const SECOND_QUESTION = /\b(?:and|then) (?:what|who|which|how|why|when|also|have|has|tell|draft|write)\b/;
const ASKS_AROUND = /\b(?:customers|prospects|people|anyone|who|calls|mention\w*|come up|coming up)\b/;
const SENTENCE_WORD =
  /\b(?:what|who|which|how|why|when|is|are|do|does|did|has|have|me|my|our|we|i|for|on|with|about)\b/;

/** Masks capitalised names, so that the "Risk" of "Pipeline Risk Partners" asks for nothing. In a headline, capitals mark no name. */
function wordingOf(text: string): string {
  return (/(?:^|\s)\p{Ll}/u.test(text) ? text.replace(CAPITALISED_RUN, "name") : text).toLowerCase();
}

export class Router {
  /** The skill for a request that asks for no other. */
  readonly defaultSkill: string;
  readonly phrases: Phrases[];
  readonly #default: DefaultPhrases;
  readonly #settings: ResearchSettings;
  readonly #known: Known;

  /** @param phrases Each skill's routing phrases. Where several skills fit, the first wins. */
  constructor(
    defaults: DefaultPhrases,
    phrases: Phrases[],
    settings: ResearchSettings,
    connections: string[] = [],
    agents: string[] = [],
  ) {
    this.defaultSkill = defaults.skill;
    this.phrases = phrases;
    this.#default = defaults;
    this.#settings = settings;
    const lower = (names: string[]): string[] => names.map((name) => name.toLowerCase());
    this.#known = { connections: lower(connections), agents: lower(agents) };
  }

  /** The router for a workspace whose connections have these names. */
  knowing(connections: string[], agents: string[] = []): Router {
    return new Router(this.#default, this.phrases, this.#settings, connections, agents);
  }

  phrasesOf(skill: string | undefined): Phrases | undefined {
    return this.phrases.find((one) => one.skill === skill);
  }

  /** The skill that passes a request on, if it is addressed to another agent. */
  addressed(words: Words): Phrases | undefined {
    return this.phrases.find(({ isAddressed }) => isAddressed?.(words, this.#known));
  }

  cautions(words: Words): string[] {
    return this.phrases.flatMap(({ caution }) => caution?.(words, this.#known) ?? []);
  }

  route(words: Words): Routing {
    const { text, data } = words;
    const addressed = this.addressed(words);
    if (addressed) return { skill: addressed.skill, sure: true, basis: "asked" };
    const told = this.#byFields("fields", data) ?? this.phrases.find(({ wraps }) => wraps?.(text));
    const sharer = this.#byFields("sharedFields", data);
    if (told?.gives !== "write" && sharer && this.#byText(text, undefined).skill === sharer.skill)
      return { skill: sharer.skill, sure: true, basis: "asked" };
    if (told) return { skill: told.skill, sure: true, basis: "asked" };
    const whole = this.#byText(text, data);
    const clauses = clausesOf(text.slice(0, READ_LENGTH));
    const writes = ({ skill }: Routing): boolean => this.phrasesOf(skill)?.gives === "write";
    if (clauses.length < 2 || writes(whole)) return whole;
    // What is said in passing, or refused, must not outweigh the first thing that is asked for.
    const first = clauses
      .filter(({ kind }) => kind === "ask")
      .map((clause) => this.#byText(clause.text, data))
      .find(({ basis }) => basis === "asked");
    // A write is read from the start of the request, so one that is asked for later is only left over.
    if (first && !writes(first)) return { ...first, sure: first.skill === whole.skill && whole.sure };
    const wanted = clauses.filter(({ kind }) => kind !== "refusal");
    return wanted.length === clauses.length ? whole : this.#byText(wanted.map((one) => one.text).join(" "), data);
  }

  /** The clauses that plainly ask for a skill other than the one that runs. What a write dictates holds none. */
  otherRequests(text: string, skill: string): string[] {
    const routed = clausesOf(text.slice(0, READ_LENGTH))
      .filter(({ kind, text: words }) => kind === "ask" && opensAsRequest(words))
      .map(({ text: words }) => ({ words, ...this.#byText(words, undefined) }));
    if (this.phrasesOf(skill)?.gives === "write" || !routed.some((one) => one.skill === skill)) return [];
    return routed
      .slice(1)
      .flatMap((one) => (one.basis === "asked" && one.skill !== skill ? withoutJoints(one.words) : []));
  }

  #byText(written: string, data: unknown): Routing {
    const { skill, opening, openEnded, continuation, loose } = this.#default;
    const whole = written
      .slice(0, READ_LENGTH)
      .replaceAll("’", "'")
      .replace(ABBREVIATION, "$1")
      .replace(/\s+/g, " ")
      .trim();
    const text = whole.replace(COURTESY, "").replace(/,? as (?:of|at) \d\S*|[\s.?!]+$/gi, "");
    const wording = wordingOf(text);
    const words = wording.split(" ").length;
    const plain = words <= MAX_PLAIN_WORDS && !SECOND_QUESTION.test(wording);
    const narrower = openEnded.test(wording) && this.#byWeakCue(wording);
    if (narrower) return { skill: narrower.skill, sure: false, basis: "cue" };
    // "Tell me about the deals at risk" names no account to research.
    const namesNone = (): boolean => readText(text).tentative && !/\bthe(?:y|m|ir)\b/.test(wording);
    if (opening.test(wording) && !(this.#byPhrasing(wording, false) && namesNone()))
      return { skill, sure: plain, basis: "asked" };
    if (continuation.test(wording)) return { skill, sure: plain, basis: "name" };

    const bare = words <= MAX_NAME_WORDS && !SENTENCE_WORD.test(wording);
    const title = bare && !/(?:^|\s)\p{Ll}|\d/u.test(text);
    const asked = this.#byPhrasing(wording, title) ?? (ASKS_AROUND.test(wording) ? this.#byName(text) : undefined);
    if (asked)
      return { skill: asked.skill, sure: plain || (asked.gives === "write" && text.includes(": ")), basis: "asked" };
    const hinted = this.#byFields("hintingFields", data);
    if (hinted) return { skill: hinted.skill, sure: text === "", basis: "asked" };
    const sourced = this.#byConnection(text);
    if (sourced) return { skill: sourced.skill, sure: false, basis: "cue" };
    const isGuessable = !title && !CHORE.test(wording);
    const reader = this.phrases.find(({ takes }) => takes);
    const taken = CHORE.test(wording) ? undefined : reader?.takes?.(text);
    if (reader && taken === "wholly") return { skill: reader.skill, sure: true, basis: "cue" };
    const guessed = isGuessable ? this.#guess(text, wording) : undefined;
    if (
      reader &&
      taken &&
      isGuessable &&
      !OTHER_WORK.test(wording) &&
      (!guessed || this.phrases.indexOf(guessed) > this.phrases.indexOf(reader))
    )
      return { skill: reader.skill, sure: false, basis: "cue" };
    if (guessed) return { skill: guessed.skill, sure: false, basis: "cue" };
    if (!title && (OTHER_WORK.test(wording) || ACROSS_ACCOUNTS.test(wording))) return NO_SKILL;
    return { skill, sure: title || words === 1, basis: loose.test(wording) ? "asked" : "name" };
  }

  #guess(text: string, wording: string): Phrases | undefined {
    const cued = this.phrases.find(({ cues }) => cues?.some((patterns) => patterns.every((one) => one.test(wording))));
    if (cued?.gives !== "query" && this.#default.ownTopics.test(wording)) return undefined;
    return cued ?? this.#byWeakCue(wording) ?? this.#byName(text);
  }

  #byFields(kind: "fields" | "sharedFields" | "hintingFields", data: unknown): Phrases | undefined {
    return isObject(data) ? this.phrases.find((one) => one[kind]?.some((field) => field in data)) : undefined;
  }

  /** Finds the skill whose phrasing matches. A bare title may be a company's name, so it must match in full. */
  #byPhrasing(wording: string, isTitle: boolean): Phrases | undefined {
    return this.phrases.find(({ phrasing }) =>
      isTitle ? phrasing?.exec(wording)?.[0] === wording : phrasing?.test(wording),
    );
  }

  #byConnection(text: string): Phrases | undefined {
    return this.phrases.find(({ connectionCue }) => {
      const name = connectionCue?.exec(text.toLowerCase())?.[1];
      return name !== undefined && this.#known.connections.includes(name);
    });
  }

  #byWeakCue(wording: string): Phrases | undefined {
    return this.phrases.find(({ weakCue }) => weakCue?.(wording));
  }

  /** Finds the skill that a listed name points to, unless "they" shows the question is about an earlier account. */
  #byName(text: string): Phrases | undefined {
    const words = ` ${text.toLowerCase().replace(/'s\b|[\s,?!]+|\.$/g, " ")} `;
    if (/ the(?:y|ir) /.test(words)) return undefined;
    return this.phrases.find(({ names }) =>
      names?.(this.#settings).some((name) => words.includes(` ${name.toLowerCase()} `)),
    );
  }
}
