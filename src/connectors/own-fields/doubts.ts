import { Multimap, unique } from "../../support/collections.ts";
import type { Meaning } from "../../support/config/label-setting.ts";
import type { OwnField } from "./setting.ts";

const MAX_NAMED = 5;
const MAX_LENGTH_SHOWN = 60;

/** Something in one record that was not understood. */
export type Doubt =
  | { field: OwnField; id: string; value: unknown; why: string }
  | { setting: string; label: string; options: readonly Meaning[] };

function listed(items: string[]): string {
  const more = items.length - MAX_NAMED;
  return items.slice(0, MAX_NAMED).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

function quoted(value: unknown): string {
  const text = typeof value === "string" ? value : JSON.stringify(value);
  return JSON.stringify(text.slice(0, MAX_LENGTH_SHOWN));
}

/** A sentence for each field and each sort of label. */
export function describeDoubts(doubts: Doubt[]): string[] {
  const groups = new Multimap<Doubt>();
  for (const doubt of doubts)
    groups.add(JSON.stringify("field" in doubt ? [doubt.field, doubt.why] : [doubt.setting, doubt.options]), doubt);
  return [...groups.values()].map((group) => {
    const first = group[0] as Doubt;
    const items = unique(
      group.map((doubt) => ("id" in doubt ? `${doubt.id} (${quoted(doubt.value)})` : quoted(doubt.label))),
    );
    if ("field" in first) {
      const { kind, name, source } = first.field;
      return `"${source}" ${first.why} in ${kind} ${listed(items)}, so it gave no ${name} there.`;
    }
    const { setting, options } = first;
    const [what, them] = items.length > 1 ? [`labels ${listed(items)} were`, "each"] : [`label ${items[0]} was`, "it"];
    return `The ${setting} ${what} not understood. Under "labels.${setting}", set ${them} to one of ${options.join(", ")}.`;
  });
}

export function missingField({ kind, name, source }: OwnField): string {
  return `The source shows no field "${source}", which "fields.${kind}.${name}" names.`;
}
