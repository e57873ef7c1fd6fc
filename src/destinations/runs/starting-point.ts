// Decides where a table's load starts, from what Attaché stored and the checkpoint that the destination holds.
import { AttacheError } from "../../support/errors.ts";
import type { Mode } from "../destination.ts";
import type { TableState } from "./table-store.ts";

export interface Situation {
  table: string;
  mode: Mode;
  /** The run's id, if it was asked to reload. */
  reload: string | null;
  state: TableState | null;
  pending: TableState | null;
  /** Null for no table, and undefined for a destination that stores no checkpoints. */
  held: string | null | undefined;
}

export interface StartingPoint {
  /** What is known of the table that the destination has. */
  state: TableState | null;
  /** Every row is sent, whatever was before. */
  isFresh: boolean;
  /** Every row is appended again, and the ledger still tells which records have gone. */
  resends?: boolean;
  /** The table may hold records that have gone, and that the ledger does not know. */
  mayHoldStrays?: boolean;
  /** Why, unless that is the usual course. */
  note?: string;
}

export function startingPoint({ table, mode, reload, pending, held, ...stored }: Situation): StartingPoint {
  const isCommitted = pending !== null && held === pending.checkpoint;
  const state = isCommitted ? pending : stored.state;
  if (held === null || (held === undefined && !state)) {
    const note = `The destination no longer had ${table}, so it was reloaded.`;
    return { state: null, isFresh: true, ...(state && { note }) };
  }
  if (state && (state.mode === "append") !== (mode === "append")) {
    const remedy = "Choose another place, or remove the table there.";
    throw new AttacheError(
      "conflict",
      `It was written in the mode ${state.mode}, and cannot go on in ${mode}. ${remedy}`,
    );
  }
  const isKnown = held === undefined || held === state?.checkpoint;
  if (reload !== null) {
    const note = `${table} was reloaded, as asked.`;
    if (mode !== "append") return { state, isFresh: true, note };
    if (state && isKnown) return { state, isFresh: false, resends: state.reloadedBy !== reload, note };
    const strays = "Records that went meanwhile may have no delete row, so count only those with a _seen_at from";
    const warning = `${note} ${strays} ${new Date().toISOString()} on.`;
    return { state, isFresh: !state, resends: true, mayHoldStrays: true, note: warning };
  }
  if (!state) {
    const cause = "by another server's destination of the same name, or by one that was removed";
    throw new AttacheError("conflict", `It was written ${cause}. To take it over, run with --reload.`);
  }
  if (!isKnown) {
    const cause = "does not hold what this server last wrote, as when either was restored from a backup";
    if (mode !== "append") return { state, isFresh: true, note: `${table} ${cause}, so it was reloaded.` };
    throw new AttacheError("conflict", `It ${cause}. To add every record to it again, run with --reload.`);
  }
  // A load that was cut off may be there all the same: a file is swapped before its checkpoint is stored.
  const isInDoubt = pending !== null && !isCommitted && mode !== "append" && (held === undefined || pending.replaced);
  return { state, isFresh: isInDoubt || mode === "overwrite" || state.mode === "overwrite" };
}
