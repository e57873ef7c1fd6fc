// Reads words such as "when a deal is won" into the changes that they mean.
import type { ChangeFilter } from "../../agent/schedules/change-filter.ts";
import type { RecordKind } from "../../records/schemas.ts";

const NOUNS: [string, RecordKind][] = [
  ["call|meeting|demo", "call"],
  ["deal|opportunity", "deal"],
  ["(?:support )?ticket|case", "ticket"],
  ["invoice", "invoice"],
  ["subscription", "subscription"],
  ["issue|bug", "issue"],
  ["account|customer|company", "account"],
  ["contact", "contact"],
  ["document", "document"],
];
export const NOUN = NOUNS.map(([nouns]) => nouns).join("|");
export const WHEN = "(?:when(?:ever)?|(?:each|every|any) time|as soon as|after|once)";
const IS = "(?:is|gets|has been)(?: marked(?: as)?)?";
const FIELDS: Record<string, string> = { "close date": "closeDate", "next step": "nextStep", value: "amount" };
const FIELD = "(stage|amount|value|close date|owner|next step|status|priority)";

type Event = [kind: RecordKind | null, pattern: string, read: (word: string) => Omit<ChangeFilter, "kind">];
const field = (word: string): { field: string } => ({ field: FIELDS[word.toLowerCase()] ?? word.toLowerCase() });
const EVENTS: Event[] = [
  [
    "call",
    `(?:ends|finishes|has (?:ended|finished)|is (?:over|done|finished|recorded|transcribed))`,
    () => ({ field: "turns" }),
  ],
  ["deal", `(?:${IS}(?: closed)?|closes(?: as)?)[ -](won|lost)`, (to) => ({ field: "status", to: to.toLowerCase() })],
  [
    "deal",
    `(?:moves|is moved) to (?:the )?(?:stage )?([^,]+?)(?: stage)?(?=,)`,
    (to) => ({ field: "stage", to: to.replace(/^["“]|["”]$/g, "") }),
  ],
  ["invoice", `${IS} paid`, () => ({ field: "status", to: "paid" })],
  ["ticket", `(?:${IS} (?:closed|solved|resolved)|closes)`, () => ({ field: "open", to: false })],
  ["ticket", "(?:becomes|is marked(?: as)?) urgent", () => ({ field: "priority", to: "urgent" })],
  ["issue", `${IS} (?:done|fixed)`, () => ({ field: "state", to: "done" })],
  ["subscription", "ends", () => ({ field: "status", to: "ended" })],
  [null, `(?:${FIELD} (?:changes|moves|${IS} (?:changed|updated)))`, field],
  [null, `(?:changes|moves)(?: its)? ${FIELD}`, field],
  [
    null,
    `(?:${IS} (?:created|added|opened|logged|filed|raised)|comes in|arrives|appears)`,
    () => ({ type: "created" }),
  ],
  [null, `${IS} (?:deleted|removed)`, () => ({ type: "deleted" })],
  [null, `(?:changes|${IS} (?:changed|updated|edited))`, () => ({ type: "changed" })],
];
const OPENING = new RegExp(String.raw`^${WHEN} (?:an?|any|each|every) (new )?(${NOUN})(?:'s)?\b`, "i");
const WE_CLOSE = new RegExp(String.raw`^${WHEN} we (win|lose) (?:a deal|an opportunity)\b`, "i");

/** Reads the change that the text opens with, and gives the rest. Undefined when it opens with none that is known. */
export function readChange(text: string): { on: ChangeFilter; rest: string } | undefined {
  const [closing, verb = ""] = WE_CLOSE.exec(text) ?? [];
  if (closing)
    return {
      on: { kind: "deal", field: "status", to: /win/i.test(verb) ? "won" : "lost" },
      rest: text.slice(closing.length),
    };
  const [opening = "", isNew, noun = ""] = OPENING.exec(text) ?? [];
  const kind = NOUNS.find(([nouns]) => new RegExp(`^(?:${nouns})$`, "i").test(noun))?.[1];
  if (!kind) return undefined;
  const after = text.slice(opening.length);
  for (const [only, pattern, read] of EVENTS) {
    const [whole, word = ""] = ((only ?? kind) === kind && new RegExp(`^ ${pattern}(?!\\w)`, "i").exec(after)) || [];
    if (whole) return { on: { kind, ...read(word) }, rest: after.slice(whole.length) };
  }
  if (!/^(?:[,:]|$)/.test(after)) return undefined;
  if (isNew) return { on: { kind, type: "created" }, rest: after };
  return kind === "call" && /^after/i.test(text) ? { on: { kind, field: "turns" }, rest: after } : undefined;
}
