import type { IncomingMessage, ServerResponse } from "node:http";
import { formatSSEErrorEvent, formatSSEEvent, SSE_HEADERS } from "@a2a-js/sdk";
import { isLegacyJsonRpcMethod, isV1JsonRpcMethod } from "@a2a-js/sdk/compat/v0_3";
import { LegacyJsonRpcTransportHandler } from "@a2a-js/sdk/compat/v0_3/server";
import { A2A_ERROR_CODE } from "@a2a-js/sdk/errors";
import { JsonRpcTransportHandler } from "@a2a-js/sdk/server";
import { z } from "zod";
import { isObject } from "../../support/collections.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import { readJsonBody } from "../../support/http/json-body.ts";
import { sendJson } from "../../support/http/respond.ts";
import { contextFor } from "../call.ts";
import type { Edge } from "../edge.ts";
import { errorInfo, type Failure, toFailure, undecodable } from "../failures.ts";
import { LEGACY_VERSION } from "../versions.ts";
import { HttpCall } from "./http-call.ts";
import { checkSendShape } from "./send-shape.ts";
import { withoutNulls } from "./without-nulls.ts";

const SEND_METHODS = ["SendMessage", "SendStreamingMessage"];
/** Refusals that proxies and HTTP clients act on. Every other error travels in a 200, as JSON-RPC has it. */
const HTTP_REFUSALS = [401, 403, 413, 429, 503];

const idSchema = z.union([z.string(), z.int(), z.null()]);
const envelopeSchema = z.object(
  { jsonrpc: z.literal("2.0"), id: idSchema.default(null), method: z.string().min(1), params: z.unknown().optional() },
  "expected one object with jsonrpc, id, method and params",
);

type Envelope = z.output<typeof envelopeSchema>;

function requireMethod({ method }: Envelope, version: string): void {
  const [isOwn, isOther] =
    version === LEGACY_VERSION
      ? [isLegacyJsonRpcMethod, isV1JsonRpcMethod]
      : [isV1JsonRpcMethod, isLegacyJsonRpcMethod];
  if (isOwn(method)) return;
  const hint = isOther(method)
    ? ` Send the header "A2A-Version: ${version === LEGACY_VERSION ? "1.0" : "0.3"}" to use it.`
    : "";
  throw new AttacheError("not_found", `A2A ${version} has no method ${method.slice(0, 100)}.${hint}`);
}

/** In 0.3 a send waits unless `blocking` is false. The SDK would not wait when a configuration leaves it out. */
function blockingByDefault(params: unknown): unknown {
  if (!isObject(params) || !isObject(params.configuration)) return params;
  return { ...params, configuration: { blocking: true, ...params.configuration } };
}

function sendFailure(
  response: ServerResponse,
  id: Envelope["id"],
  failure: Failure,
  version: string | undefined,
): void {
  const data = version === LEGACY_VERSION ? undefined : [errorInfo(failure)];
  const body = { jsonrpc: "2.0", id, error: { code: failure.rpcCode, message: failure.message, data } };
  if (response.headersSent) response.end(formatSSEErrorEvent(body));
  else sendJson(response, HTTP_REFUSALS.includes(failure.httpStatus) ? failure.httpStatus : 200, body);
}

async function sendStream(
  response: ServerResponse,
  call: HttpCall,
  events: AsyncIterable<{ result?: unknown }>,
): Promise<void> {
  for await (const event of events) {
    // The headers are held back until the first event, so that a refusal can still be a plain response.
    if (!response.headersSent) response.writeHead(200, SSE_HEADERS);
    const marked = call.final ? { ...event, result: { ...(event.result as object), final: true } } : event;
    response.write(call.withEventId(formatSSEEvent(marked)));
  }
  response.end();
}

/** The JSON-RPC binding: the SDK's transports, behind stricter checks and with streams of our own. */
export function jsonRpcBinding(edge: Edge): (request: IncomingMessage, response: ServerResponse) => Promise<void> {
  const { handler, gate, config, log } = edge;
  const current = new JsonRpcTransportHandler(handler);
  const legacy = new LegacyJsonRpcTransportHandler(handler);

  async function dispatch(envelope: Envelope, call: HttpCall, response: ServerResponse): Promise<void> {
    requireMethod(envelope, call.version);
    const given = withoutNulls(envelope.params);
    if (SEND_METHODS.includes(envelope.method)) checkSendShape(given, config.limits.parts);
    const params = (envelope.method === "message/send" ? blockingByDefault(given) : given) ?? {};
    const transport = call.version === LEGACY_VERSION ? legacy : current;
    const result = await transport.handle({ ...envelope, params }, contextFor(call));
    if (Symbol.asyncIterator in result) return sendStream(response, call, result);
    if (!("error" in result)) return sendJson(response, 200, result);
    const { code, message } = result.error as { code: number; message: string };
    throw code === A2A_ERROR_CODE.INVALID_PARAMS ? new AttacheError("invalid_input", message) : undecodable();
  }

  return async (request, response) => {
    let id: Envelope["id"] = null;
    let call: HttpCall | undefined;
    try {
      const session = await gate.admit(request.headers);
      const body = await readJsonBody(request, config.limits.bodyBytes);
      if (body === undefined) throw new AttacheError("invalid_json", "The request has no body.");
      id = idSchema.safeParse((body as Partial<Envelope> | null)?.id).data ?? null;
      const envelope = parseOrThrow(envelopeSchema, body, "Not a JSON-RPC 2.0 request", "invalid_request");
      call = new HttpCall(request, response, session, config.streams);
      await dispatch(envelope, call, response);
    } catch (error) {
      const undecoded = call && !response.headersSent && !(error instanceof AttacheError);
      sendFailure(response, id, call?.failure ?? toFailure(undecoded ? undecodable() : error, log), call?.version);
    }
  };
}
