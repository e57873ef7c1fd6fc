import type { IncomingHttpHeaders } from "node:http";
import { A2A_CONTENT_TYPE, formatSSEErrorEvent, formatSSEEvent } from "@a2a-js/sdk";
import { restHandler, UserBuilder } from "@a2a-js/sdk/server/express";
import { type NextFunction, type Request, type Response, Router } from "express";
import { AttacheError } from "../../support/errors.ts";
import { readJsonBody } from "../../support/http/json-body.ts";
import { sendJson } from "../../support/http/respond.ts";
import { contextFor } from "../call.ts";
import type { Edge } from "../edge.ts";
import { errorInfo, type Failure, toFailure, undecodable } from "../failures.ts";
import { CURRENT_VERSION, LEGACY_VERSION } from "../versions.ts";
import { HttpCall } from "./http-call.ts";
import { checkSendShape } from "./send-shape.ts";
import { withoutNulls } from "./without-nulls.ts";

const SEND_PATH = /\/message:(send|stream)$/;
const LEGACY_PATH = /^\/v1\//;

function errorBody(failure: Failure, legacy: boolean): object {
  const { httpStatus, status, message, rpcCode } = failure;
  return legacy
    ? { code: rpcCode, message }
    : { error: { code: httpStatus, status, message, details: [errorInfo(failure)] } };
}

function sendFailure(response: Response, failure: Failure, legacy: boolean): void {
  sendJson(response, failure.httpStatus, errorBody(failure, legacy), legacy ? "application/json" : A2A_CONTENT_TYPE);
}

function markedFinal(frame: string): string {
  const { statusUpdate } = JSON.parse(frame.slice("data:".length)) as { statusUpdate: object };
  return formatSSEEvent({ statusUpdate: { ...statusUpdate, final: true } });
}

/** The SDK writes REST responses itself and exports no way to change them, so it is given one that corrects them. */
function correctedResponse(response: Response, call: HttpCall, { log }: Edge): Response {
  const wrapper = {
    get headersSent() {
      return response.headersSent;
    },
    get writableEnded() {
      return response.writableEnded;
    },
    setHeader: response.setHeader.bind(response),
    flushHeaders: response.flushHeaders.bind(response),
    end: response.end.bind(response),
    write: (frame: string) =>
      response.write(frame.startsWith("data:") ? call.withEventId(call.final ? markedFinal(frame) : frame) : frame),
    status(code: number) {
      response.status(code);
      return wrapper;
    },
    json(body: unknown) {
      const failure = call.failure ?? (response.statusCode === 500 ? toFailure(undecodable(), log) : undefined);
      if (failure) sendFailure(response, failure, call.version === LEGACY_VERSION);
      else response.json(body);
    },
  };
  return wrapper as unknown as Response;
}

/** The HTTP+JSON binding, in 1.0 and under /v1 in 0.3. */
export function restBinding(edge: Edge): Router {
  const { handler, gate, config, log } = edge;
  // The SDK hands its context builder the headers and nothing else of the request.
  const calls = new WeakMap<IncomingHttpHeaders, HttpCall>();

  const sdkRoutes = restHandler({
    requestHandler: handler,
    userBuilder: UserBuilder.noAuthentication,
    contextBuilder: ({ headers, tenant }) => contextFor(calls.get(headers) as HttpCall, tenant),
    legacyCompat: { enabled: true },
  });

  async function serve(request: Request, response: Response, next: NextFunction): Promise<void> {
    const session = await gate.admit(request.headers);
    // The SDK reads the body and the version from the request alone, so both are set on it.
    request.body = withoutNulls(await readJsonBody(request, config.limits.bodyBytes));
    const call = new HttpCall(request, response, session, config.streams);
    if (call.version === LEGACY_VERSION && !LEGACY_PATH.test(request.path)) {
      throw new AttacheError(
        "version_unsupported",
        `Send the header "A2A-Version: ${CURRENT_VERSION}". Without it, 0.3 is served under /v1.`,
      );
    }
    if (call.version === CURRENT_VERSION && request.method === "POST" && SEND_PATH.test(request.path)) {
      checkSendShape(request.body, config.limits.parts);
    }
    request.headers["a2a-version"] = call.version;
    calls.set(request.headers, call);
    // The SDK prints whatever an open stream throws, which would break the JSON log.
    call.endOpenStream = (failure) => {
      if (!response.headersSent) return false;
      response.end(formatSSEErrorEvent(errorBody(failure, call.version === LEGACY_VERSION)));
      return true;
    };
    await sdkRoutes(request, correctedResponse(response, call, edge), next);
  }

  return Router().use(
    serve,
    (request: Request) => {
      throw new AttacheError(
        "not_found",
        `There is no operation at ${request.method} ${request.baseUrl}${request.path}.`,
      );
    },
    (error: unknown, request: Request, response: Response, _next: NextFunction) => {
      const known =
        error instanceof URIError
          ? new AttacheError("invalid_input", "The path is not valid percent-encoding.")
          : error;
      sendFailure(response, toFailure(known, log), LEGACY_PATH.test(request.path));
    },
  );
}
