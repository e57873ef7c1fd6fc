import type { CommonRecord, RecordKind } from "../../records/schemas.ts";
import { type Row, textOf } from "../../support/collections.ts";
import type { Labels, Meaning } from "../../support/config/label-setting.ts";
import {
  ACTIVITY_TYPE,
  configuredMeaning,
  INVOICE_STATUS,
  type LabelKind,
  PRIORITY,
  STAGE,
  SUBSCRIPTION_STATUS,
  TICKET_STATUS,
} from "../values/labels.ts";
import type { Doubt } from "./doubts.ts";

/** How one of the source's labels decides a common field. */
export interface LabelRule {
  /** The label's key in `labels`, and the common field that shows it, if one does. */
  setting: string;
  decides: string;
  labels: LabelKind<Meaning>;
  /** The field's value for a meaning, where that is not the meaning itself. */
  fieldValue?(meaning: Meaning, before: unknown): unknown;
  /** The field's value when the label is not understood. Without one, the connector's stays. */
  unknown?: unknown;
}

/** Labels which say that there is none, and so are understood. */
const NO_LABEL = /^[\s–—-]*(|none|n\/a|no priority|not set|unset|undefined|unprioriti[sz]ed)[\s–—-]*$/i;

const priority: LabelRule = { setting: "priority", decides: "priority", labels: PRIORITY, unknown: null };

const RULES: Partial<Record<RecordKind, LabelRule[]>> = {
  deal: [
    { setting: "status", decides: "status", labels: STAGE, unknown: "unknown" },
    { setting: "stage", decides: "status", labels: STAGE, unknown: "unknown" },
  ],
  ticket: [
    priority,
    { setting: "status", decides: "open", labels: TICKET_STATUS, unknown: null, fieldValue: (is) => is === "open" },
  ],
  issue: [
    priority,
    {
      setting: "status",
      decides: "state",
      labels: TICKET_STATUS,
      unknown: null,
      fieldValue: (is, before) => (is === "open" ? "open" : before === "dropped" ? before : "done"),
    },
  ],
  invoice: [{ setting: "status", decides: "status", labels: INVOICE_STATUS, unknown: null }],
  subscription: [{ setting: "status", decides: "status", labels: SUBSCRIPTION_STATUS, unknown: "unknown" }],
  message: [{ setting: "type", decides: "type", labels: ACTIVITY_TYPE }],
};

export function labelRules(kind: RecordKind): LabelRule[] {
  return RULES[kind] ?? [];
}

/**
 * Gives the source's labels their meanings: by the `labels` setting, and failing that by the usual words. The source's
 * own word that a deal is won or a ticket closed outranks the usual words, unless the label is from a field that
 * `fields` chose in its place. A label that is not in `given` is taken from the record, and only `labels` reads it.
 */
export function applyLabels(record: CommonRecord, given: Row, chosen: Set<string>, labels: Labels): Doubt[] {
  const fields = record as unknown as Row;
  const shown = { ...fields };
  const doubts = new Map<string, Doubt>();
  const settled = new Set<string>();
  for (const rule of labelRules(record.kind)) {
    const { setting, decides } = rule;
    const { options } = rule.labels;
    const isChosen = chosen.has(setting) && setting === decides;
    if (settled.has(decides) || (chosen.has(decides) && setting !== decides)) continue;
    const label = textOf(given[setting])?.trim();
    const configured = [label, chosen.has(setting) ? undefined : textOf(shown[setting])]
      .map((text) => (text ? configuredMeaning(labels, setting, text, options) : undefined))
      .find((meaning) => meaning !== undefined);
    const isDecided = !isChosen && fields[decides] !== rule.unknown;
    const mayRead = label && (!isDecided || rule === priority);
    const usual = mayRead ? rule.labels.read(label) : undefined;
    const meaning = configured ?? options.find((option) => option === usual);
    if (meaning !== undefined) {
      fields[decides] = rule.fieldValue ? rule.fieldValue(meaning, fields[decides]) : meaning;
      // A stage that `labels` names outranks a status that only the usual words explain.
      if (configured !== undefined) settled.add(decides);
      doubts.delete(decides);
    } else if (!isDecided) {
      if (rule.unknown !== undefined) fields[decides] = rule.unknown;
      if (label && !NO_LABEL.test(label)) doubts.set(decides, { setting, label, options });
    }
  }
  return [...doubts.values()];
}
