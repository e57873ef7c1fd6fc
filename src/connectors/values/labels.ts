import { nameWords } from "../../records/company-name.ts";
import {
  ACTIVITY_TYPES,
  DEAL_STATUSES,
  FLAGS,
  INVOICE_STATUSES,
  type Labels,
  type Meaning,
  PRIORITIES,
  SUBSCRIPTION_STATUSES,
  TICKET_STATUSES,
} from "../../support/config/label-setting.ts";
import { wordSet } from "../../text/english-words.ts";
import { ACTIVITY_TYPE_WORDS, FLAG_WORDS } from "./words/activities.ts";
import { INVOICE_STATUS_WORDS, SUBSCRIPTION_STATUS_WORDS } from "./words/billing.ts";
import { STAGE_WORDS } from "./words/stages.ts";
import { PRIORITY_WORDS, TICKET_STATUS_WORDS } from "./words/support.ts";
import { NEGATIONS, type Vocabulary } from "./words/vocabulary.ts";

const MAX_LABEL_LENGTH = 200;
const MAX_REMEMBERED = 1000;
const NEGATING = wordSet(NEGATIONS);
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]/u;

/** A label as lower-case words, without the numbering or percentage that pipelines put around a stage. */
export function labelWords(label: string): string {
  // "ClosedWon" is two words, and an abbreviation such as "PoC" is one.
  return nameWords(label.replace(/([a-z])([A-Z])(?<!\b[A-Z][a-z][A-Z]\b)/g, "$1 $2").replace(/(\d)\./g, "$1 "))
    .filter((word) => !/^\d+$/.test(word))
    .join(" ");
}

/** A label without words, such as "1", stands for itself. */
function labelKey(label: string): string {
  const start = label.slice(0, MAX_LABEL_LENGTH);
  return labelWords(start) || start;
}

interface Phrase<Value> {
  value: Value;
  words: string;
  openStart: boolean;
  openEnd: boolean;
}

function phrasesOf<Value extends string>(vocabulary: Vocabulary<Value>): Phrase<Value>[] {
  return (Object.keys(vocabulary) as Value[]).flatMap((value) =>
    Object.values(vocabulary[value])
      .flatMap((list) => list.split(/,\s*/))
      .map((text) => ({
        value,
        words: labelKey(text.replaceAll("*", "")),
        openStart: text.startsWith("*"),
        openEnd: text.endsWith("*"),
      })),
  );
}

function fits(label: string, { words, openStart, openEnd }: Phrase<string>): boolean {
  const gap = UNSPACED.test(words) ? "" : " ";
  const [text, part] = [gap + label + gap, gap + words + gap];
  if (!text.includes(part) || (!openStart && !text.startsWith(part)) || (!openEnd && !text.endsWith(part)))
    return false;
  const before = text.slice(0, text.indexOf(part)).split(" ");
  return !before.some((word) => NEGATING.has(word));
}

/**
 * A phrase inside a longer one gives way to it. Of those left, `strongest` decide before the rest, and must agree. A
 * further word with one of the `doubting` meanings, as in "Proposal rejected", leaves the label unknown.
 */
function reader<Value extends string>(
  vocabulary: Vocabulary<Value>,
  strongest: NoInfer<Value>[] = [],
  doubting: NoInfer<Value>[] = [],
): (label: string) => Value | undefined {
  let phrases: Phrase<Value>[] | undefined;
  const seen = new Map<string, Value | undefined>();
  const read = (label: string): Value | undefined => {
    phrases ??= phrasesOf(vocabulary);
    const fitting = phrases.filter((phrase) => fits(label, phrase));
    const values = fitting
      .filter(({ words }) => !fitting.some((other) => other.words !== words && other.words.includes(words)))
      .map(({ value }) => value);
    const strong = values.filter((value) => strongest.includes(value));
    const further = label.split(" ").filter((word) => !fitting.some(({ words }) => words.includes(word)));
    if (strong.length === 0 && phrases.some(({ value, words }) => doubting.includes(value) && further.includes(words)))
      return undefined;
    const [value, rival] = new Set(strong.length > 0 ? strong : values);
    return rival === undefined ? value : undefined;
  };
  return (label) => {
    if (!seen.has(label)) {
      if (seen.size > MAX_REMEMBERED) seen.clear();
      seen.set(label, read(labelKey(label)));
    }
    return seen.get(label);
  };
}

const readYesOrNo = reader(FLAG_WORDS);

export function readFlag(label: string): boolean | undefined {
  const answer = readYesOrNo(label);
  return answer && answer === "yes";
}

export const readOutcome = reader(STAGE_WORDS, ["won", "lost"], ["lost", "signed"]);

const readPriorityWords = reader(PRIORITY_WORDS);

/** Words decide first, so "P1 - High" is high. Failing those, a leading rank does, as in "Sev 1" or "P2: degraded". */
function readPriority(label: string): (typeof PRIORITIES)[number] | undefined {
  const rank = /^\W*(?:p|prio|priority|s|sev|severity)[\s_:.-]{0,3}([0-5])(?![\p{L}\d]|[./]\d)/iu.exec(label)?.[1];
  return readPriorityWords(label) ?? (rank === undefined ? undefined : readPriorityWords(`p${rank}`));
}

/** One sort of label: the meanings that `labels` may give it, and the reader of the usual ones. */
export interface LabelKind<Value extends Meaning, Option extends Value = Value> {
  options: readonly Option[];
  read(label: string): Value | undefined;
}

function kind<Value extends Meaning, Option extends Value>(
  options: readonly Option[],
  read: (label: string) => Value | undefined,
): LabelKind<Value, Option> {
  return { options, read };
}

export const FLAG = kind(FLAGS, readFlag);
export const STAGE = kind(DEAL_STATUSES, readOutcome);
export const TICKET_STATUS = kind(TICKET_STATUSES, reader(TICKET_STATUS_WORDS));
export const PRIORITY = kind(PRIORITIES, readPriority);
export const INVOICE_STATUS = kind(INVOICE_STATUSES, reader(INVOICE_STATUS_WORDS));
export const SUBSCRIPTION_STATUS = kind(SUBSCRIPTION_STATUSES, reader(SUBSCRIPTION_STATUS_WORDS));
export const ACTIVITY_TYPE = kind(ACTIVITY_TYPES, reader(ACTIVITY_TYPE_WORDS, ["email", "meeting", "call"]));

/** What the `labels` setting says of a label. A meaning that belongs to another sort of record is passed over. */
export function configuredMeaning<Option extends Meaning>(
  labels: Labels | undefined,
  field: string,
  label: string,
  options: readonly Option[],
): Option | undefined {
  const given = Object.entries(labels?.[field] ?? {}).filter((entry): entry is [string, Option] =>
    options.some((option) => option === entry[1]),
  );
  if (given.length === 0) return undefined;
  const exact = given.findLast(([name]) => name.toLowerCase() === label.toLowerCase());
  if (exact) return exact[1];
  const words = labelKey(label);
  return given.findLast(([name]) => !/\d/.test(name) && labelKey(name) === words)?.[1];
}
