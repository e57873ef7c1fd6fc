import { CURRENCY_WORD, currencyOf, isShared, SYMBOL, sameCurrency } from "../text/currencies.ts";

export interface Figure {
  text: string;
  value: number;
  /** "%", a currency code, a symbol that several currencies share, a span such as "day", or null. */
  unit: string | null;
  /** The thing counted, in the singular: the plural after it, or the name of its field. */
  noun?: string | undefined;
  /** How far from the truth the figure may be: "181k" is rounded, and "181,000" is not. */
  slack: number;
  /** Set by "over" and "under". */
  bound?: "above" | "below" | undefined;
  /** What the last digit that is written stands for: 0.1 in "63.2". */
  place?: number;
  /** A query worked it out, so a claim may cut its decimals short. */
  mayBeRounded?: boolean;
  /** It is known to be no percentage, and in no currency that can be named. */
  isBare?: boolean;
  /** It is a limit in a query's condition, and so supports only "over 50,000" or "in 60 days". */
  isLimit?: boolean;
}

const SMALL = `zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen
  seventeen eighteen nineteen`.split(/\s+/);
const TENS = ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"];
const SCALES: Record<string, number> = {
  dozen: 12,
  hundred: 100,
  thousand: 1e3,
  million: 1e6,
  billion: 1e9,
  k: 1e3,
  grand: 1e3,
  m: 1e6,
  mm: 1e6,
  mn: 1e6,
  b: 1e9,
  bn: 1e9,
};
const SPANS = ["second", "minute", "hour", "day", "week", "month", "year"];
/** A rounded figure is never further out than this. */
const MAX_ERROR = 0.05;
/** How far the truth may lie beyond a figure given with "over" or "under". */
const MAX_BEYOND = 0.25;

const WORD = `(?:${[...SMALL, ...TENS].join("|")})\\b`;
const BIG = "(?:dozen|hundred|thousand|million|billion)\\b";
const IN_WORDS = `\\b(?:${WORD}|(?:half )?a ${BIG})(?:(?:[ -]|(?<=hundred|thousand) and )(?:${WORD}|${BIG}))*`;
const IN_DIGITS = "\\d{1,3}(?:[ '’]\\d{3}(?!\\d))+(?:[.,]\\d{1,2}(?!\\d))?|\\d+(?:[.,]\\d+)*";
const FIGURE = new RegExp(
  `(?<words>${IN_WORDS})|(?<digits>${IN_DIGITS})(?:(?<letter>k|mm|mn|m|bn|b)\\b|[ -](?<scale>${BIG}|grand\\b|k\\b|bn\\b))?`,
  "gi",
);
const BEFORE = new RegExp(
  `(?:\\b(?<hedge>about|around|roughly|approximately|approx\\.|nearly|almost|some|close to) |(?<tilde>[~≈]) ?|` +
    `\\b(?<above>over|more than|above|at least|upwards of|north of|in excess of|exceed(?:s|ed|ing)?|tops|topping|greater than) |\\b(?<below>under|less than|below|shy of|short of|fewer than) )?` +
    `(?<minus>(?<![\\w¦])[-−])?(?:\\b(?<code>[a-z]{3}) ?)?(?:(?<symbol>${SYMBOL}) ?)?$`,
  "i",
);
const AFTER = new RegExp(
  `^[ -]?(?:(?<percent>%|per ?cent\\b|pct\\b)|(?<span>${SPANS.join("|")})s?\\b|(?<currency>(?:${SYMBOL})(?! ?\\d)|` +
    `${CURRENCY_WORD}|[a-z]{3}\\b))`,
  "i",
);
/** The noun that a figure counts, as in "40 trucks", "40 late trucks" and "a 40-truck fleet". */
const COUNTED =
  /^(?: (?!(?:and|or|but|of|in|on|at|to|for|by|as|is|was|has|with|from|per|the|their|its|across|this|plus)\b)[a-z]+){0,1}? (?!(?:was|has|its|this|plus|across|less|thus|remains|closes|renews|covers)\b)([a-z]{2,}s|people|staff)\b|^-([a-z]{3,})/;

function fromWords(text: string): number {
  let [total, group] = [0, 0];
  for (const word of text.toLowerCase().split(/[ -]/)) {
    const scale = SCALES[word];
    if (word === "half") group = 0.5;
    else if (scale === undefined)
      group += Math.max(SMALL.indexOf(word), TENS.includes(word) ? 20 + TENS.indexOf(word) * 10 : 0);
    else if (scale < 1000) group = (group || 1) * scale;
    else [total, group] = [total + (group || 1) * scale, 0];
  }
  return total + group;
}

