import type { Money } from "./shapes.ts";

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const SPANS = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
] as const;
const INITIALISMS = /\b(crm|url|id|api|arr)\b/g;

/** Formats a day in UTC, as claims do. */
export function formatDay(time: string | number): string {
  const date = new Date(time);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

export function formatInstant(time: string): string {
  return `${formatDay(time)}, ${new Date(time).toISOString().slice(11, 19)} UTC`;
}

/** A position in a recording, as 4:05. */
export function formatOffset(ms: number): string {
  return `${Math.floor(ms / 60_000)}:${String(Math.floor(ms / 1000) % 60).padStart(2, "0")}`;
}

export function fromNow(time: string): string {
  const seconds = (Date.parse(time) - Date.now()) / 1000;
  const span = SPANS.find(([, length]) => Math.abs(seconds) >= length);
  if (!span) return seconds > 5 ? "within a minute" : "just now";
  return new Intl.RelativeTimeFormat("en").format(Math.round(seconds / span[1]), span[0]);
}

export function formatDuration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 120_000) return `${(ms / 1000).toFixed(1)} s`;
  if (ms < 7_200_000) return `${Math.round(ms / 60_000)} min`;
  return ms < 172_800_000 ? `${Math.round(ms / 3_600_000)} h` : `${Math.round(ms / 86_400_000)} days`;
}

/** Groups the digits as text, so that an exact amount stays exact. */
export function groupDigits(digits: string | number): string {
  return String(digits).replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
}

/** Drops the zeros that end a fraction. A computed number is cut to the digits that mean something. */
export function formatFigure(figure: string | number): string {
  const digits = typeof figure === "number" && !Number.isInteger(figure) ? Number(figure.toPrecision(15)) : figure;
  return groupDigits(
    String(digits)
      .replace(/(\.\d*?)0+$/, "$1")
      .replace(/\.$/, ""),
  );
}

export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${groupDigits(amount)} ${amount === 1 ? noun : plural}`;
}

export function formatMoney({ amount, currency }: Money): string {
  const figure = formatFigure(amount).replace(/\.\d$/, "$&0");
  return currency ? `${currency} ${figure}` : figure;
}

/** "closeDate" and "close-date" become "Close date". */
export function labelOf(name: string): string {
  const words = name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replace(/[-_]/g, " ")
    .toLowerCase()
    .replace(INITIALISMS, (word) => word.toUpperCase());
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** Invisible characters are written as escapes, so that nothing in a value can hide or reorder the rest. */
export function formatJson(value: unknown): string {
  const asEscapes = (text: string): string =>
    text.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return (JSON.stringify(value, null, 2) ?? "").replace(/[\p{Cf}\p{Zl}\p{Zp}\x7f-\x9f]/gu, asEscapes);
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
