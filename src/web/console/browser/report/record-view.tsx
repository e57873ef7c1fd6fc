import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { formatDay, formatDuration, formatInstant, formatMoney, formatOffset, isObject, labelOf } from "../format.ts";
import type { Money } from "../shapes.ts";
import { Facts } from "../ui/layout.tsx";

/** Shown above the record, or of use only for linking records. */
const NOT_LISTED = new Set(["id", "url", "connection", "entity", "fetchedAt", "externalIds", "account"]);
const THREADS = new Set(["turns", "comments", "replies"]);
const TIME_FIELD = /(At|Date|^at)$/;
const MAX_ENTRIES = 2000;

/** One turn of a call, or one comment or reply. */
interface Entry {
  text: string;
  speaker?: string | null;
  author?: string | null;
  startMs?: number | null;
  createdAt?: string | null;
}

function marked(text: string, quote: string | null): ComponentChildren {
  const at = quote ? text.indexOf(quote) : -1;
  if (!quote || at < 0) return text;
  return [text.slice(0, at), <mark>{quote}</mark>, text.slice(at + quote.length)];
}

function inWords(name: string, value: unknown): string {
  if (name === "hidden" && Array.isArray(value)) return value.map((field) => labelOf(String(field))).join(", ");
  if (Array.isArray(value)) return value.map((item) => inWords(name, item)).join("\n");
  if (isObject(value)) {
    if (typeof value.amount === "string") return formatMoney(value as Money);
    // The only other object in a record is a call's participant.
    return [value.name ?? value.email, value.title].filter((part) => typeof part === "string").join(", ");
  }
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (typeof value === "number") return name === "durationSeconds" ? formatDuration(value * 1000) : String(value);
  if (typeof value !== "string") return "";
  if (!TIME_FIELD.test(name) || Number.isNaN(Date.parse(value))) return value;
  return value.includes("T") ? formatInstant(value) : formatDay(value);
}

function whenOf({ startMs, createdAt }: Entry): string {
  if (typeof startMs !== "number") return createdAt ? formatDay(createdAt) : "";
  return formatOffset(startMs);
}

/** A thread opens one entry before the cited words, which in a long call would otherwise be far out of view. */
function Thread({ entries, quote }: { entries: Entry[]; quote: string | null }): JSX.Element {
  const [from, setFrom] = useState(Math.max(0, entries.findIndex(({ text }) => quote && text.includes(quote)) - 1));
  return (
    <div>
      {from > 0 && (
        <button type="button" class="link" onClick={() => setFrom(0)}>
          Show {from} earlier
        </button>
      )}
      <ol class="thread">
        {entries.slice(from, from + MAX_ENTRIES).map((entry) => (
          <li>
            <strong>{entry.speaker ?? entry.author ?? "Unnamed"}</strong> <small>{whenOf(entry)}</small>
            <p class="plain">{marked(entry.text, quote)}</p>
          </li>
        ))}
      </ol>
      {entries.length > from + MAX_ENTRIES && <p class="soft small">The rest is only in the source.</p>}
    </div>
  );
}

/** A record of any kind, with the cited words marked. */
export function RecordView({ record, quote }: { record: Record<string, unknown>; quote: string | null }): JSX.Element {
  const fields = Object.entries(record).filter(([name]) => !NOT_LISTED.has(name));
  const thread = fields.flatMap(([name, value]) =>
    THREADS.has(name) && Array.isArray(value) ? (value as Entry[]) : [],
  );
  return (
    <div class="stack record">
      <Facts
        facts={fields
          .filter(([name]) => !THREADS.has(name))
          .map(([name, value]) => [labelOf(name.replace(/(At|Seconds)$/, "")), marked(inWords(name, value), quote)])}
      />
      {thread.length > 0 && <Thread entries={thread} quote={quote} />}
    </div>
  );
}
