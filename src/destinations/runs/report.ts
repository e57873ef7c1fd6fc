// A run as the API shows it.
import { z } from "zod";
import type { Tables } from "../../storage/tables.ts";
import { isoOrNull, isoTime } from "../../support/time.ts";

const tableReportSchema = z.object({
  table: z.string(),
  state: z.enum(["waiting", "running", "written", "unchanged", "failed"]),
  reloaded: z.boolean().describe("Every row was sent again. The run's notes say why."),
  read: z.int().describe("Rows that were compared."),
  inserted: z.int().describe("When a table is written again whole, all its rows."),
  updated: z.int(),
  deleted: z.int(),
  rows: z.int().nullable().describe("Records that the table stands for, once it is done."),
  error: z.string().nullable(),
});

const reportSchema = z.object({
  tables: z.array(tableReportSchema),
  notes: z.array(z.string()),
  coverage: z
    .array(z.object({ connection: z.string(), status: z.string(), detail: z.string() }))
    .describe("Each connection of which something is missing from the rows."),
  error: z.string().nullable(),
});

export const runSchema = z.object({
  id: z.string(),
  destination: z.string(),
  state: z.enum(["queued", "running", "succeeded", "failed", "canceled"]),
  cause: z.enum(["request", "schedule"]),
  createdAt: z.string(),
  startedAt: z.string().nullable(),
  endedAt: z.string().nullable(),
  ...reportSchema.shape,
});

export type TableReport = z.output<typeof tableReportSchema>;
export type Report = z.output<typeof reportSchema>;
export type Run = z.output<typeof runSchema>;
export type RunRow = Tables["destination_runs"];

export function newReport(tables: string[]): Report {
  const counts = { reloaded: false, read: 0, inserted: 0, updated: 0, deleted: 0, rows: null, error: null };
  return {
    tables: tables.map((table) => ({ table, state: "waiting", ...counts })),
    notes: [],
    coverage: [],
    error: null,
  };
}

export function runOf({ id, destination, state, cause, created_at, started_at, ended_at, report }: RunRow): Run {
  const times = { createdAt: isoTime(created_at), startedAt: isoOrNull(started_at), endedAt: isoOrNull(ended_at) };
  return { id, destination, state, cause, ...times, ...(JSON.parse(report) as Report) };
}
