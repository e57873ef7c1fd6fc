import { labelWords, PRIORITY, TICKET_STATUS } from "../../../values/labels.ts";
import type { RowReader } from "../row-reader.ts";

const DROPPED = /^(wont|will not|cannot|duplicate|cancell?ed|declined|rejected|invalid|incomplete|obsolete|not a)\b/;

export function issue(row: RowReader): Record<string, unknown> {
  return {
    key: row.id("id"),
    title: row.text("title"),
    description: row.text("description"),
    status: row.text("status"),
    state: stateOf(row),
    priority: row.label("priority", PRIORITY),
    assignee: row.text("assignee"),
    dueDate: row.date("dueDate"),
    closedAt: row.date("closedAt"),
  };
}

/** Teams name their own statuses, so the resolution and the status's category go first. */
function stateOf(row: RowReader): "open" | "done" | "dropped" | null {
  const resolution = labelWords(row.text("resolution") ?? "").replace(/^unresolved$/, "");
  if (resolution !== "") return DROPPED.test(resolution) ? "dropped" : "done";
  const field = row.text("statusCategory") === null ? "status" : "statusCategory";
  const unresolved = row.context.columns.has("resolution") && TICKET_STATUS.read(row.text(field) ?? "") === undefined;
  const status = unresolved ? "open" : row.label(field, TICKET_STATUS);
  if (status !== "closed") return status;
  return DROPPED.test(labelWords(row.text("status") ?? "")) ? "dropped" : "done";
}
