import type { JSX } from "preact";
import type { DestinationRun } from "../shapes.ts";
import { Badge, type Tone } from "../ui/layout.tsx";

export const TYPES: Record<string, string> = {
  postgres: "PostgreSQL",
  iceberg: "Apache Iceberg",
  parquet: "Parquet",
  csv: "CSV",
  jsonl: "JSON Lines",
  sqlite: "SQLite",
};

export const MODES: Record<string, string> = {
  append_dedup: "The latest of each record",
  append: "Every version of each record",
  overwrite: "All records, rewritten at each run",
};

const STATES: Record<DestinationRun["state"], [title: string, tone: Tone]> = {
  queued: ["Queued", "info"],
  running: ["Running", "info"],
  succeeded: ["Succeeded", "good"],
  failed: ["Failed", "bad"],
  canceled: ["Canceled", "plain"],
};

export function RunBadge({ run: { state, coverage } }: { run: DestinationRun }): JSX.Element {
  const [title, tone] = state === "succeeded" && coverage.length > 0 ? ["Has gaps", "warn" as const] : STATES[state];
  return <Badge tone={tone}>{title}</Badge>;
}
