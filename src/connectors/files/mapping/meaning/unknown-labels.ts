import { count } from "../../../../text/wording.ts";
import type { RowReader, UnknownLabel } from "../row-reader.ts";

/** A column with more unknown labels than this gets one problem, and questions about the commonest only. */
const MAX_LABELS_NAMED = 12;
const MAX_SHOWN_LENGTH = 100;

type Use = UnknownLabel & { row: RowReader };

/** Gives the rows of each unknown label one and the same problem, so that it is reported once. */
export function reportUnknownLabels(rows: RowReader[]): void {
  const uses = rows.flatMap((row) => row.unknownLabels.map((unknown): Use => ({ ...unknown, row })));
  for (const [field, inField] of Map.groupBy(uses, (use) => use.field)) {
    const byLabel = [...Map.groupBy(inField, ({ label }) => label).values()].sort((a, b) => b.length - a.length);
    const named = byLabel.slice(0, MAX_LABELS_NAMED);
    for (const same of named) reportLabel(same as [Use, ...Use[]]);
    const rest = byLabel.slice(MAX_LABELS_NAMED).flat();
    const complaint = `${count(byLabel.length - named.length, "more label")} on ${count(rest.length, "row")} are not known. Add them to "labels.${field}", or set "columns.${field}" to another column`;
    for (const { row } of rest) row.complainOfColumn(field, complaint);
  }
}

function reportLabel(uses: [Use, ...Use[]]): void {
  const [{ field, label, options, guess, row: first }] = uses;
  const shown = JSON.stringify(label.slice(0, MAX_SHOWN_LENGTH));
  const ordered = guess === undefined ? [...options] : [guess, ...options.filter((option) => option !== guess)];
  const setting = `labels: { ${field}: { ${shown}: ${ordered.join(" | ")} } }`;
  const complaint = `${shown} is not a known label (${count(uses.length, "row")}). Set ${setting}`;
  const unclear = {
    setting: ["labels", field, label],
    question: `What does ${shown} mean in the column "${first.header(field)}"?`,
    options: ordered,
    supported: guess !== undefined,
  };
  for (const { row } of uses) row.complainOfColumn(field, complaint, unclear);
}
