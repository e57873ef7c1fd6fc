import Big from "big.js";
import { z } from "zod";
import { COURTESY } from "../../agent/routing/phrases.ts";
import { idSchema, phrase } from "../../research/request/request.ts";
import { readDay, SPOKEN_DAY } from "../../text/spoken-dates.ts";
import { quoted } from "../../text/wording.ts";
import { clausesOf, FIELD } from "./clauses.ts";

const words = z.string().trim().min(1).max(50_000);
const day = z.iso.date();
const taskSchema = z.strictObject({ subject: words, dueDate: day.optional(), text: words.optional() });
const changesSchema = z
  .strictObject({
    stage: phrase,
    amount: z.union([
      z.string().regex(/^\d+(\.\d+)?$/),
      z
        .number()
        .min(0)
        .transform((value) => new Big(value).toFixed()),
    ]),
    closeDate: day,
    nextStep: words,
    name: phrase,
    fields: z.record(z.string(), z.unknown()),
  })
  .partial()
  .refine((changes) => Object.keys(changes).length > 0, "must change at least one field");

export const CRM_FIELDS = {
  connection: phrase.optional(),
  deal: idSchema.optional(),
  note: words.optional(),
  task: z.union([words.transform((subject) => ({ subject })), taskSchema]).optional(),
  changes: changesSchema.optional(),
};

export interface CrmChange {
  entity: "notes" | "tasks" | "deals";
  /** The fields to write. Empty when the request does not say what to write. */
  params: Record<string, unknown>;
  /** The words that name the account or the deal. */
  target: string;
  /** The currency that the request wrote beside an amount. It must be the deal's own. */
  currency?: string | undefined;
  /** True when nothing but the note's or the task's own words says whom it is about. */
  isUntargeted?: boolean;
}

/** A change among those of one request. */
export interface AskedChange extends CrmChange {
  words: string;
  /** Whether it is about the deal or the account of the change before it. */
  follows: boolean;
  caution: string | undefined;
}

type Fields = z.output<z.ZodObject<typeof CRM_FIELDS>>;
type Reading = CrmChange | { problem: string };

const MAX_CHANGES = 5;
const REFERS_BACK = /^\s*(?:(?:on|to|for|the|this|that|same|its?|their|them|there|deal|opportunity|account)\b\s*)*$/i;
const USAGE =
  'Write it as "Log a note on Acme: …", "Create a task for Acme: … by 2027-01-08" or "Set the stage of the Acme renewal to Negotiation", or send note, task or changes in a data part.';
const OPENING = /^(?:(?:update|in) (?:the |our |my )?crm[:,]? (?:and |to )?)/i;
const NOTE =
  /^(?:[a-z -]{0,30}?\b(?:note|comment)(?: down)?|jot(?: down)?|(?:log|record|save)(?: (?:this|a call|my call))?|update (?:the |our |my )?crm)\b(?: in (?:the |our |my )?\w+(?= that ))?/i;
const TASK = /^(?:[a-z -]{0,30}?\b(?:task|to-?do|reminder|follow[- ]?up(?= (?:for|on|with|to) ))|remind me)\b/i;
const DUE = new RegExp(
  `,? ?\\b(?:due(?: on| by)?|by|on|before|for) (${SPOKEN_DAY.source})|,? \\b(today|tomorrow)\\b`,
  "i",
);
const AMOUNT = /^([$€£¥]|[A-Z]{3})? ?(\d{1,3}(?:,\d{3})+|\d+)(\.\d{1,2})? ?([km])? ?([A-Z]{3})?$/i;

function unquoted(text: string): string {
  return /^["“]([^"“”]*)["”]\.?$/.exec(text.trim())?.[1] ?? text.trim();
}

/** Splits "on Acme: words", "on Acme saying words" and "that words" into whom it is about and what to write. */
function targetAndBody(rest: string, connective: RegExp): [target: string, body: string] {
  const mark = /:(?!\/\/|\d)|\n| [-–—] |(?=["“][^]+["”]\.?$)/.exec(rest) ?? connective.exec(rest);
  if (!mark) return [rest, ""];
  const after = rest.slice(mark.index + mark[0].length);
  return [rest.slice(0, mark.index).replace(/ (?:saying|that says) ?$/, ""), unquoted(after)];
}

export function readTask(body: string, asOf: string): Record<string, unknown> | undefined {
  const due = [...body.matchAll(new RegExp(DUE, "gi"))].findLast(({ 0: said, index }) =>
    /^[\s.]*$/.test(body.slice(index + said.length)),
  );
  if (!due) return body ? { subject: body } : {};
  const dueDate = readDay(due[1] ?? due[2] ?? "", asOf, "future");
  return dueDate ? { subject: body.slice(0, due.index).trim(), dueDate } : undefined;
}

function taskChange(rest: string, asOf: string): Reading {
  const [head, body] = targetAndBody(rest, / to /);
  const early = DUE.exec(head);
  const params = readTask(early && body ? `${body} ${early[0].replace(/^,? ?/, "")}` : body, asOf);
  if (!params) return { problem: "The task's due date is not a day of the calendar." };
  const target = head.replace(DUE, "").trim();
  return { entity: "tasks", params, target: target || body, isUntargeted: target === "" };
}

