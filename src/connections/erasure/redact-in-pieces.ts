// Redacts a value of any size, and lets other requests run meanwhile.
import { type ErasedPeople, PIECE_LENGTH } from "../../access/erasure/erased-people.ts";
import { pauseIfDue } from "../../support/async.ts";
import { isObject } from "../../support/collections.ts";
import { redactedValue, withoutTheirWords } from "./redact-values.ts";

const PIECE_ITEMS = 100;

function isLarge(value: unknown): boolean {
  if (typeof value === "string") return value.length > PIECE_LENGTH;
  const items = Array.isArray(value) ? value : isObject(value) ? Object.values(value) : [];
  return items.length > PIECE_ITEMS || items.some(isLarge);
}

export async function redactedInPieces(people: ErasedPeople, value: unknown): Promise<unknown> {
  await pauseIfDue();
  if (!isLarge(value)) return redactedValue(people, value);
  if (typeof value === "string") {
    const redacted = await people.redactedPaced(value);
    return redacted === value ? value : withoutTheirWords(redacted);
  }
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
