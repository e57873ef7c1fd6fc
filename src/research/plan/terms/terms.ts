// Reads a question as a row of terms: at each place, the longest period, phrase of the vocabulary or real value.
import Big from "big.js";
import { currencyOf } from "../../../text/currencies.ts";
import { isEnglish } from "../../../text/english-words.ts";
import { editDistance } from "../../../text/nearest.ts";
import type { Bound, Catalog, Operator, Table } from "../plan.ts";
import { type Span, spanAt } from "./spans.ts";
import { type Figure, keyOf, SCALES, type Token, tokensOf } from "./tokens.ts";
import { type Found, ValueIndex } from "./values.ts";
import { DATE_VERBS, type Joint, LABELS, type Meaning, NAME_LIKE_OPENERS, OPENERS, VOCABULARY } from "./vocabulary.ts";

type Sense =
  | Meaning
  | ({ kind: "value" } & Found)
  | { kind: "currency"; currency: string }
  | { kind: "period"; span: Span }
  | ({ kind: "figure" } & Figure)
  | { kind: "bounds"; bounds: Bound[]; isAmount: boolean; unit?: string | undefined; on?: "age" | "length" | undefined }
  | { kind: "unknown" };

export type Term = Sense & {
  text: string;
  start: number;
  end: number;
  /** The word of the vocabulary that a misspelt one was read as. */
  mended?: string;
};
export type TermOf<Kind extends Term["kind"]> = Term & { kind: Kind };

interface Match {
  length: number;
  senses: Sense[];
  mended?: string;
}

const MAX_PHRASE_TOKENS = 8;
const UNIT = /^(?:(day|week|month|year|hour|minute|min|second)s?|(%|percent))$/;
const SUFFIXES: Record<string, Operator> = {
  "+": ">=",
  plus: ">=",
  "or more": ">=",
  "or above": ">=",
  "or higher": ">=",
  "or over": ">=",
  "and above": ">=",
  "and up": ">=",
  "or less": "<=",
  "or fewer": "<=",
  "or below": "<=",
  "or under": "<=",
  "and under": "<=",
};

const FILLER: Sense[] = [{ kind: "joint", joint: "filler" }];

const keySets = new Map<string, Set<string>>();
let spellings: string[] | undefined;
let lexicon: Map<string, Meaning[]> | undefined;

function phrases(): Map<string, Meaning[]> {
  if (lexicon) return lexicon;
  const entries = VOCABULARY.flatMap(([words, ...meanings]) =>
    words.split(",").map((one) => [keyOf(one), meanings] as const),
  );
  const nouns = entries.filter(([, [first]]) => first && ["table", "field", "grain"].includes(first.kind));
  return (lexicon = new Map([...nouns.map(([key, meanings]) => [`${key}s`, meanings] as const), ...entries]));
}

/** Whether a list of the vocabulary has the phrase. */
export function isListed(list: string, key: string): boolean {
  const keys = keySets.get(list) ?? new Set(list.split(",").map(keyOf));
  keySets.set(list, keys);
  return keys.has(key);
}

export function isJoint(term: Term | undefined, ...joints: Joint[]): boolean {
  return term?.kind === "joint" && joints.includes(term.joint);
}

/** The longest run of tokens from the first for which `find` has something. */
function longest(tokens: Token[], find: (keys: string[]) => Sense[] | undefined): Match | undefined {
  for (let length = Math.min(tokens.length, MAX_PHRASE_TOKENS); length > 0; length--) {
    const senses = find(tokens.slice(0, length).map(({ key }) => key));
    if (senses) return { length, senses };
  }
  return undefined;
}

function currencyIn(tokens: Token[]): Match | undefined {
  const texts = tokens.slice(0, 2).map(({ text }) => text);
  for (const length of [2, 1]) {
    const written = texts.slice(0, length).join(" ");
    const currency =
      currencyOf(written) ?? (/^[A-Z]+$/.test(written) ? undefined : currencyOf(written.replace(/s$/, "")));
    // "ALL" and "TOP" are codes too.
    if (currency && length <= texts.length && !phrases().has(written.toLowerCase()))
      return { length, senses: [{ kind: "currency", currency }] };
  }
  return undefined;
}

