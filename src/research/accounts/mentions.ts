import { parse } from "tldts";
import { companyDomain, normaliseName } from "../../records/company-name.ts";
import { isEnglish } from "../../text/english-words.ts";
import { askingText } from "../request/clauses.ts";
import {
  isLegalSuffix,
  isPerson,
  isVerb,
  nameSpans,
  POSSESSIVE,
  type Span,
  type Token,
  tokenise,
} from "./name-spans.ts";
import {
  ASIDES,
  BACK_REFERENCES,
  CONTINUATIONS,
  CUES,
  isMedium,
  NAME_JOINERS,
  PAPERS,
  TRADE_ENDING,
  topicOf,
} from "./vocabulary.ts";

/** A stretch of text that may name a company. */
export interface Mention {
  name: string;
  /** The name with neighbouring words, longest first, for names made partly of ordinary words. */
  wider: string[];
  /** The name without last words that are no part of it, such as the "health" of "Acme health check". */
  shorter?: string | undefined;
  capitalised: boolean;
  /** Parts of it that may be a whole name, longest first. */
  cores?: Core[];
  /** How the request uses it. With no role it is an aside, which brings a question only if it is an account's name. */
  role?: Role | undefined;
  /** It stands only in a remark, as "Sarah" does in "Sarah needs it today". */
  inPassing?: boolean;
}

/** "Acme Inc" in "Acme Inc for Maya". */
export interface Core {
  name: string;
  rest: string;
  /**
   * What the rest must be for the name to stand. `anything` follows "Acme Inc for". In "Acme Inc, Dana" it must be
   * `known` to the account's records. "Acme Brazil" is another company unless that is the account's `place`.
   */
  needs: "anything" | "known" | "place";
}

/**
 * `asked` is the object of "research", `met` stands in "my call with X", and `rival` wherever else a subject could.
 * `medium` is the "Zoom" of "my Zoom call".
 */
type Role = "asked" | "met" | "rival" | "medium";

export interface ParsedRequest {
  /** The likeliest subject comes first. */
  mentions: Mention[];
  /** A URL, host or email address. */
  address: string | undefined;
  /** The mentions are ordinary words, so they count only if an account has exactly that name. */
  tentative: boolean;
  /** It asks for a company by its tie to the one named, as in "Acme's supplier". */
  indirect?: boolean;
  /** The text reads as being about an account named earlier. */
  refersBack: boolean;
}

const PAST_TENSE =
  /^(?!united|limited|allied|advanced|applied|amalgamated|associated|consolidated|integrated).{3,}[^e]ed$/;
const MEETING = /^(call|meeting|demo|qbr|ebr|visit|lunch|chat|sync|session|conversation|prep|kickoff)$/;
const TIE =
  "supplier|vendor|parent|subsidiary|affiliate|partner|reseller|distributor|sister|investor|acquirer|customer|client";
