import { canonicalId } from "../records/crm-id.ts";
import { CURRENCY_WORD, currencyOf, sameCurrency } from "../text/currencies.ts";
import { daysUntil } from "../text/dates.ts";
import { supportsDay, takeDays, timeOf, type WrittenDay } from "./days.ts";
import { type Facts, takeCodes } from "./facts.ts";
import { exactly, type Figure, figuresIn, supportsFigure } from "./figures.ts";
import { type Elsewhere, unknownNames } from "./names.ts";

/** The facts that one claim is checked against. */
export interface Grounds {
  cited: Facts[];
  /** Facts that support a claim like the cited ones, but are neither counted nor added up. */
  background: Facts[];
  elsewhere: Elsewhere;
  asOf: string;
}

const LOOSE_ONE =
  /\b(?:no|the|this|that|which|any|each|only|last|first|next|new|(?:the|an?|their|our) [a-z]+) one\b(?![ -](?:hundred|thousand|million|day|week|month|year|hour|percent))|\bone(?= of\b|-off|-time|-on-one)|(?<=-on-)one/gi;
const A_SPAN = /(?<=\b(?:over|under|than|about|nearly|almost) )an?(?= (?:hour|day|week|month|year)\b)/gi;
const NAMED_CURRENCY = new RegExp(`\\bin (${CURRENCY_WORD}|(?:USD|EUR|GBP|JPY|CAD|AUD|CHF)\\b)`, "gi");
const CURRENCY_NAMES = new RegExp(`(?<=[\\w] )\\b(?=\\w+ )${CURRENCY_WORD}`, "gi");
const DEADLINE = /(?<=\b(?:by|for|until|next) )[A-Z][a-z]+day\b(?!,? (?:the )?(?:\d|[A-Z]))/g;
const AHEAD = /\b(?:day|week|month|year)s? (?:away|left|remain\w*|to go|from now|until|out)\b/i;
const BEHIND = /\b(?:day|week|month|year)s? (?:ago|late|overdue|past|since|old)\b|\b(?:has|have|had) been\b/i;
const DAYS_IN = { day: 1, week: 7, month: 30.44, year: 365.25 };
const SMALLER_SPAN: Record<string, [factor: number, unit: string]> = {
  year: [12, "month"],
  week: [7, "day"],
  hour: [60, "minute"],
};

/** Totals of the cited records' amounts and of their balances, and what lies between an amount and its balance. */
function sumsOf(cited: Facts[]): Figure[] {
  const totals = [0, -1].flatMap((place) => {
    const sums = new Map<string | null, number>();
    for (const { value, unit } of cited.flatMap(({ amounts }) => amounts.at(place) ?? []))
      sums.set(unit, (sums.get(unit) ?? 0) + value);
    return [...sums].map(([unit, sum]) => exactly(sum, unit));
  });
  const paid = cited.flatMap(({ amounts: [whole, due] }) =>
    whole && due && whole.unit === due.unit ? [exactly(whole.value - due.value, whole.unit)] : [],
  );
  return [...totals, ...paid];
}

/** How far each cited date is from today, and each stated span in the next smaller unit. */
function spansOf(text: string, { cited, asOf }: Grounds): Figure[] {
  const [ahead, behind] = [AHEAD.test(text), BEHIND.test(text)];
  const times = cited
    .flatMap(({ days }) => days.flatMap((day) => timeOf(day) ?? []))
    .filter((time) => ahead === behind || time > Date.parse(asOf) === ahead);
  const distances = times.flatMap((time) => {
    const days = Math.abs(daysUntil(new Date(time).toISOString(), asOf));
    return Object.entries(DAYS_IN).flatMap(([unit, length]) =>
      [Math.floor, Math.round].map((whole) => exactly(whole(days / length), unit)),
    );
  });
  const converted = cited
    .flatMap(({ figures }) => figures)
    .flatMap(({ value, unit }) => {
      const smaller = SMALLER_SPAN[unit ?? ""];
      return smaller ? [exactly(value * smaller[0], smaller[1])] : [];
    });
  return [...distances, ...converted];
}

