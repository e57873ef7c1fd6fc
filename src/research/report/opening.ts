// What a total's evidence tells a client of how to fetch the records behind it.
import { MAX_SET_RECORDS, type RecordSet } from "../../records/record-set.ts";
import { count } from "../../text/wording.ts";

/** A request that a client sends with its own credential, and so under its own rights. */
export interface OpenRequest {
  method: "POST";
  path: "/api/v1/records" | "/api/v1/query";
  body: { sets: RecordSet[]; asOf?: string } | { sql: string; asOf: string };
}

/** A total has one of these. */
export interface Opening {
  open?: OpenRequest;
  cannotOpen?: string;
}

/**
 * Opens a total by its records' ids. No filter would do: code also picks records by links, findings and history.
 * @param sets Undefined when there were too many to name.
 * @param asOf The past time that the records were put back to, if any.
 */
export function openingOf(sets: RecordSet[] | undefined, asOf?: string): Opening {
  if (!sets || sets.reduce((sum, { ids }) => sum + ids.length, 0) > MAX_SET_RECORDS)
    return { cannotOpen: `It counts over ${count(MAX_SET_RECORDS, "record")}. List them a part at a time with SQL.` };
  return { open: { method: "POST", path: "/api/v1/records", body: { sets, ...(asOf !== undefined && { asOf }) } } };
}

/** @param asOf The day that the query takes for today. */
export function openingBy(sql: string, asOf: string): Opening {
  return { open: { method: "POST", path: "/api/v1/query", body: { sql, asOf } } };
}
