import { labelWords, readFlag, readOutcome } from "../values/labels.ts";
import type { RowReader } from "./row-reader.ts";

type Status = "open" | "won" | "lost";

/** The settings decide first, then won and closed flags, then a status column, then the stage's label. */
export function dealStatus(row: RowReader): Status {
  const labels = ["status", "stage"].flatMap((field) => {
    const text = row.text(field);
    return text === null ? [] : [{ field, text, outcome: readOutcome(text) }];
  });
  const configured = labels.map(({ text }) => configuredStatus(row, text)).findLast(Boolean);
  if (configured) return configured;
  // A column named "Closed" or "Won" may hold a date instead of a flag.
  const [won, lost, closed] = ["isWon", "isLost", "isClosed"].map((field) => readFlag(row.text(field) ?? ""));
  if (won) return "won";
  if (lost || (closed && won === false)) return "lost";
  if (closed === false) return "open";
  const stated = labels.find(({ outcome }) => outcome !== undefined && outcome !== "unclear")?.outcome;
  if (stated === "lost" || stated === "open" || (stated === "won" && won !== false)) return stated;
  const unclear = labels.find(({ outcome }) => closed ?? outcome !== undefined);
  if (unclear) {
    const label = JSON.stringify(unclear.text.slice(0, 40));
    row.complainOfColumn(
      unclear.field,
      `${label} does not say whether a deal was won or lost, so such deals count as open. Map it in "stages"`,
    );
  } else if (labels.length === 0 && won === undefined) {
    const mapped = row.context.columns.has("stage") || row.context.columns.has("status");
    row.problems.push(
      mapped
        ? `${row.place} has no stage, so the deal counts as open.`
        : `${row.context.inputName} has no stage or status column, so its deals count as open. Set "columns.stage".`,
    );
  }
  return "open";
}

function configuredStatus(row: RowReader, label: string): Status | undefined {
  const stages = Object.entries(row.context.settings.labels?.stage ?? {}) as [string, Status][];
  const exact = stages.find(([stage]) => stage.toLowerCase() === label.toLowerCase());
  return (exact ?? stages.find(([stage]) => !/\d/.test(stage) && labelWords(stage) === labelWords(label)))?.[1];
}