function currencyOfMatch(match: Match | undefined): string | undefined {
  return match?.senses[0]?.kind === "currency" ? match.senses[0].currency : undefined;
}

/** A figure with its currency, scale and unit, such as "EUR 1.5 million" or "30 days". */
function figureIn(tokens: Token[]): (Figure & { length: number; unit: string | undefined }) | undefined {
  const before = currencyIn(tokens);
  let at = before?.length ?? 0;
  const isOne = tokens[at]?.key === "a" && Object.hasOwn(SCALES, tokens[at + 1]?.key ?? "");
  const figure = isOne ? { value: "1", isAmount: true } : tokens[at]?.figure;
  if (!figure) return undefined;
  const scale = Object.hasOwn(SCALES, tokens[++at]?.key ?? "") ? SCALES[tokens[at++]?.key ?? ""] : undefined;
  const after = currencyIn(tokens.slice(at));
  at += after?.length ?? 0;
  const [, time, percent] = UNIT.exec(tokens[at]?.key ?? "") ?? [];
  const unit = time === "min" ? "minute" : (time ?? (percent && "%"));
  const currency = currencyOfMatch(after) ?? currencyOfMatch(before) ?? figure.currency;
  const value = new Big(figure.value).times(scale ?? 1).toFixed();
  return {
    value,
    currency,
    isAmount: figure.isAmount || Boolean(currency ?? scale),
    unit,
    length: at + Number(Boolean(unit)),
  };
}

/** A comparison, such as "over $50k", "between 10 and 20k" or "3 or more". */
function boundsIn(tokens: Token[], word: Match | undefined): Match | undefined {
  const lead = word?.senses[0]?.kind === "operator" ? word.senses[0] : undefined;
  let length = lead && word ? word.length : 0;
  const first = figureIn(tokens.slice(length));
  if (!first) return undefined;
  length += first.length;
  const { value, currency, isAmount, unit } = first;
  const second = /^(?:and|to)$/.test(tokens[length]?.key ?? "") ? figureIn(tokens.slice(length + 1)) : undefined;
  if (lead?.operator === "between" || (!lead && second && tokens[length]?.key === "to")) {
    // In "between 10 and 20k" the scale may or may not belong to both.
    const isUneven =
      second && !isAmount && second.isAmount && Number(value) * 1000 <= Number(second.value) && value !== "0";
    if (
      !second ||
      isUneven ||
      Number(value) > Number(second.value) ||
      (currency && second.currency && currency !== second.currency)
    )
      return undefined;
    const shared = currency ?? second.currency;
    const bounds: Bound[] = [
      { operator: ">=", value, currency: shared },
      { operator: "<=", value: second.value, currency: shared },
    ];
    return {
      length: length + 1 + second.length,
      senses: [{ kind: "bounds", bounds, isAmount: isAmount || second.isAmount, unit: second.unit }],
    };
  }
  const suffix = lead
    ? undefined
    : Object.keys(SUFFIXES).find((words) => words.split(" ").every((key, at) => tokens[length + at]?.key === key));
  const operator = lead?.operator ?? SUFFIXES[suffix ?? ""];
  if (!operator)
    return unit
      ? { length, senses: [{ kind: "unknown" }] }
      : { length, senses: [{ kind: "figure", value, currency, isAmount }] };
  length += suffix?.split(" ").length ?? 0;
  const late = suffix && !unit ? UNIT.exec(tokens[length]?.key ?? "")?.[1] : undefined;
  return {
    length: length + Number(Boolean(late)),
    senses: [{ kind: "bounds", bounds: [{ operator, value, currency }], isAmount, unit: unit ?? late, on: lead?.on }],
  };
}

