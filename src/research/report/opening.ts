// What a total's evidence tells a client of how to fetch the records behind it.
import { hash } from "node:crypto";
import { MAX_SET_RECORDS, type RecordSet } from "../../records/record-set.ts";
import type { TaskApi } from "../../tasks/task-api.ts";
import { count } from "../../text/wording.ts";

/** A longer list of ids would crowd the report, which its caller reads whole. */
const MAX_IDS_IN_REPORT = 20;
/** Starts the name of the task's note that holds a total's sets. */
export const TOTAL_NOTE = "total:";

/** A request that a client sends with its own credential, and so under its own rights. */
export interface OpenRequest {
  method: "POST";
  path: "/api/v1/records" | "/api/v1/query";
  body:
    | (({ sets: RecordSet[] } | { taskId: string; total: string }) & { asOf?: string })
    | { sql: string; asOf: string };
}

/** A total has one of these. */
export interface Opening {
  open?: OpenRequest;
  cannotOpen?: string;
}

function sizeOf(sets: RecordSet[]): number {
  return sets.reduce((sum, { ids }) => sum + ids.length, 0);
}

/**
 * Opens a total by its records' ids. No filter would do: code also picks records by links, findings and history.
 * @param sets Undefined when there were too many to name.
 * @param asOf The past time that the records were put back to, if any.
 */
export function openingOf(sets: RecordSet[] | undefined, asOf?: string): Opening {
  if (!sets || sizeOf(sets) > MAX_SET_RECORDS)
    return { cannotOpen: `It counts over ${count(MAX_SET_RECORDS, "record")}. List them a part at a time with SQL.` };
  return { open: { method: "POST", path: "/api/v1/records", body: { sets, ...(asOf !== undefined && { asOf }) } } };
}

/** @param asOf The day that the query takes for today. */
export function openingBy(sql: string, asOf: string): Opening {
  return { open: { method: "POST", path: "/api/v1/query", body: { sql, asOf } } };
}

/** Stores long lists of ids with the task, and gives the report with their names in their place. */
export async function withIdsStored<Report extends { evidence: Opening[] }>(
  task: Pick<TaskApi, "id" | "remember">,
  report: Report,
): Promise<Report> {
  const evidence = report.evidence.map(async (item) => {
    if (!item.open || !("sets" in item.open.body) || sizeOf(item.open.body.sets) <= MAX_IDS_IN_REPORT) return item;
    const { sets, ...rest } = item.open.body;
    // A digest, so that a replay which finds other records cannot change what an earlier report opens to.
    const total = hash("sha256", JSON.stringify(sets), "hex").slice(0, 16);
    await task.remember(TOTAL_NOTE + total, sets);
    return { ...item, open: { ...item.open, body: { taskId: task.id, total, ...rest } } };
  });
  return { ...report, evidence: await Promise.all(evidence) };
}
