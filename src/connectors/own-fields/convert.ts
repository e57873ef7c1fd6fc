import Big from "big.js";
import type { Money } from "../../records/schemas.ts";
import { isObject, listOf, textOf, unique } from "../../support/collections.ts";
import { currencyOf, minorUnit } from "../values/currency.ts";
import { parseDate } from "../values/dates.ts";
import { readFlag } from "../values/labels.ts";
import { parseAmount } from "../values/numbers.ts";
import type { FieldType } from "./setting.ts";

const PLAIN_DECIMAL = /^-?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?$/i;

/** Why a value is not of the type that was asked for, in words that follow the field's name. */
export class Unconverted {
  readonly why: string;

  constructor(why: string) {
    this.why = why;
  }
}

/** What a source says of a value besides the value. */
export interface ValueContext {
  /** The currency of an amount that names none. */
  currency: string | null;
  /** The source's word for the field's type, such as "currency" or "date". */
  sourceType?: string | undefined;
}

/** The sort of value that a source's word for a type stands for. */
export function typeNamed(sourceType = ""): "money" | "number" | "date" | "flag" | "text" {
  if (/^(currency|monetary|money)$/i.test(sourceType)) return "money";
  if (/^(number|numeric|double|float|decimal|int|integer|long|percent)$/i.test(sourceType)) return "number";
  if (/^(date|datetime|timestamp)$/i.test(sourceType)) return "date";
  return /^(bool|boolean|checkbox)$/i.test(sourceType) ? "flag" : "text";
}

/** A choice is shown by its label, an amount with its currency, and a list with commas. */
function toText(value: unknown): string | Unconverted {
  const texts = listOf(value).map((item) => {
    if (!isObject(item)) return textOf(item)?.trim();
    const text = textOf(item.label ?? item.name ?? item.amount ?? item.value);
    return text && [text, textOf(item.currency)].filter(Boolean).join(" ");
  });
  return texts.includes(undefined) ? new Unconverted("is not text, a number or a choice") : texts.join(", ");
}

function toDate(text: string): string | Unconverted {
  // A short number is a day only in a spreadsheet.
  const [date, other] = /^\d{1,7}([.,]\d+)?$/.test(text) ? [] : unique(Object.values(parseDate(text)));
  if (other) return new Unconverted("does not show which is the day and which the month");
  if (!date) return new Unconverted("is not a date");
  // Sources write a day as its midnight in UTC, which is the day before in some zones.
  return date.replace("T00:00:00Z", "");
}

function toMoney(text: string, fallback: string | null): Money | Unconverted {
  if (PLAIN_DECIMAL.test(text)) return { amount: new Big(text).toFixed(), currency: fallback };
  const written = parseAmount(text);
  const currency = written ? currencyOf(written.mark ? [written.mark] : [], fallback) : undefined;
  if (!written || currency === undefined) return new Unconverted("is not an amount");
  const readings = unique(Object.values(written.readings)).sort((a, b) => Math.abs(Number(b)) - Math.abs(Number(a)));
  // "1,200" is thousands in a currency that has no third decimal place.
  if (readings.length > 1 && (currency === null || minorUnit(currency) === "0.001"))
    return new Unconverted("has an unclear decimal mark");
  return { amount: readings[0] as string, currency };
}

function toNumber(text: string): number | Unconverted {
  if (PLAIN_DECIMAL.test(text) && Number.isFinite(Number(text))) return Number(text);
  return /^[1-9]\d{0,2}(,\d{3})+$/.test(text) ? Number(text.replaceAll(",", "")) : new Unconverted("is not a number");
}

/** Some sources send every value as text. One that has a type is given it, so that it sorts and adds up. */
function toCustom(value: unknown, text: string, sourceType: string | undefined): string | number | boolean {
  const type = typeNamed(sourceType);
  const date = type === "date" ? toDate(text) : undefined;
  if (typeof date === "string") return date;
  if (typeof value === "number" || typeof value === "boolean") return value;
  if (type === "flag" && /^(true|false)$/.test(text)) return text === "true";
  const isNumber = (type === "number" || type === "money") && PLAIN_DECIMAL.test(text);
  return isNumber && Number.isFinite(Number(text)) && new Big(text).eq(Number(text)) ? Number(text) : text;
}

/** A value from an API or a database as a field of that type. Null when the source left it empty. */
export function convert(type: FieldType, value: unknown, { currency, sourceType }: ValueContext): unknown {
  const given = listOf(value).filter((item) => typeof item !== "string" || item.trim() !== "");
  if (given.length === 0 || (isObject(value) && value.value === null)) return null;
  const text = toText(given);
  if (text instanceof Unconverted) return text;
  if (given.length > 1 && ["date", "money", "number", "flag"].includes(type))
    return new Unconverted("has several values");
  switch (type) {
    case "date":
      return toDate(text);
    case "money": {
      const [only] = given;
      if (!isObject(only)) return toMoney(text, currency);
      return toMoney(textOf(only.amount ?? only.value) ?? text, textOf(only.currency)?.toUpperCase() ?? currency);
    }
    case "number":
      return toNumber(text);
    case "flag":
      return readFlag(text) ?? new Unconverted("is neither yes nor no");
    case "texts":
      return given.flatMap((item) => (toText(item) as string).split(/\s*;\s*/)).filter(Boolean);
    case "custom":
      return toCustom(value, text, sourceType);
    default:
      return text;
  }
}
