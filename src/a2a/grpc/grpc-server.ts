import { promisify } from "node:util";
import { LegacyA2AService, legacyGrpcService } from "@a2a-js/sdk/compat/v0_3/server/grpc";
import { encodeGrpcStatusDetails, GRPC_STATUS_DETAILS_BIN } from "@a2a-js/sdk/errors/grpc";
import { A2AService, type GrpcServiceOptions, grpcService } from "@a2a-js/sdk/server/grpc";
import {
  Metadata,
  Server,
  ServerCredentials,
  type ServerWritableStream,
  type StatusObject,
  status,
  type UntypedServiceImplementation,
} from "@grpc/grpc-js";
import { KEY_HEADER } from "../../access/credentials/presented-secret.ts";
import { USER_HEADER } from "../../access/gate.ts";
import { AttacheError } from "../../support/errors.ts";
import { contextFor } from "../call.ts";
import type { Edge } from "../edge.ts";
import { type Failure, toFailure, undecodable } from "../failures.ts";
import { CURRENT_VERSION, LEGACY_VERSION, negotiateVersion } from "../versions.ts";
import { GrpcCall, metadataValue, type ServerCall } from "./grpc-call.ts";

const LAST_RESPONSES_MS = 1000;

type Reply = (error: Partial<StatusObject> | null, value?: unknown) => void;
type Method = (call: ServerCall, reply?: Reply) => unknown;

export interface GrpcListener {
  port: number;
  /** Starts to answer calls. Listening comes first, because the card that the handler needs names the port. */
  serve(edge: Edge): void;
  close(): Promise<void>;
}

function toStatus(failure: Failure): StatusObject {
  const code = status[failure.status];
  const metadata = new Metadata();
  metadata.set(GRPC_STATUS_DETAILS_BIN, encodeGrpcStatusDetails(code, failure.message, failure.reason));
  return { code, details: failure.message, metadata };
}

type Stream = ServerWritableStream<unknown, { payload: { value: object } }>;

/** A stream as the SDK sees it. Its one event, an error, is replaced, and the update that ends a 0.3 stream is marked. */
function correctedStream(stream: Stream, call: GrpcCall, failure: () => StatusObject): ServerCall {
  const wrapper: Partial<Stream> = {
    request: stream.request,
    metadata: stream.metadata,
    sendMetadata: stream.sendMetadata.bind(stream),
    end: stream.end.bind(stream),
    emit: () => stream.emit("error", failure()),
    write: ({ payload }: Parameters<Stream["write"]>[0]) =>
      stream.write({ payload: call.final ? { ...payload, value: { ...payload.value, final: true } } : payload }),
  };
  return wrapper as ServerCall;
}

/** One of the SDK's services, behind the gate and with the errors that the HTTP bindings give. */
function guardedService(
  create: (options: GrpcServiceOptions) => object,
  version: string,
  edge: Edge,
): UntypedServiceImplementation {
  const calls = new WeakMap<object, GrpcCall>();
  const service = create({
    requestHandler: edge.handler,
    // The user is the only thing that the SDK carries from a call to its context.
    userBuilder: async (serverCall) => ({ isAuthenticated: true, userName: "", call: calls.get(serverCall) }),
    contextBuilder: ({ user }) => contextFor((user as unknown as { call: GrpcCall }).call),
  });

  async function admit(serverCall: ServerCall): Promise<GrpcCall> {
    const session = await edge.gate.admit({
      authorization: metadataValue(serverCall, "authorization"),
      [KEY_HEADER]: metadataValue(serverCall, KEY_HEADER),
      [USER_HEADER]: metadataValue(serverCall, USER_HEADER),
    });
    // Each version has a service of its own, so a call that names none has still said which it speaks.
    if (negotiateVersion(metadataValue(serverCall, "a2a-version") || version) !== version) {
      throw new AttacheError("version_unsupported", `This gRPC service speaks A2A ${version}.`);
    }
    return new GrpcCall(serverCall, session, version, edge.config.streams.stallSeconds);
  }

  const guard =
    (method: Method): Method =>
    async (serverCall, reply) => {
      let call: GrpcCall;
      try {
        call = await admit(serverCall);
      } catch (error) {
        const refusal = toStatus(toFailure(error, edge.log));
        return reply ? reply(refusal) : serverCall.emit("error", refusal);
      }
      const corrected = (): StatusObject => toStatus(call.failure ?? toFailure(undecodable(), edge.log));
      const given = reply ? serverCall : correctedStream(serverCall as Stream, call, corrected);
      calls.set(given, call);
      return method(given, reply && ((error, value) => reply(error && corrected(), value)));
    };
  return Object.fromEntries(Object.entries(service).map(([name, method]) => [name, guard(method)]));
}

/** Plain-text gRPC. As with HTTP, TLS belongs to the proxy in front. */
export async function listenForGrpc(address: string, config: Edge["config"]): Promise<GrpcListener> {
  const server = new Server({
    "grpc.max_receive_message_length": config.limits.bodyBytes,
    "grpc.keepalive_time_ms": config.streams.keepAliveSeconds * 1000,
  });
  const port = await promisify(server.bindAsync.bind(server))(address, ServerCredentials.createInsecure());
  return {
    port,
    serve(edge) {
      server.addService(A2AService, guardedService(grpcService, CURRENT_VERSION, edge));
      server.addService(LegacyA2AService, guardedService(legacyGrpcService, LEGACY_VERSION, edge));
    },
    async close() {
      const force = setTimeout(() => server.forceShutdown(), LAST_RESPONSES_MS);
      await new Promise((resolve) => server.tryShutdown(resolve));
      clearTimeout(force);
    },
  };
}
