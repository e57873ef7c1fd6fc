// Redacts a value of any size, and lets other requests run meanwhile.
import type { ErasedPeople } from "../../access/erasure/erased-people.ts";
import { pauseIfDue } from "../../support/async.ts";
import { isObject } from "../../support/collections.ts";
import { redactedValue, withoutTheirWords } from "./redact-values.ts";

const PIECE_LENGTH = 16_000;
const PIECE_ITEMS = 100;
/** Longer than any name or address. So much of a piece's end is read again with the next. */
const OVERLAP = 600;

/** The end of the word at `at`, since half a word can pass for a name. */
function endOfWord(text: string, at: number): number {
  return at + Math.max(text.slice(at, at + OVERLAP / 3).search(/\s/), 0);
}

async function redactedLongText(people: ErasedPeople, text: string): Promise<string> {
  let [done, held, isChanged] = ["", "", false];
  for (let at = 0; at < text.length; ) {
    const end = endOfWord(text, at + PIECE_LENGTH);
    const piece = held + text.slice(at, end);
    const redacted = people.redacted(piece);
    const cut = endOfWord(redacted, Math.max(redacted.length - OVERLAP, 0));
    isChanged ||= redacted !== piece;
    [done, held, at] = [done + redacted.slice(0, cut), redacted.slice(cut), end];
    await pauseIfDue();
  }
  return isChanged ? withoutTheirWords(done + held) : text;
}

function isLarge(value: unknown): boolean {
  if (typeof value === "string") return value.length > PIECE_LENGTH;
  const items = Array.isArray(value) ? value : isObject(value) ? Object.values(value) : [];
  return items.length > PIECE_ITEMS || items.some(isLarge);
}

export async function redactedInPieces(people: ErasedPeople, value: unknown): Promise<unknown> {
  await pauseIfDue();
  if (!isLarge(value)) return redactedValue(people, value);
  if (typeof value === "string") return redactedLongText(people, value);
  if (Array.isArray(value)) {
    const items: unknown[] = [];
    for (const item of value) items.push(await redactedInPieces(people, item));
    return items;
  }
  // The small fields say whose row it is. A large one is stood in for, and read only if the row may keep it.
  const fields = Object.entries(value as object).map(([key, item]) => [key, isLarge(item) ? () => item : item]);
  const kept: [string, unknown][] = [];
  for (const [key, item] of Object.entries(redactedValue(people, Object.fromEntries(fields)) as object))
    kept.push([key, typeof item === "function" ? await redactedInPieces(people, item()) : item]);
  return Object.fromEntries(kept);
}
