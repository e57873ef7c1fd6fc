import type { ReportTask } from "../report/report-task.ts";
import type { Period } from "../request/period.ts";
import { type Scan, scan } from "./scan.ts";

/** The workspace's calls in a period that ends by `asOf`, newest first. */
export async function recentCalls(
  task: ReportTask,
  { first, last }: Period & { first: string },
  asOf: string,
  maxAge: number | undefined,
  max: number,
): Promise<Scan<"call">> {
  await task.progress("Reading calls");
  const filter = {
    gte: { startedAt: first },
    lte: { startedAt: last && last < asOf.slice(0, 10) ? `${last}T23:59:59.999Z` : asOf },
  };
  return scan(task, "call", { filter, sort: [{ startedAt: "desc" }] }, { max, maxAge });
}
