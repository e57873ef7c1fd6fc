import { eachPaced } from "../../../../support/async.ts";
import { count } from "../../../../text/wording.ts";
import type { RowReader, UnknownLabel } from "../row-reader.ts";

/** A column with more unknown labels than this gets one problem, and questions about the commonest only. */
const MAX_LABELS_NAMED = 12;
const MAX_SHOWN_LENGTH = 100;

/** A label's first use, and the number of its rows. */
type Use = UnknownLabel & { header: string; rows: number };

/** Gives a function that gives the rows of each unknown label one and the same problem, so that it is reported once. */
export async function labelReporter(rows: Iterable<RowReader>): Promise<(row: RowReader) => void> {
  const byField = new Map<string, { first: RowReader; uses: Map<string, Use> }>();
  await eachPaced(rows, (row) => {
    for (const unknown of row.unknownLabels) {
      const { field, label } = unknown;
      const column = byField.get(field) ?? { first: row, uses: new Map<string, Use>() };
      const use = column.uses.get(label) ?? { ...unknown, header: row.header(field), rows: 0 };
      use.rows++;
      column.uses.set(label, use);
      byField.set(field, column);
    }
  });
  const complaints = [...byField].map(([field, { first, uses }]) => {
    const byLabel = [...uses.values()].sort((a, b) => b.rows - a.rows);
    const named = new Map(byLabel.slice(0, MAX_LABELS_NAMED).map((use) => [use.label, askAbout(use, first)]));
    const rest = byLabel.slice(MAX_LABELS_NAMED).reduce((sum, use) => sum + use.rows, 0);
    const others = `${count(byLabel.length - named.size, "more label")} on ${count(rest, "row")} are not known. Add them to "labels.${field}", or set "columns.${field}" to another column`;
    return { field, named, others };
  });
  return (row) => {
    for (const { field, named, others } of complaints) {
      const unknown = row.unknownLabels.find((one) => one.field === field);
      if (unknown) row.complainOfColumn(field, named.get(unknown.label) ?? others);
    }
  };
}

/** Notes the question that a label raises for the table, and gives the complaint for its rows. */
function askAbout({ field, label, options, guess, header, rows }: Use, { context }: RowReader): string {
  const shown = JSON.stringify(label.slice(0, MAX_SHOWN_LENGTH));
  const ordered = guess === undefined ? [...options] : [guess, ...options.filter((option) => option !== guess)];
  const setting = ["labels", field, label];
  context.unclear.set(JSON.stringify(setting), {
    setting,
    question: `What does ${shown} mean in the column "${header}"?`,
    options: ordered,
    supported: guess !== undefined,
  });
  return `${shown} is not a known label (${count(rows, "row")}). Set labels: { ${field}: { ${shown}: ${ordered.join(" | ")} } }`;
}
