import { Router } from "express";
import type { Db } from "../../storage/tables.ts";
import { within } from "../../support/async.ts";

/** A database that hangs is not ready either, and a balancer must hear so before its own time runs out. */
const PROBE_MS = 2000;

function answers(db: Db): Promise<boolean> {
  const query = (): Promise<unknown> => db.selectFrom("workspaces").select("name").limit(1).execute();
  return within(PROBE_MS, undefined, query, { graceMs: 0 }).then(
    () => true,
    () => false,
  );
}

/** /healthz says that the process answers, and /readyz that it can take work. Neither needs a credential. */
export function healthRoutes(db: Db, isStopping: () => boolean): Router {
  let probe: Promise<boolean> | undefined;
  async function obstacle(): Promise<string | undefined> {
    if (isStopping()) return "stopping";
    // The probe is shared, so that a flood of requests costs the database one query at a time.
    probe ??= answers(db).finally(() => {
      probe = undefined;
    });
    return (await probe) ? undefined : "database unavailable";
  }
  return Router()
    .get("/healthz", (_request, response) => {
      response.json({ status: "ok" });
    })
    .get("/readyz", async (_request, response) => {
      const status = await obstacle();
      response.status(status ? 503 : 200).json({ status: status ?? "ok" });
    });
}
