import type { ServerWritableStream } from "@grpc/grpc-js";
import type { Call } from "../call.ts";

interface LegacyEvent {
  payload: { value: object };
}

type Stream = ServerWritableStream<unknown, LegacyEvent>;

/** Wraps a stream for the SDK's 0.3 service, and sets `final` on the update that ends it. */
export function markingFinal(stream: Stream, call: Call): object {
  return {
    request: stream.request,
    metadata: stream.metadata,
    sendMetadata: stream.sendMetadata.bind(stream),
    emit: stream.emit.bind(stream),
    end: stream.end.bind(stream),
    write: ({ payload }: LegacyEvent): boolean =>
      stream.write({ payload: call.final ? { ...payload, value: { ...payload.value, final: true } } : payload }),
  };
}
