import type { IncomingMessage } from "node:http";
import { ServerCallContext } from "@a2a-js/sdk/server";
import type { Principal, Session } from "../access/principal.ts";
import type { TraceHeaders } from "../support/telemetry/tracer.ts";
import type { Failure } from "./failures.ts";

const CALL = "attache.call";

/** The facts of a call that the request handler needs from a binding, and the SDK's transports do not pass on. */
export interface Call {
  readonly session: Session;
  readonly principal: Principal;
  readonly version: string;
  readonly lastEventId: string | undefined;
  readonly hungUp: boolean;
  /** The HTTP request behind the call. A gRPC call has none. */
  readonly httpRequest?: IncomingMessage;
  /** Set by the handler, so that the binding can answer in a form that the SDK has no error for. */
  failure?: Failure;
  /** Set by the handler before the update that ends a 0.3 stream. The SDK marks it `final` only if the task ended. */
  final?: boolean;
  /** For a binding that ends a failed stream itself. False when no stream is open yet, so the handler must throw. */
  endOpenStream?: ((failure: Failure) => boolean) | undefined;
  traceHeaders(): TraceHeaders;
  onHangUp(listener: () => void): void;
  /** Called before each stream event. It waits while the reader is behind, and hangs up on one that stalls. */
  beforeEvent(id: number): Promise<void> | undefined;
}

export function contextFor(call: Call, tenant?: string): ServerCallContext {
  return new ServerCallContext({ requestedVersion: call.version, tenant, state: new Map([[CALL, call]]) });
}

export function callOf(context: ServerCallContext): Call {
  return context.state.get(CALL) as Call;
}
