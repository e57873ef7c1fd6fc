// The queue of destinations' runs, which is also their history. A destination has at most one that waits.
import type { Db, Tables } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { timeOrderedId } from "../../support/time.ts";
import { newReport, type RunRow } from "./report.ts";

/** Tells every node that a run was queued or has ended, or that a destination has changed. */
export const RUN_TOPIC = "destinations";

type Named = Pick<Tables["destinations"], "workspace" | "name">;

async function addRun(
  tx: Db,
  { workspace, name: destination }: Named,
  cause: RunRow["cause"],
  reload: boolean,
): Promise<RunRow> {
  const waiting = await tx
    .updateTable("destination_runs")
    .set((eb) => ({ reload: reload ? 1 : eb.ref("reload") }))
    .where((eb) => eb.and({ workspace, destination, state: "queued" as const }))
    .returningAll()
    .executeTakeFirst();
  if (waiting) return waiting;
  const run: RunRow = {
    id: timeOrderedId(),
    workspace,
    destination,
    state: "queued",
    cause,
    reload: Number(reload),
    attempts: 0,
    created_at: Date.now(),
    started_at: null,
    ended_at: null,
    report: JSON.stringify(newReport([])),
  };
  await tx.insertInto("destination_runs").values(run).execute();
  return run;
}

export function enqueue(db: Db, { workspace, name }: Named, reload: boolean): Promise<RunRow> {
  return db.transaction().execute(async (tx) => {
    // The update changes nothing. It locks the row, so that two requests queue one run.
    const locked = tx
      .updateTable("destinations")
      .set({ name })
      .where((eb) => eb.and({ workspace, name }));
    if (await locked.returning("name").executeTakeFirst()) return addRun(tx, { workspace, name }, "request", reload);
    throw new AttacheError("not_found", `There is no destination "${name}".`);
  });
}

/** Queues a scheduled run, unless another node was first. The run's end sets the next time. */
export async function enqueueDue(db: Db, { workspace, name, due_at }: Tables["destinations"]): Promise<void> {
  await db.transaction().execute(async (tx) => {
    const taken = tx
      .updateTable("destinations")
      .set({ due_at: null })
      .where((eb) => eb.and({ workspace, name, due_at }));
    if (await taken.returning("name").executeTakeFirst()) await addRun(tx, { workspace, name }, "schedule", false);
  });
}