/** Reads 1,234.5 and 1.234,5 alike. A lone separator before three digits groups them, unless it is "0.125" or "1.125m". */
function fromDigits(text: string, scaled: boolean): { value: number; decimals: number } {
  const marks = text.match(/[.,]/g) ?? [];
  const tail = marks.length > 0 ? (/\d+$/.exec(text)?.[0] ?? "") : "";
  const looksGrouped = /^[1-9]\d{0,2}[.,]\d{3}$/.test(text) && !(scaled && marks[0] === ".");
  const grouped = marks.length > 1 ? new Set(marks).size === 1 : looksGrouped;
  const decimals = grouped ? 0 : tail.length;
  return { value: Number(text.replace(/\D/g, "")) / 10 ** decimals, decimals };
}

export function nounOf(word: string): string {
  const noun = word.toLowerCase().replace(/ies$/, "y").replace(/s$/, "");
  return /^(?:people|person|staff|employee|headcount|participant|attendee)$/.test(noun) ? "person" : noun;
}

function readFigure(match: RegExpExecArray, text: string): Figure {
  const { words, digits = "", letter, scale: scaleWord } = match.groups ?? {};
  const start = text.slice(Math.max(0, match.index - 30), match.index);
  const before = BEFORE.exec(start)?.groups ?? {};
  const end = text.slice(match.index + match[0].length).slice(0, 40);
  const after = AFTER.exec(end.replace(/^ (?:business|working|calendar|more|full)(?= )/, ""))?.groups ?? {};
  const scale = SCALES[(letter ?? scaleWord ?? "").toLowerCase()] ?? 1;
  const read = words ? { value: fromWords(words), decimals: 0 } : fromDigits(digits, scale > 1);
  const value = read.value * scale;
  const [leading, trailing] = [currencyOf(before.code) ?? currencyOf(before.symbol), currencyOf(after.currency)];
  const currency = leading && (isShared(leading) ? (trailing ?? leading) : leading);
  const unit = after.percent ? "%" : (currency ?? trailing ?? after.span?.toLowerCase() ?? null);
  // "Above the 12%" compares with a figure, and does not round it.
  const bound =
    before.code && !currencyOf(before.code) ? undefined : before.above ? "above" : before.below ? "below" : undefined;
  const hedged = Boolean(before.hedge ?? before.tilde ?? bound);
  const lastPlace = 10 ** (/0*$/.exec(String(Math.round(value)))?.[0].length ?? 0);
  const step = hedged && Number.isInteger(value) ? lastPlace : scale > 1 ? scale / 10 ** read.decimals : 0;
  const slack = bound ? Math.min(Math.max(step, value / 8), value * MAX_BEYOND) : Math.min(step / 2, value * MAX_ERROR);
  const counted = unit === null ? COUNTED.exec(end)?.slice(1).find(Boolean) : undefined;
  const noun = counted && nounOf(counted);
  return {
    text: match[0],
    value: before.minus ? -value : value,
    unit,
    noun,
    slack,
    bound,
    place: 10 ** -read.decimals,
  };
}

export function figuresIn(text: string): Figure[] {
  return Array.from(text.matchAll(FIGURE), (match) => readFigure(match, text));
}

export function exactly(value: number, unit: string | null = null, noun?: string): Figure {
  return { text: String(value), value, unit, noun, slack: 0 };
}

/** A bare figure goes with any unit, but "40 trucks" is not 40 days, and 12% is not 12 trucks. */
function sameUnit(known: Figure, claimed: Figure): boolean {
  const isSpan = SPANS.includes(claimed.unit ?? "");
  if (known.isLimit && !claimed.bound && !isSpan) return false;
  if (known.isBare && claimed.unit !== null && !isSpan) return false;
  if (known.unit === null) return claimed.unit === null || known.noun === undefined;
  if (claimed.unit === null)
    return claimed.noun === undefined || !/^(?:%|second|minute|hour|day|week|month|year)$/.test(known.unit);
  return sameCurrency(known.unit, claimed.unit);
}

export function supportsFigure(known: Figure, claimed: Figure): boolean {
  const gap = known.value - claimed.value;
  const rightSide = claimed.bound === undefined || (claimed.bound === "above" ? gap >= 0 : gap <= 0);
  const rounding = known.mayBeRounded ? Math.min((claimed.place ?? 0) / 2, Math.abs(claimed.value) * MAX_ERROR) : 0;
  const slack = known.isLimit ? 0 : Math.max(claimed.slack, rounding);
  return sameUnit(known, claimed) && rightSide && Math.abs(gap) <= slack + 1e-6;
}
