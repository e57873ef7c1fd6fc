import { z } from "zod";
import { CONVERSATION_KINDS } from "../../findings/utterances.ts";
import { idRange } from "../replica/record-rows.ts";
import type { SourceRow } from "../replica/sources.ts";
import { tokensToday } from "./budget.ts";
import { isCaughtUp, readTo } from "./code-pass.ts";
import type { FindingsParts } from "./readers.ts";
import type { ReadingRow } from "./reading-rows.ts";

/** How far the reading of one connection's conversations has come. */
export const readingProgressSchema = z.object({
  model: z.enum(["on-demand", "all", "never"]).describe("never when there is no model."),
  byModel: z.int(),
  byCode: z.int().describe("Read by code, and not by the model."),
  waiting: z.int().describe("Waiting for code or, with all, for the model."),
  failed: z.int().describe("The model's last try failed."),
  error: z.string().nullable().describe("Why it failed on the newest of those."),
  tokensToday: z.int().describe("For the whole workspace."),
  dailyTokens: z.int(),
});
export type ReadingProgress = z.output<typeof readingProgressSchema>;

const FAILED = ["retrying", "failed"] as const;

async function unscanned(source: SourceRow, parts: FindingsParts): Promise<number> {
  if (isCaughtUp(source, parts)) return 0;
  const { total } = await parts.storage.db
    .selectFrom("context_records")
    .select((eb) => eb.fn.countAll<number>().as("total"))
    .where("id", ">", readTo(source, parts))
    .where("id", "<=", idRange(source.id)[1])
    .where("kind", "in", CONVERSATION_KINDS)
    .executeTakeFirstOrThrow();
  return total;
}

export async function progressOf(source: SourceRow, parts: FindingsParts): Promise<ReadingProgress> {
  const { storage, config } = parts;
  const rows = storage.db.selectFrom("context_readings").where("source", "=", source.id);
  const counts = await rows
    .select((eb) => [
      "state" as const,
      eb.fn.countAll<number>().as("total"),
      eb.fn.count<number>("record").as("synced"),
    ])
    .groupBy("state")
    .execute();
  const sum = (states: readonly ReadingRow["state"][], column: "total" | "synced"): number =>
    counts.reduce((total, count) => total + (states.includes(count.state) ? count[column] : 0), 0);
  const model = parts.model ? config.findings.model : "never";
  const failed = parts.model ? sum(FAILED, "total") : 0;
  const newestFailure = rows.select("error").where("state", "in", FAILED).orderBy("at", "desc").limit(1);
  return {
    model,
    byModel: parts.model ? sum(["read"], "total") : 0,
    byCode: sum(["unread", ...FAILED, ...(parts.model ? [] : ["read" as const])], "synced"),
    waiting: (await unscanned(source, parts)) + (model === "all" ? sum(["unread"], "synced") : 0),
    failed,
    error: failed > 0 ? ((await newestFailure.executeTakeFirst())?.error ?? null) : null,
    tokensToday: (await tokensToday(storage.db, source.workspace)).get(source.workspace) ?? 0,
    dailyTokens: config.findings.dailyTokens,
  };
}
