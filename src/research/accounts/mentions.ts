import { parse } from "tldts";
import { companyDomain, normaliseName } from "../../records/company-name.ts";
import { askingText } from "../request/clauses.ts";
import { type Core, coresOf } from "./name-cores.ts";
import { isJoinedTo, likelihood, type Role, roleOf } from "./name-roles.ts";
import { nameSpans, POSSESSIVE, type Span, type Token, tokenise } from "./name-spans.ts";
import { ASIDES, BACK_REFERENCES, CONTINUATIONS, CUES, PAPERS, TRADE_ENDING, topicOf } from "./vocabulary.ts";

/** A stretch of text that may name a company. */
export interface Mention {
  name: string;
  /** The name with neighbouring words, longest first, for names made partly of ordinary words. */
  wider: string[];
  /** The name without last words that are no part of it, such as the "health" of "Acme health check". */
  shorter?: string | undefined;
  capitalised: boolean;
  /** Parts of the mention that may be a whole name, longest first. */
  cores?: Core[];
  /** How the request uses the name. With no role it is an aside, and is asked about only if an account has it. */
  role?: Role | undefined;
  /** The name stands only in a remark, as "Sarah" does in "Sarah needs it today". */
  inPassing?: boolean;
}

export interface ParsedRequest {
  /** The likeliest subject comes first. */
  mentions: Mention[];
  /** A URL, host or email address. */
  address: string | undefined;
  /** The mentions are ordinary words, so they count only if an account has exactly that name. */
  tentative: boolean;
  /** The text asks for a company by its tie to the one named, as in "Acme's supplier". */
  indirect?: boolean;
  /** The text reads as being about an account named earlier. */
  refersBack: boolean;
}

const PAST_TENSE =
  /^(?!united|limited|allied|advanced|applied|amalgamated|associated|consolidated|integrated).{3,}[^e]ed$/;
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
  return { name, wider, capitalised, shorter, cores: coresOf(tokens, [start, end]) };
}

/** Whether a pronoun is the subject, as in "what did they say about onboarding", and unlike "forget them, research globex". */
function pronounGoverns(tokens: Token[], [start]: Span): boolean {
  const pronoun = tokens.slice(0, start).findLastIndex(({ word }) => BACK_REFERENCES.has(word));
  const turnsAway = ({ pause, word }: Token): boolean =>
    pause || /^(and|then|now|instead|research|brief|up)$/.test(word);
  return pronoun >= 0 && !tokens.slice(pronoun, start).some(turnsAway);
}

/** Reads a text with no unusual word, in which the name can still be an ordinary one: "brief me on cheers". */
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
