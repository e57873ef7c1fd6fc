import type { Row } from "../support/collections.ts";

const MONTHLY = /\b(?:a|per|each|every) month\b|\bmonthly\b|\/mo/i;
const YEARLY = /\b(?:per|each|every) (?:year|annum)\b|\d\S* a year\b|\b(?:annual(?:ly)?|yearly)\b/i;
const priority = (levels: string): RegExp =>
  new RegExp(
    `\\b(?:${levels})[- ]priority (?:ticket|issue|case|bug)|\\b(?:marked|rated|priority is)(?: as)? (?:${levels})\\b`,
    "i",
  );

/** For fields with few values: the words that contradict each. */
const CONTRADICTIONS: [field: string, value: string, words: RegExp][] = [
  ["status", "won", /\b(?:we|was|were|is|closed)[ -]lost\b/i],
  ["status", "lost", /\b(?:we|was|were|is|closed)[ -]won\b/i],
  ["status", "paid", /\b(?:is|are|remains?|still) (?:unpaid|overdue|outstanding)\b/i],
  ["status", "open", /\b(?:was|were|been) (?:won|lost|paid in full|fully paid)\b|\bclosed[ -](?:won|lost)\b/i],
  ["status", "unknown", /\b(?:we|is|are|was|were|been|closed)[ -](?:won|lost|open|active)\b/i],
  ["priority", "urgent", priority("low|normal")],
  ["priority", "high", priority("low|normal|urgent")],
  ["priority", "normal", priority("low|high|urgent")],
  ["priority", "low", priority("normal|high|urgent")],
  ["interval", "year", MONTHLY],
  ["interval", "month", YEARLY],
];
const HEDGE = /\b(?:not|no|never|if|unless|until|once|whether|should|could|would|instead|offer|switch|move)\b|n['’]t/i;

/** What the claim says against a value that all of the records share. */
export function wrongStates(text: string, records: Row[]): string[] {
  if (records.length === 0 || HEDGE.test(text)) return [];
  return CONTRADICTIONS.filter(
    ([field, value, words]) => records.every((row) => row[field] === value) && words.test(text),
  ).map(([field, value]) => `The ${field} is ${value}.`);
}