function unknownFigures(text: string, grounds: Grounds): Figure[] {
  const { cited, background } = grounds;
  const all = [...cited, ...background];
  const count = cited.some(({ isTotal }) => isTotal) ? [] : [exactly(cited.length, "records")];
  const known = [...all.flatMap(({ figures }) => figures), ...sumsOf(cited), ...count];
  const spans = spansOf(text, grounds);
  const isYearOrId = ({ text: digits, value, unit, noun }: Figure): boolean =>
    unit === null &&
    (noun === undefined || value > 1900) &&
    /^\d{3,}$/.test(digits) &&
    all.some(
      ({ days, codes }) =>
        days.some(({ year }) => year === value) || codes.some((code) => code.replace(/^\D+/, "") === digits),
    );
  // Where the evidence counts trucks, a number of trucks is not its number of employees.
  const countsAnother = ({ noun }: Figure, claimed: Figure): boolean =>
    noun !== undefined &&
    noun !== claimed.noun &&
    known.some((one) => one.noun !== undefined && one.noun === claimed.noun);
  return figuresIn(text.replace(LOOSE_ONE, " ").replace(A_SPAN, "one")).filter(
    (figure) =>
      !known.some((one) => supportsFigure(one, figure) && !countsAnother(one, figure)) &&
      !spans.some((span) => span.unit === figure.unit && supportsFigure(span, figure)) &&
      !isYearOrId(figure),
  );
}

/** A currency that stands apart from its figure, as in "billed in euros". */
function unknownCurrencies(text: string, all: Facts[]): string[] {
  const known = all.flatMap(({ figures }) => figures.flatMap(({ unit }) => currencyOf(unit ?? undefined) ?? []));
  return Array.from(text.matchAll(NAMED_CURRENCY), ([, name = ""]) => name).filter(
    (name) => known.length > 0 && !known.some((one) => sameCurrency(one, currencyOf(name) ?? one)),
  );
}

/** The dates, ids, figures and names of `text` that its grounds do not hold, each as "date 3 May". */
export function disagreements(text: string, grounds: Grounds): string[] {
  const all = [...grounds.cited, ...grounds.background];
  const { days, rest: undated } = takeDays(text);
  const { codes, rest } = takeCodes(undated);
  const knownDays = all.flatMap((facts) => facts.days);
  const thisYear = new Date(grounds.asOf).getUTCFullYear();
  const years = [thisYear, thisYear + 1, ...knownDays.flatMap(({ year }) => year ?? [])];
  // "By Friday" is not supported by a date in the past that happened to be a Friday.
  const notPast = knownDays.filter((day) => (timeOf(day) ?? Infinity) >= Date.parse(grounds.asOf.slice(0, 10)));
  const deadlines: string[] = text.match(DEADLINE) ?? [];
  const isKnown = ({ text: written, readings }: WrittenDay): boolean =>
    (deadlines.includes(written) ? notPast : knownDays).some((known) =>
      readings.some((day) => supportsDay(known, day, years)),
    );
  return [
    ...days.filter((day) => !isKnown(day)).map((day) => `date ${day.text}`),
    ...codes
      .filter(
        (code) => !all.some((facts) => facts.codes.some((known) => known === code || canonicalId(known) === code)),
      )
      .map((code) => `id or time ${code}`),
    ...unknownFigures(rest, grounds).map(({ text: figure, unit }) => `figure ${figure}${unit ? ` (${unit})` : ""}`),
    ...unknownCurrencies(rest, all).map((name) => `currency ${name}`),
    ...unknownNames(
      rest.replace(CURRENCY_NAMES, (name) => name.toLowerCase().replace(/.* /, "")),
      all,
      grounds.elsewhere,
    ).map((name) => `name ${name}`),
  ];
}
