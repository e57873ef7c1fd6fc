// Keeps the news that a watch's rule asks for.
import type { Change, FieldChange } from "../../records/changes.ts";
import type { RecordKind } from "../../records/schemas.ts";
import { keyInFeed, keyOfChange } from "../../research/history/past.ts";
import type { RaisedKind, Rule, Topic } from "../spec.ts";
import type { Checked } from "./check-account.ts";
import { isSetback } from "./raised.ts";

const DEAL_MOVES = ["amount", "stage", "status", "closeDate"];
const NO_RISKS: RaisedKind[] = ["near-limit", "renewal-near", "expansion", "owner-changed"];

export function isRisky(kind: RaisedKind): boolean {
  return !NO_RISKS.includes(kind);
}

function takesSignal(topic: Topic, kind: RaisedKind, about: RecordKind | undefined): boolean {
  if (topic.of === "signals") return topic.kinds.includes(kind);
  if (topic.of === "records") return !topic.onlyNew && about !== undefined && topic.kinds.includes(about);
  return topic.of === "anything" || (topic.of === "risk" && isRisky(kind));
}

/** @param field Absent for a record that came or went. */
function takesChange(topic: Topic, { kind, type }: Change, field?: FieldChange): boolean {
  if (topic.of === "records") return topic.kinds.includes(kind) && (!topic.onlyNew || type === "created");
  if (topic.of !== "field") return topic.of === "anything";
  if (topic.kind !== kind || field === undefined) return false;
  if (topic.to) return field.field === topic.field && topic.to.includes(String(field.new));
  return field.field === topic.field;
}

function isUsual({ kind, type }: Change, field?: FieldChange): boolean {
  return field ? kind === "deal" && DEAL_MOVES.includes(field.field) : kind === "account" && type === "deleted";
}

/** The news that the rule lets through, with the changes that raised or cleared it. */
export function narrowed(checked: Checked, { only, except }: Rule): Checked {
  const wants = (takes: (topic: Topic) => boolean, byDefault: boolean): boolean =>
    (only.length > 0 ? only.some(takes) : byDefault) && !except.some(takes);
  const isTold = (change: Change, field?: FieldChange): boolean =>
    wants((topic) => takesChange(topic, change, field), isUsual(change, field));
  const asked = checked.changes.filter((change) =>
    change.fields.length > 0 ? change.fields.some((field) => isTold(change, field)) : isTold(change),
  );
  const appeared = checked.appeared.filter(({ signal, record }) =>
    // A setback is told with its field, and is ruled out with it.
    isSetback(signal) &&
    signal.change.fields.every((field) => except.some((one) => takesChange(one, signal.change, field)))
      ? false
      : (isSetback(signal) && asked.includes(signal.change)) ||
        wants((topic) => takesSignal(topic, signal.kind, record?.kind), true),
  );
  const cleared = checked.cleared.filter(({ kind, was, removal }) =>
    wants((topic) => takesSignal(topic, kind, was?.record?.kind ?? removal?.kind), true),
  );
  const behind = new Set([
    ...[...appeared, ...cleared.flatMap(({ was }) => was ?? [])].flatMap(({ record }) =>
      record ? keyInFeed(record) : [],
    ),
    ...cleared.flatMap(({ removal }) => (removal ? keyOfChange(removal) : [])),
  ]);
  const told = new Set(asked);
  const changes = checked.changes.filter((change) => told.has(change) || behind.has(keyOfChange(change)));
  return { ...checked, appeared, cleared, changes };
}
