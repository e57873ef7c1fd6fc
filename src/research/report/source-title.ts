import { happenedAt, specOf } from "../../records/kinds.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { capitalised } from "../../text/calendar.ts";
import { clip, joined, quoted } from "../../text/wording.ts";

const MAX_TITLE_LENGTH = 80;

/** How a list of sources names a record, and for an event, its date. One with no title or number goes by its id. */
export function sourceOf(record: CommonRecord): { title: string; date?: string } {
  const fields: Partial<Record<string, unknown>> = { ...record };
  const first = (...names: string[]): string | undefined =>
    names.map((name) => fields[name]).find((value): value is string => typeof value === "string" && value !== "");
  const [number, name] = [first("number", "key"), first("name", "subject", "title", "plan", "channel", "metric")];
  const date = specOf(record.kind).text ? happenedAt(record) : null;
  const title = joined(
    [
      capitalised((record.kind === "message" && first("type")) || record.kind),
      number
        ? clip(number, MAX_TITLE_LENGTH)
        : (!name || record.kind === "ticket") && clip(record.id, MAX_TITLE_LENGTH),
      name && quoted(name, MAX_TITLE_LENGTH),
      first("period"),
    ],
    " ",
  );
  return { title, ...(date && { date }) };
}
