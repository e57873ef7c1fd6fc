import { z } from "zod";
import { personSchema } from "./access-schema.ts";

const MIN_INTERVAL_SECONDS = 1;
const MAX_INTERVAL_SECONDS = 366 * 86_400;

/** The settings that every destination has. Its type's own schema checks the others, when the server starts. */
export const destinationSchema = z.looseObject({
  type: z.string().min(1).describe("jsonl, csv, parquet, sqlite, postgres, iceberg, or the path of a module."),
  mode: z
    .enum(["append", "overwrite", "append_dedup"])
    .default("append_dedup")
    .describe("Every version, today's records written anew, or each record's latest row."),
  tables: z.array(z.string()).min(1).optional().describe("By default, all."),
  user: personSchema.optional().describe("The person as whom it reads. By default, nobody."),
  everySeconds: z
    .number()
    .min(MIN_INTERVAL_SECONDS)
    .max(MAX_INTERVAL_SECONDS)
    .optional()
    .describe("Run this long after each run has ended."),
  cron: z.string().max(200).optional().describe("Run at these times."),
  timeZone: z.string().max(100).optional().describe("For cron. By default, UTC."),
});

export type DestinationConfig = z.output<typeof destinationSchema>;
