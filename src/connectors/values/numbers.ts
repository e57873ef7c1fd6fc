import Big from "big.js";
import { isCurrencyMark } from "./currency.ts";

export type DecimalMark = "." | ",";

export interface WrittenAmount {
  /** The value under each decimal mark that the text allows. */
  readings: Partial<Record<DecimalMark, string>>;
  /** The currency sign or code beside it. */
  mark: string | null;
}

const SHAPE = /^([^\d]*?)([.,]?\d(?:[\d.,' ]*\d)?(?:e[+-]?\d{1,2})?)(?:[.,]-{1,2}|\.)?([^\d]*)$/i;
const SCALES: Record<string, number> = { k: 1e3, m: 1e6, mm: 1e6, million: 1e6, b: 1e9, bn: 1e9, billion: 1e9 };

function pattern(decimal: string, group: string): RegExp {
  const western = String.raw`[1-9]\d{0,2}(?:${group}\d{3})+|[1-9]\d{0,2}(?:[' ]\d{3})+`;
  const indian = String.raw`[1-9]\d?(?:${group}\d\d)+${group}\d{3}`;
  return new RegExp(String.raw`^(\d*|${western}|${indian})(?:${decimal}(\d+))?(e[+-]?\d+)?$`, "i");
}
const PATTERNS = { ".": pattern("\\.", ","), ",": pattern(",", "\\.") };

/** Null when the text is not a number under either decimal mark. */
export function parseAmount(text: string): WrittenAmount | null {
  if (text.length > 60) return null;
  if (/^[1-9]\d*$/.test(text)) return { readings: { ".": text, ",": text }, mark: null };
  const plain = text.normalize("NFKC").replace(/[−–]/g, "-").replaceAll("’", "'").replace(/^'/, "");
  const [, before = "", digits = "", after = ""] = SHAPE.exec(plain) ?? [];
  if (digits === "") return null;
  const scaleWord = /^ ?(k|mm?|bn?|million|billion)(?![\p{L}$])/iu.exec(after);
  const around = `${before} ${after.slice(scaleWord?.[0].length ?? 0)}`;
  const mark =
    around
      .replace(/[-+()]/g, " ")
      .trim()
      .replace(/ +/g, " ") || null;
  if (mark !== null && !isCurrencyMark(mark)) return null;
  const negative = around.includes("-") || (before.includes("(") && after.includes(")"));
  if (after.includes("+") || around.split("-").length > 2) return null;
  const factor = (SCALES[scaleWord?.[1]?.toLowerCase() ?? ""] ?? 1) * (negative ? -1 : 1);
  const readings: WrittenAmount["readings"] = {};
  for (const decimalMark of [".", ","] as const) {
    const [match, whole = "", fraction = "0", exponent = ""] = PATTERNS[decimalMark].exec(digits) ?? [];
    // Nobody groups the digits before an exponent.
    if (!match || (exponent !== "" && /\D/.test(whole))) continue;
    readings[decimalMark] = exact(`0${whole.replace(/\D/g, "")}.${fraction}${exponent}`, factor);
  }
  return Object.keys(readings).length > 0 ? { readings, mark } : null;
}

/** A plain decimal string with no exponent and no needless zeros. */
export function exact(digits: string, factor: number | string = 1): string {
  const value = new Big(digits).times(factor);
  return value.eq(0) ? "0" : value.toFixed();
}
