import { Router } from "express";
import { requireScope } from "../../access/principal.ts";
import { within } from "../../support/async.ts";
import { counts } from "../../support/telemetry/counts.ts";
import { gauge, render } from "../../support/telemetry/series.ts";
import { sendError } from "../api-errors.ts";
import type { Services } from "../operation.ts";
import { processGauges, storedGauges } from "./gauges.ts";

/** Half of Prometheus's default scrape timeout. */
const DATABASE_MS = 5000;

export function metricsRoutes({ gate, storage, connections, context, log }: Services): Router {
  return Router().get("/metrics", async (request, response) => {
    try {
      requireScope((await gate.admit(request.headers)).principal, "deployment");
    } catch (error) {
      return sendError(response, error, log);
    }
    const reading = storedGauges(storage.db, connections, context);
    reading.catch((err: unknown) => log.warn({ err }, "metrics could not be read from the database"));
    const stored = await within(DATABASE_MS, undefined, () => reading, { graceMs: 0 }).catch(() => undefined);
    const up = gauge("attache_database_up", "1 when the database answered this scrape.", [[{}, stored ? 1 : 0]]);
    response
      .set({ "content-type": "text/plain; version=0.0.4; charset=utf-8", "cache-control": "no-store" })
      .end(render([up, ...(stored ?? []), ...Object.values(counts), ...processGauges()]));
  });
}
