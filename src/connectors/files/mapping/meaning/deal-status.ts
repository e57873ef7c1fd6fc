import { STAGE } from "../../../values/labels.ts";
import type { RowReader } from "../row-reader.ts";

export type Status = "open" | "won" | "lost";

/** The settings decide first, then won and closed flags, then a status column, the stage's label, and dates. */
export function dealStatus(row: RowReader): Status | "unknown" {
  const configured = row.configured("stage", STAGE) ?? row.configured("status", STAGE);
  const [status, stage] = [row.known("status", STAGE), row.known("stage", STAGE)];
  // A stage that is set as open stays on a deal after its status column has closed it.
  if (configured && !(configured === "open" && (status === "won" || status === "lost"))) return configured;
  const [won, lost, closed] = ["isWon", "isLost", "isClosed"].map((field) => row.flag(field));
  if (won) return "won";
  if (lost || (closed && won === false)) return "lost";
  if (closed === false) return "open";
  if (closed && lost === false) return "won";
  // Only "Open" itself outranks a closing stage. "Active" or "Pending" may be about the record or its payment.
  const outranks = status !== "open" || row.text("status")?.toLowerCase() === "open";
  const stated = (outranks ? [status, stage] : [stage, status]).find(
    (one) => one === "won" || one === "lost" || one === "open",
  );
  if (stated === "lost" || (stated === "won" && won !== false)) return stated;
  const dated = stated === undefined ? datedStatus(row) : undefined;
  if (dated && !(dated === "won" && won === false) && !(dated === "open" && closed)) return dated;
  if (closed) return "unknown";
  // Beside an open stage, a status that is not understood may be what closed the deal.
  if (stated === "open" && (status === "open" || row.typed("status") === null)) return "open";
  return won === false && lost === false ? "open" : "unknown";
}

/** A date of winning or of losing tells the outcome. A deal with neither is open, where the table has a place for both. */
function datedStatus(row: RowReader): Status | undefined {
  const won = row.holdsDate("wonAt") || row.holdsDate("isWon");
  const lost = row.holdsDate("lostAt") || row.holdsDate("isLost");
  if (won !== lost) return won ? "won" : "lost";
  const { columns } = row.context;
  const isBlank = ["wonAt", "lostAt", "isWon", "isLost"].every((field) => row.typed(field) === null);
  const onlyDatesTell =
    columns.has("wonAt") && columns.has("lostAt") && !columns.has("stage") && !columns.has("status");
  return isBlank && onlyDatesTell ? "open" : undefined;
}