/** The one word of the vocabulary that a word which is not English is a slip for. */
function mend(key: string): string | undefined {
  if (key.length < 3 || /\P{L}/u.test(key) || isEnglish(key, "everyday") || isEnglish(key, "rare")) return undefined;
  const letters = (word: string): string => word.split("").sort().join("");
  const words = (spellings ??= [...new Set([...phrases().keys()].flatMap((phrase) => phrase.split(" ")))]);
  for (const edits of key.length < 8 ? [1] : [1, 2]) {
    const near = words.filter(
      (word) => word[0] === key[0] && Math.abs(word.length - key.length) <= edits && editDistance(word, key) === edits,
    );
    const swapped = near.filter((word) => letters(word) === letters(key));
    const likely = swapped.length > 0 ? swapped : key.length > 3 ? near : near.filter((word) => word.length > 3);
    const senses = new Set(likely.map((word) => phrases().get(word) ?? word));
    if (senses.size > 0) return senses.size === 1 ? likely.at(-1) : undefined;
  }
  return undefined;
}

function customFields({ columns }: Catalog): Map<string, Meaning[]> {
  const named = Map.groupBy(
    columns.filter(({ isCustom }) => isCustom),
    ({ name }) => keyOf(name.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, " ")),
  );
  return new Map(
    [...named].flatMap(([key, own]) => {
      const known = phrases().get(key)?.[0];
      const on = {
        ...(known?.kind === "field" && known.on),
        ...Object.fromEntries(own.map(({ table, name }) => [table, name])),
      };
      return known && known.kind !== "field"
        ? []
        : [key, `${key}s`].map((one): [string, Meaning[]] => [one, [{ kind: "field", on }]]);
    }),
  );
}

/** Whether nothing but courtesies stands between the start of a sentence and `start`. */
function opensSentence(text: string, earlier: Term[], start: number): boolean {
  const last = earlier.findLast((one) => !isJoint(one, "filler", "comma", "and", "also", "only"));
  const isArticle = /\b(?:the|an?|our|their|its|in|at|of|for|on|from) +$/i.test(text.slice(0, start));
  return !isArticle && (!last || /[.?!:;]\s|\n/.test(text.slice(last.end, start)));
}

/** The term as a filler, if it is a verb that only ties a date to the period after it. */
function withoutDateVerb(term: Term, at: number, terms: Term[]): Term {
  if (term.kind !== "unknown" || !isListed(DATE_VERBS, keyOf(term.text))) return term;
  const before = terms.slice(0, at).findLast((one) => !isJoint(one, "is"));
  const next = terms.slice(at + 1).find((one) => !isJoint(one, "filler"));
  const isDate =
    (before?.kind === "table" && before.renewal === true) ||
    (before?.kind === "field" && Object.values(before.on).every((name) => /_(?:date|at)$/.test(name)));
  // "Renewals fall 2026" names a season.
  const isLinked =
    next?.kind === "period" &&
    (terms[at + 1] !== next || /^(?:in|within|between|before|after|this|next)\b/i.test(next.text));
  return isDate && isLinked ? { ...term, kind: "joint", joint: "filler" } : term;
}

