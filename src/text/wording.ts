// text/ reads and writes English, and knows nothing of records: dates, currencies, word lists and safe Markdown.
// This file holds the helpers that reports build their sentences with.

const MAX_FIELD_LENGTH = 120;

export function groupDigits(digits: string | number): string {
  return String(digits).replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
}

export function count(amount: number, noun: string): string {
  return `${groupDigits(amount)} ${noun}${amount === 1 ? "" : "s"}`;
}

/** The start of `text`, cut between words. It is always a verbatim part of `text`. */
export function excerpt(text: string, limit: number): string {
  const trimmed = text.trim();
  if (trimmed.length <= limit) return trimmed;
  const space = trimmed.lastIndexOf(" ", limit);
  return trimmed.slice(0, space > limit / 2 ? space : limit).replace(/[\ud800-\udbff]$/, "");
}

/** A record's text on one line of bounded length. */
export function clip(text: string, limit = MAX_FIELD_LENGTH): string {
  const start = excerpt(text, limit);
  return start.replace(/\s+/g, " ") + (start.length < text.trim().length ? "…" : "");
}

export function quoted(text: string, limit?: number): string {
  return `“${clip(text, limit)}”`;
}

/** Joins the parts that are present. */
export function joined(parts: (string | false | null | undefined)[], separator = ", "): string {
  return parts.filter(Boolean).join(separator);
}

export function sentence(text: string): string {
  return /[.?!…]”?$/.test(text) ? text : `${text}.`;
}
