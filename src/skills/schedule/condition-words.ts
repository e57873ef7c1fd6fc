// Reads a trigger with conditions, such as "when an urgent ticket is opened at Acme". Every word must be accounted for.
import type { ChangeFilter } from "../../agent/schedules/change-filter.ts";
import type { RecordConditions } from "../../agent/schedules/record-conditions.ts";
import type { Bound, Column } from "../../research/plan/plan.ts";
import { readConditions } from "../../research/plan/read-conditions.ts";
import { isoTime } from "../../support/time.ts";
import { NOUN, readChange, WHEN } from "./change-words.ts";

/** The account is still the caller's words for it. */
export type SpokenConditions = Omit<RecordConditions, "account"> & { account?: string };

const MAX_TRIGGER_LENGTH = 300;
const PRIORITY = new RegExp(
  String.raw`^(${WHEN} (?:an?|any|each|every) (?:new )?)(?:(urgent)|(high|normal|low)[ -]priority) (?=(?:${NOUN})\b)`,
  "i",
);
const ACCOUNT = / (?:at|for|with|from) (?![A-Z]{3} ?\d)(\p{Lu}[\p{L}\d.&'-]*(?: (?:& )?\p{Lu}[\p{L}\d.&'-]*)*)/u;
const FIGURE = String.raw`(?:[$€£]|[a-z]{3} )?\d[\d,.]*(?: ?(?:k|m|thousand|million)\b)?(?: (?:usd|eur|gbp|dollars|euros|pounds)\b)?`;
const AMOUNT = new RegExp(
  ` (?:worth |of |for )?((?:over|above|under|below|(?:more|less) than|at (?:least|most)) ${FIGURE}|between ${FIGURE} and ${FIGURE}|${FIGURE} or (?:more|less))`,
  "i",
);
const COLUMNS: Column[] = [
  { table: "deals", name: "id", type: "text" },
  { table: "deals", name: "amount", type: "money" },
  { table: "deals", name: "currency", type: "flag" },
];

function boundsIn(words: string): Bound[] | undefined {
  const catalog = { columns: COLUMNS, values: [], today: isoTime(Date.now()).slice(0, 10), user: null, chosen: {} };
  const [only, other] = readConditions("deals", words, catalog).applied;
  return only?.condition.is === "within" && !other ? only.condition.bounds : undefined;
}

/** Reads the trigger that the text opens with, up to its comma, and gives the rest. */
export function readConditioned(text: string): { on: ChangeFilter; where: SpokenConditions; rest: string } | undefined {
  const end = text.search(/[,:] /);
  if (end < 0 || end > MAX_TRIGGER_LENGTH) return undefined;
  const head = text.slice(0, end);
  const [, , urgent, level] = PRIORITY.exec(head) ?? [];
  const priority = (urgent ?? level)?.toLowerCase();
  const [, figures] = AMOUNT.exec(head) ?? [];
  const rest = head.replace(PRIORITY, "$1").replace(AMOUNT, "");
  const [, account] = ACCOUNT.exec(rest) ?? [];
  if (!(priority ?? figures ?? account)) return undefined;
  const change = readChange(`${rest.replace(ACCOUNT, "")},`);
  // A record that is deleted can no longer be tested.
  if (change?.rest !== "," || change.on.type === "deleted") return undefined;
  const { on } = change;
  const amount = figures && on.kind === "deal" ? boundsIn(figures) : undefined;
  if ((figures && !amount) || (priority && on.kind !== "ticket")) return undefined;
  const where = { ...(amount && { amount }), ...(priority && { priority }), ...(account && { account }) };
  return { on, where, rest: text.slice(end) };
}
