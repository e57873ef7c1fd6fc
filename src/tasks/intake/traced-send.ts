import type { Principal } from "../../access/principal.ts";
import type { Attributes, TraceHeaders } from "../../support/telemetry/tracer.ts";
import { during, isTracing, openSpan } from "../../support/telemetry/tracing.ts";
import { Snapshot } from "../log/snapshot.ts";
import type { TaskService } from "../task-service.ts";
import type { SendRequest } from "./intake.ts";

/** Where a send came in, and the caller's trace. */
export interface Arrival {
  edge: "a2a" | "api" | "mcp";
  traceHeaders(): TraceHeaders;
  attributes?: Attributes;
}

/** Sends a message in a span that ends once it is stored, so a later crash does not lose the trace's root. */
export function tracedSend(
  tasks: TaskService,
  principal: Principal,
  request: SendRequest,
  arrival: Arrival,
): ReturnType<TaskService["send"]> {
  const span =
    isTracing() &&
    openSpan(`${arrival.edge}.send`, arrival.traceHeaders(), {
      kind: "SERVER",
      attributes: { "attache.workspace": principal.workspace, ...arrival.attributes },
    });
  if (!span) return tasks.send(principal, request);
  return during(span, async () => {
    const accepted = await tasks.send(principal, request);
    if (accepted instanceof Snapshot) span.set({ "attache.task.id": accepted.id });
    return accepted;
  });
}