export function termsOf(text: string, catalog: Catalog): Term[] {
  const index = new ValueIndex(catalog);
  const custom = customFields(catalog);
  const tokens = tokensOf(text);
  const hasCase = /\p{Ll}/u.test(text);
  const isName = (at: number): boolean =>
    hasCase &&
    at > 0 &&
    /^\p{Lu}/u.test(tokens[at]?.text ?? "") &&
    !/[.?!:]\s*$/.test(text.slice(0, tokens[at]?.start));
  const valueOf = (found: Found | undefined): Sense[] | undefined => found && [{ kind: "value", ...found }];
  const wordAt = (rest: Token[]): Match | undefined =>
    longest(rest, (keys) => custom.get(keys.join(" ")) ?? phrases().get(keys.join(" ")));

  const matchAt = (at: number, earlier: Term[]): Match | undefined => {
    const rest = tokens.slice(at, at + 2 * MAX_PHRASE_TOKENS);
    const [{ start, key } = { start: 0, key: "" }] = rest;
    if (key === "," || key === ";") return { length: 1, senses: [{ kind: "joint", joint: "comma" }] };
    const isFirst = opensSentence(text, earlier, start);
    const opening = (list: string): Match | undefined =>
      isFirst ? longest(rest, (keys) => (isListed(list, keys.join(" ")) ? FILLER : undefined)) : undefined;
    const label = opening(LABELS);
    if (label && text[rest[label.length - 1]?.end ?? 0] === ":") return label;
    const word = wordAt(rest);
    const span = spanAt(text, start);
    const period = span && {
      length: rest.filter((one) => one.start < start + span.length).length,
      senses: [{ kind: "period" as const, span }],
    };
    const joinedKey = (keys: string[]): string =>
      keys.at(-1) === "," ? "" : keys.filter((one) => one !== ",").join("");
    const whole = longest(rest, (keys) => valueOf(index.whole(joinedKey(keys))));
    const part = longest(rest, (keys) => {
      const isCommon = keys.every((one) => phrases().has(one));
      const isPlain =
        keys.length === 1 && !isName(at) && isEnglish(key, "commonest") && !/['’]s$/.test(rest[0]?.text ?? "");
      return (isCommon && !(keys.length > 1 && isName(at))) || isPlain
        ? undefined
        : valueOf(index.part(joinedKey(keys)));
    });
    const slip = longest(rest.slice(0, 3), (keys) =>
      keys.some((one) => phrases().has(one) && one !== "plus") ? undefined : valueOf(index.slip(joinedKey(keys))),
    );
    // A word of no weight gives way to a value that is written as a name, as "US" is.
    const isIdle = word?.senses[0]?.kind === "joint" && (isName(at) || (key === "us" && tokens[at - 1]?.key === "the"));
    const isVerb =
      /^ (?:the|an?|all|every|our|my|me|how|which|what|that|it|them|those|these) /.test(text.slice(rest[0]?.end)) ||
      (!part && /^ \p{Ll}[^.?!]* by /u.test(text.slice(rest[0]?.end)));
    const ranked = [
      period,
      isIdle ? whole : undefined,
      word,
      boundsIn(rest, word),
      currencyIn(rest),
      whole,
      isVerb ? (opening(OPENERS) ?? opening(NAME_LIKE_OPENERS)) : undefined,
      part,
      opening(OPENERS),
      slip,
    ];
    return ranked.reduce((best, one) => (one && one.length > (best?.length ?? 0) ? one : best), undefined);
  };

  const mended = new Map<Token, string>();
  const read = (): Term[] => {
    const terms: Term[] = [];
    for (let at = 0; at < tokens.length; ) {
      const { length, senses } = matchAt(at, terms) ?? { length: 1, senses: [{ kind: "unknown" }] };
      const own = tokens.slice(at, at + length);
      const [start, end] = [own[0]?.start ?? 0, own.at(-1)?.end ?? 0];
      const isMended = own.some((one) => mended.has(one));
      for (const sense of senses)
        terms.push({
          ...sense,
          text: text.slice(start, end),
          start,
          end,
          ...(isMended && { mended: own.map(({ key }) => key).join(" ") }),
        });
      at += length;
    }
    return terms.map(withoutDateVerb);
  };
  const terms = read();
  for (const [at, token] of tokens.entries()) {
    const isUnknown = terms.some(({ kind, start }) => kind === "unknown" && start === token.start);
    const word = isUnknown && !isName(at) ? mend(token.key) : undefined;
    if (word) mended.set(token, (token.key = word));
  }
  return mended.size > 0 ? read() : terms;
}

/** The terms of a question that needs no values to be recognised. */
export function plainTerms(text: string): Term[] {
  return termsOf(text, { columns: [], values: [], today: "", user: null, chosen: {} });
}

/** The tables that a question's words could be about, so that no other table need be built to read it. */
export function tablesIn(text: string): Table[] {
  const terms = plainTerms(text);
  const named = terms.flatMap((term) =>
    term.kind === "table" ? [term.table, ...(term.renewal ? ["subscriptions" as const] : [])] : [],
  );
  const implied = terms.flatMap((term) => {
    const tables = term.kind === "state" || term.kind === "field" ? (Object.keys(term.on) as Table[]) : [];
    const isServed = tables.some((table) => table === "deals" || named.includes(table)) && term.kind === "field";
    return isServed || (term.kind === "state" && tables[0] === "deals")
      ? []
      : tables.slice(0, term.kind === "state" && term.name === "renewing" ? 2 : 1);
  });
  return [...new Set<Table>(["accounts", "deals", ...named, ...implied])];
}
