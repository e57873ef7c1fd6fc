// Tells the activities that took place from those that are planned, booked or fell through.
import { happenedAt } from "../../records/kinds.ts";
import type { CommonRecord, RecordOf } from "../../records/schemas.ts";
import { textOf } from "../../support/collections.ts";
import { isAfter } from "../../text/dates.ts";

type Message = RecordOf<"message">;

const SUBJECT_BREAK = /:|[()[\]|]|\s[-–—]\s/;
const MARKS: [RegExp, NonNullable<Message["outcome"]>][] = [
  [/^no[ _-]?show$/i, "no_show"],
  [/^(?:cancel+ed(?: event| meeting)?|called off)$/i, "canceled"],
];
const OUTCOME_COLUMN = /^(?:(?:meeting|call|event|activity)[ _]?)?(?:outcome|status|result)$/i;

/** Where no outcome was mapped, an export may have a column for it, or the subject a mark, as in "Canceled: Review". */
export function withOutcome(message: Message): Message {
  if (message.outcome || (message.type !== "meeting" && message.type !== "call")) return message;
  const cells = Object.entries(message.raw).flatMap(
    ([name, value]) => (OUTCOME_COLUMN.test(name) && textOf(value)) || [],
  );
  const parts = [...cells, ...(message.subject?.split(SUBJECT_BREAK) ?? [])].map((part) => part.trim());
  const outcome = MARKS.find(([mark]) => parts.some((part) => mark.test(part)))?.[1];
  return outcome ? { ...message, outcome } : message;
}

export function standingOf({ type, done, outcome }: Message): "logged" | "todo" | "missed" | "finished" {
  if (outcome) return "missed";
  if (done === false && type !== "note") return "todo";
  return type === "task" ? "finished" : "logged";
}

/** A meeting or call in a CRM's calendar that was still to come when it was read. */
export function isBookedMeeting(record: CommonRecord): record is Message {
  if (record.kind !== "message" || (record.type !== "meeting" && record.type !== "call")) return false;
  return !withOutcome(record).outcome && isAfter(happenedAt(record), record.fetchedAt);
}