function dealValue(field: string, value: string, asOf: string): Pick<CrmChange, "params" | "currency"> | string {
  if (field === "next step") return { params: { nextStep: value } };
  if (field === "name") return { params: { name: value } };
  const isDay = SPOKEN_DAY.exec(value)?.[0] === value;
  if (field.endsWith("date") || (field === "" && isDay)) {
    const closeDate = isDay && readDay(value, asOf, "future");
    return closeDate ? { params: { closeDate } } : "Give the close date as a day, such as 2027-01-29.";
  }
  const [, before, whole, fraction = "", scale = "", after] = AMOUNT.exec(value) ?? [];
  if (field === "stage" || (field === "" && !/\d|\b(?:week|month|quarter|year)\b/i.test(value)))
    return { params: { stage: value } };
  if (!whole)
    return field ? "Give the amount as a number, such as 50,000 or 49999.99." : `Say which field changes. ${USAGE}`;
  const amount = new Big(whole.replaceAll(",", "") + fraction).times({ k: 1e3, m: 1e6 }[scale.toLowerCase()] ?? 1);
  return { params: { amount: amount.toFixed() }, currency: (before ?? after)?.toUpperCase() };
}

function dealChange(text: string, asOf: string): Reading {
  const [first = "", ...more] = text
    .replace(/\.$/, "")
    .replace(/^((?:mark|close) .+?)(?: as| to)? ((?:closed[- ])?(?:won|lost))$/i, "$1 as $2")
    .replace(/^((?:push|move) .+) (?:out|back|forward|up) to /i, "$1 to ")
    .split(new RegExp(`(?:,| and|, and) (?:(?:set|change|move) )?(?:the |its )?(?=(?:${FIELD}) to )`, "i"));
  const [, verb = "", head = "", value] = /^(\w+) (.+?) (?:to|as) (.+)$/s.exec(first) ?? [];
  if (value === undefined) return { problem: `I cannot tell what to change. ${USAGE}` };
  const fieldWords = new RegExp(`(?:['’]s )?\\b(${FIELD})\\b(?: (?:of|on|for)\\b|$)`, "i");
  const field = fieldWords.exec(head)?.[1] ?? (/^rename$/i.test(verb) ? "name" : "");
  const pairs = [
    [field, value.replace(/^(?:the )?(.+) stage$|^stage (.+)$/i, "$1$2")],
    ...more.map((clause) => clause.split(/ to (.+)/s)),
  ];
  const change: CrmChange = { entity: "deals", params: {}, target: head.replace(fieldWords, " ") };
  for (const [name = "", written = ""] of pairs) {
    const read = dealValue(name.toLowerCase(), unquoted(written), asOf);
    if (typeof read === "string") return { problem: read };
    Object.assign(change.params, read.params);
    change.currency ??= read.currency;
  }
  return change;
}

/** The one change that a request asks for. What it reads is shown for approval, so a misreading writes nothing. */
export function readChange(written: string, fields: Fields, asOf: string): Reading {
  const { note, task, changes } = fields;
  if ([note, task, changes].filter(Boolean).length > 1)
    return {
      problem: 'Give only one of note, task and changes. For several changes, ask in words and join them with "and".',
    };
  if (note) return { entity: "notes", params: { text: note }, target: written };
  if (task) return { entity: "tasks", params: task, target: written };
  if (changes) return { entity: "deals", params: changes, target: written };

  const polite = written.trim().replace(COURTESY, "");
  const bare = polite.replace(OPENING, "");
  const text = /^(?:log|add|create|set|move|mark|change)\b/i.test(bare) ? bare : polite;
  // A request is for a task only if no "note" or "comment" comes before "task", since a note can mention a task.
  if (TASK.test(text) && !/\b(?:note|comment|that)\b/i.test(TASK.exec(text)?.[0] ?? ""))
    return taskChange(text.replace(TASK, ""), asOf);
  if (!NOTE.test(text)) return dealChange(text.replace(/\?$/, ""), asOf);
  const [target, body] = targetAndBody(text.replace(NOTE, ""), / (?:saying(?: that)?|that says|that) /);
  return {
    entity: "notes",
    params: body ? { text: body } : {},
    target: target.trim() || body,
    isUntargeted: target.trim() === "",
  };
}

/** Every change that a request asks for, in order. If any cannot be read, none is made. */
export function readChanges(written: string, fields: Fields, asOf: string): AskedChange[] | { problem: string } {
  const isData = Boolean(fields.note ?? fields.task ?? fields.changes);
  const clauses = isData ? [{ words: written }] : clausesOf(written.trim().replace(COURTESY, ""));
  if (clauses.length > MAX_CHANGES) return { problem: `Ask for at most ${MAX_CHANGES} changes at once.` };
  const changes: AskedChange[] = [];
  for (const { words, isOther, dictated } of clauses) {
    const change = isOther
      ? { problem: "This skill logs notes, makes tasks and changes deals." }
      : readChange(words, fields, asOf);
    if ("problem" in change)
      return clauses.length > 1
        ? { problem: `Nothing was written, because of ${quoted(words)}. ${change.problem}` }
        : change;
    const follows = changes.length > 0 && (change.isUntargeted === true || REFERS_BACK.test(change.target));
    const caution = dictated && `${quoted(dictated)} is kept as part of its words, and is not made as a change.`;
    changes.push({ ...change, words, follows, caution });
  }
  return changes;
}
