import { Writable } from "node:stream";
import type { ServerUnaryCall, ServerWritableStream } from "@grpc/grpc-js";
import type { Principal, Session } from "../../access/principal.ts";
import { AttacheError } from "../../support/errors.ts";
import type { TraceHeaders } from "../../support/telemetry/tracer.ts";
import type { Call } from "../call.ts";
import { waitForDrain } from "../drain.ts";
import type { Failure } from "../failures.ts";

export type ServerCall = ServerUnaryCall<unknown, unknown> | ServerWritableStream<unknown, unknown>;

export function metadataValue(call: ServerCall, key: string): string | undefined {
  return call.metadata.get(key)[0]?.toString();
}

export class GrpcCall implements Call {
  readonly session: Session;
  readonly principal: Principal;
  readonly version: string;
  /** gRPC messages have no ids to resume from. */
  readonly lastEventId = undefined;
  failure?: Failure;
  final?: boolean;
  readonly #call: ServerCall;
  readonly #stallSeconds: number;

  constructor(call: ServerCall, session: Session, version: string, stallSeconds: number) {
    this.#call = call;
    this.session = session;
    this.principal = session.principal;
    this.version = version;
    this.#stallSeconds = stallSeconds;
  }

  get hungUp(): boolean {
    return this.#call.cancelled;
  }

  traceHeaders(): TraceHeaders {
    return {
      traceparent: metadataValue(this.#call, "traceparent"),
      tracestate: metadataValue(this.#call, "tracestate"),
    };
  }

  onHangUp(listener: () => void): void {
    if (this.hungUp) listener();
    else this.#call.once("cancelled", listener);
  }

  async beforeEvent(): Promise<void> {
    if (!(this.#call instanceof Writable)) return;
    let stalled = false;
    await waitForDrain(this.#call, this.#stallSeconds, () => {
      stalled = true;
    });
    if (stalled)
      throw new AttacheError(
        "limit_exceeded",
        "The stream was not read in time (streams.stallSeconds). Subscribe again.",
      );
  }
}