const INDIRECT = new RegExp(
  String.raw`(?:\p{L}['’]s|s['’]|\btheir) (?:\S+ ){0,2}?(?:(?:${TIE})(?: company)?(?=\s*(?:$|[,.?!(]|\p{Lu}|(?:in|before|for)\b))|(?:competitor|rival)(?:,? \p{Lu}|[.!]?\s*$))|\b(?:${TIE}|competitor|rival)(?: company)? of \p{Lu}`,
  "u",
);
/** A company that the request sets aside, as in "not Acme Corporation" and "don't research Acme". */
export const SET_ASIDE =
  /(?<![\w-])(?:not|instead of|rather than|except(?: for)?|excluding|other than|apart from|(?:[Ff]orget|[Ii]gnore|[Nn]ever mind)(?: about)?|(?:^|(?<=[.!,] ))Not|[Dd]o(?: not|n['’]t) (?:research|look up|brief me on))(?: (?:for|on|at|with|about|the))* (?:\p{Lu}[\p{L}\p{N}'’-]*(?: (?:& )?(?=\p{Lu}))?)+/gu;
const MAX_MENTIONS = 5;
const MAX_CORES = 3;
const MAX_WORDS_BEFORE = 4;
const MAX_WORDS_AFTER = 8;

export function isAddress(text: string): boolean {
  if (/\s/.test(text) || !text.includes(".")) return false;
  const { isIcann, domain, publicSuffix } = parse(text.toLowerCase());
  return domain !== null && (isIcann === true || /@|:\/\//.test(text) || /^(example|test)$/.test(publicSuffix ?? ""));
}

function isAside(tokens: Token[], at: number, afterCapital: boolean): boolean {
  const { word = "", capitalised = false, pause = false } = tokens[at] ?? {};
  const next = pause ? "" : (tokens[at + 1]?.word ?? "");
  if (word === "health") return /^(check|score)$/.test(next) || (!capitalised && afterCapital && PAPERS.has(next));
  return (
    !capitalised &&
    (ASIDES.has(word) ||
      (afterCapital && PAST_TENSE.test(word)) ||
      (afterCapital && PAPERS.has(next) && !TRADE_ENDING.test(word)))
  );
}

function needAfter(tokens: Token[], [start, end]: Span): Core["needs"] | undefined {
  const [last, next] = [tokens[end - 1], tokens[end]];
  if (!last || !next || isLegalSuffix(next) || NAME_JOINERS.has(last.word)) return undefined;
  const after = tokens[end + 1];
  const joinsWording =
    next.word === "and" &&
    after &&
    !after.capitalised &&
    isEnglish(after.word, "everyday") &&
    !TRADE_ENDING.test(after.word);
  if (/^(for|to|on)$/.test(next.word) || joinsWording) return "anything";
  const isClosed = end > start + 1 && isLegalSuffix(last);
  if (next.capitalised || NAME_JOINERS.has(next.word))
    return isClosed || last.pause || /^(and|at)$/.test(next.word) ? "known" : "place";
  const isWording = isEnglish(next.word, "everyday") && !TRADE_ENDING.test(next.word.replace(/ing$/, ""));
  return isClosed || (end > start + 1 && (isWording || last.pause)) ? "anything" : "place";
}

function coresOf(tokens: Token[], [start, end]: Span, between: (from: number, to: number) => string): Core[] {
  const capital = tokens.findIndex(({ capitalised }, at) => at >= start && at < end - 1 && capitalised);
  const isLead = capital > start && tokens.slice(start, capital).every(({ word }) => isEnglish(word, "everyday"));
  const from = isLead ? capital : start;
  const cores: Core[] = isLead ? [{ name: between(from, end), rest: "", needs: "anything" }] : [];
  for (let to = end - 1; to > from; to--) {
    const needs = needAfter(tokens, [from, to]);
    const rest = tokens.slice(to, end).filter(({ word }) => !NAME_JOINERS.has(word) && word !== "one");
    if (needs) cores.push({ name: between(from, to), rest: rest.map(({ text }) => text).join(" "), needs });
  }
  return cores.slice(0, MAX_CORES).map((core) => ({ ...core, name: core.name.replace(POSSESSIVE, "") }));
}

function toMention(tokens: Token[], [start, end]: Span): Mention {
  const between = (from: number, to: number): string =>
    tokens
      .slice(from, to)
      .map(({ text }) => text)
      .join(" ");
  const name = between(start, end).replace(POSSESSIVE, "");
  const byKey = new Map([[normaliseName(name), name]]);
  for (let from = start; from >= Math.max(0, start - MAX_WORDS_BEFORE); from--) {
    for (let to = end; to <= Math.min(tokens.length, end + MAX_WORDS_AFTER); to++) {
      for (const text of [between(from, to), between(from, to).replace(POSSESSIVE, "")]) {
        if (!byKey.has(normaliseName(text))) byKey.set(normaliseName(text), text);
      }
    }
  }
  const wider = [...byKey.values()].slice(1).sort((a, b) => b.length - a.length);
  const capitalised = tokens[start]?.capitalised ?? false;
  let last = end;
  while (last > start + 1 && isAside(tokens, last - 1, capitalised)) last--;
  const shorter = last < end ? between(start, last) : undefined;
  return { name, wider, capitalised, shorter, cores: coresOf(tokens, [start, end], between) };
}

/** The words before a span in its sentence, nearest first, without "the" and the like. */
function wordsBefore(tokens: Token[], start: number): string[] {
  const sentence = tokens.slice(
    tokens.slice(0, start + 1).findLastIndex(({ startsSentence }) => startsSentence),
    start,
  );
  return sentence
    .map(({ word }) => word)
    .filter((word) => !/^(the|our|my|account|company|customer|client|prospect|called|named)$/.test(word))
    .reverse();
}

function roleOf(tokens: Token[], span: Span, alone: boolean): Role | undefined {
  const [start, end] = span;
  const own = tokens.slice(start, end);
  const [near = "", ...further] = wordsBefore(tokens, start);
  const isMeans = MEETING.test(tokens[end]?.word ?? "") || /^(over|via|in|on)$/.test(near);
  const isAsked =
    /^(research|researching|investigate)$/.test(near) ||
    (/^(up|into)$/.test(near) && /^(look|dig|pull)$/.test(further[0] ?? "")) ||
    (/^(on|about|of|for)$/.test(near) &&
      further
        .slice(0, 2)
        .some((word) =>
          /^(brief|briefing|research|overview|rundown|dossier|profile|report|background|info|information|intel|details|onepager|dive|speed|everything|have|know|tell|catch)$/.test(
            word,
          ),
        ));
  if (
    !alone &&
    isMeans &&
    own.every(({ word }) => isMedium(word)) &&
    (!isAsked || MEETING.test(tokens[end]?.word ?? ""))
  )
    return "medium";
  if (isPerson(tokens, span) || isVerb(tokens, span)) return undefined;
  const namesAnother = MEETING.test(tokens[end]?.word ?? "") && tokens[end + 1]?.word === "with";
  if (isAsked && !namesAnother) return "asked";
  const isName = own.some(
    ({ capitalised, word }) =>
      capitalised || !(isEnglish(word, "everyday") || isEnglish(word, "rare") || ASIDES.has(word) || /\d/.test(word)),
  );
  if (!isName || namesAnother) return undefined;
  if (near === "with" && further.slice(0, 2).some((word) => MEETING.test(word))) return "met";
  const isAcronym = own.length === 1 && /^\p{Lu}{2,4}s?$/u.test(own[0]?.text ?? "");
  const isPlaced = near === "" || CUES.has(near) || /^(with|for|of|and|or|vs|versus)$/.test(near);
  const isOpeningWord = near === "" && own.length === 1 && isEnglish(own[0]?.word ?? "", "everyday");
  return !isAcronym && !isOpeningWord && (isPlaced || own[0]?.capitalised) ? "rival" : undefined;
}

function likelihood(tokens: Token[], [start, end]: Span, role: Role | undefined): number {
  const first = tokens[start];
  const cued = start === 0 ? tokens[end - 1]?.pause : CUES.has(tokens[start - 1]?.word ?? "");
  const placed = (cued ? 2 : 0) + (first?.capitalised && (cued || !first.startsSentence) ? 3 : 0);
  const isSignature = start > 0 && /^(thanks|cheers|regards)$/.test(tokens[start - 1]?.word ?? "");
  return (
    (isSignature ? 0 : placed) +
    { asked: first?.capitalised ? 6 : 2, met: 3, rival: 0, medium: -6, none: 0 }[role ?? "none"]
  );
}

/** As "Globex" is in "research Acme and Globex". */
function isJoinedTo(tokens: Token[], [, end]: Span, [start]: Span): boolean {
  return (
    start >= end &&
    !tokens[end - 1]?.stop &&
    tokens.slice(end, start).every(({ word }) => /^(and|or|vs|versus|also|plus|then|as|well)$/.test(word))
  );
}

/** True for "what did they say about onboarding", and false for "forget them, research globex". */
function pronounGoverns(tokens: Token[], [start]: Span): boolean {
  const pronoun = tokens.slice(0, start).findLastIndex(({ word }) => BACK_REFERENCES.has(word));
  const turnsAway = ({ pause, word }: Token): boolean =>
    pause || /^(and|then|now|instead|research|brief|up)$/.test(word);
  return pronoun >= 0 && !tokens.slice(pronoun, start).some(turnsAway);
}

/** With no unusual word to go by, the name can still be an ordinary one: "brief me on cheers". */
function readOrdinaryWords(tokens: Token[], address: string | undefined): ParsedRequest {
  const pronoun = tokens.some(({ word }) => BACK_REFERENCES.has(word));
  const cue = tokens.findIndex(({ word }, at) => CUES.has(word) && !CUES.has(tokens[at + 1]?.word ?? ""));
  const start = cue >= 0 || tokens.length <= 3 ? cue + 1 : tokens.length - 1;
  const mentions = pronoun || address || start >= tokens.length ? [] : [toMention(tokens, [start, start + 1])];
  const refersBack = pronoun || tokens.some(({ word }) => topicOf(word) !== undefined || CONTINUATIONS.has(word));
  return { mentions, address, tentative: true, refersBack };
}

/** Finds what a request in plain words is about, before anything is known of the accounts. */
export function readText(text: string): ParsedRequest {
  const all = tokenise(text.replace(SET_ASIDE, ", "));
  const addressOf = (token: Token): string => token.text.replace(POSSESSIVE, "");
  const addresses = all.map(addressOf).filter(isAddress);
  const address = addresses.find((one) => companyDomain(one) !== null) ?? addresses[0];
  const tokens = all.filter((token) => !addresses.includes(addressOf(token)));
  const spans = nameSpans(tokens);
  if (spans.length === 0) return { ...readOrdinaryWords(tokens, address), indirect: INDIRECT.test(text) };
  const roles = new Map(spans.map((span) => [span, roleOf(tokens, span, spans.length === 1)]));
  const asking = new Set(tokenise(askingText(text)).map((token) => token.text));
  const inPassing = ([start]: Span): boolean => !asking.has(tokens[start]?.text ?? "");
  const rank = (span: Span): number => likelihood(tokens, span, roles.get(span)) - (inPassing(span) ? 2 : 0);
  const ranked = spans.toSorted((a, b) => rank(b) - rank(a));
  const [first = [0, 0]] = ranked;
  for (const span of spans) {
    if (roles.get(first) === "asked" && roles.get(span) && isJoinedTo(tokens, first, span)) roles.set(span, "asked");
  }
  const isLeading = (span: Span): number => Number(span === first || roles.get(span) === "asked");
  return {
    mentions: ranked
      .sort((a, b) => isLeading(b) - isLeading(a))
      .slice(0, MAX_MENTIONS)
      .map((span) => ({ ...toMention(tokens, span), role: roles.get(span), inPassing: inPassing(span) })),
    address,
    tentative: false,
    indirect: INDIRECT.test(text),
    refersBack: spans.every((span) => pronounGoverns(tokens, span)),
  };
}
