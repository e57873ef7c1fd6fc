import type { ServerWritableStream } from "@grpc/grpc-js";
import type { Call } from "../call.ts";

interface LegacyEvent {
  payload: { value: object };
}

type Stream = ServerWritableStream<unknown, LegacyEvent>;

/** What the SDK's 0.3 service uses of a stream, with `final` set on the update that ends it. */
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
