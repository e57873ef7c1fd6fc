import { pipeline } from "node:stream/promises";
import { type NextFunction, type Request, type Response, Router } from "express";
import type { Session } from "../access/principal.ts";
import { isObject } from "../support/collections.ts";
import { AttacheError } from "../support/errors.ts";
import { checkNesting, readJsonBody } from "../support/http/json-body.ts";
import type { PublicAddress } from "../support/http/public-address.ts";
import { sendJson } from "../support/http/respond.ts";
import { traceHeadersOf } from "../support/telemetry/tracing.ts";
import type { Arrival } from "../tasks/intake/traced-send.ts";
import { sendError } from "./api-errors.ts";
import { callOperation } from "./call-operation.ts";
import { inputSchemaOf, openApiDocument } from "./openapi.ts";
import { type Operation, type RequestServices, type Services, Stream } from "./operation.ts";
import { OPERATIONS } from "./operations/all.ts";

/** A query holds only text, so numbers and booleans are read as the operation's schema says. */
function fromQuery(operation: Operation, query: Request["query"]): Record<string, unknown> {
  const { properties = {} } = inputSchemaOf(operation);
  return Object.fromEntries(
    Object.entries(query).map(([name, value]) => {
      const schema = properties[name];
      const typed = typeof schema === "object" && schema.type !== undefined && schema.type !== "string";
      const literal = typeof value === "string" && /^(true|false|-?(0|[1-9]\d*)(\.\d+)?)$/.test(value);
      return [name, typed && literal ? JSON.parse(value) : value];
    }),
  );
}

function bytesOf(request: Request): RequestServices["body"] {
  const { "content-type": type, "content-length": length, "content-encoding": encoding = "identity" } = request.headers;
  if (!type?.toLowerCase().startsWith("application/octet-stream")) return undefined;
  if (encoding !== "identity") throw new AttacheError("invalid_input", "Send the file without a Content-Encoding.");
  // The request outlives a refusal part way, so that the sender can be told why.
  const content = { [Symbol.asyncIterator]: () => request.iterator({ destroyOnReturn: false }) };
  return { content, bytes: length === undefined ? undefined : Number(length) };
}

async function answer(operation: Operation, request: Request, response: Response, services: Services): Promise<void> {
  const { limits } = services.config;
  const session = response.locals.session as Session;
  const bytes = operation.takesBytes ? bytesOf(request) : undefined;
  const body = bytes ? {} : ((await readJsonBody(request, limits.bodyBytes)) ?? {});
  if (!isObject(body)) throw new AttacheError("invalid_input", "The request body must be a JSON object.");
  checkNesting(body, limits.nesting, "The request body");
  const hungUp = new AbortController();
  response.once("close", () => hungUp.abort());
  const given = { ...fromQuery(operation, request.query), ...body, ...request.params };
  const arrival: Arrival = { edge: "api", traceHeaders: () => traceHeadersOf(request) };
  const output = await callOperation(operation, given, session, { ...services, arrival, body: bytes }, hungUp.signal);
  if (!(output instanceof Stream)) return sendJson(response, 200, output);
  const unwatch = services.sessions.watch(session, () => response.destroy());
  response.writeHead(200, { "Content-Type": output.contentType, "Content-Disposition": "attachment" });
  await pipeline(output.body, response).finally(unwatch);
}

/** Everything under /api/v1. */
export function apiRoutes(services: Services, address: PublicAddress): Router {
  let latest: { baseUrl: string; document: object } | undefined;
  const router = Router()
    .get("/openapi.json", (request, response) => {
      const baseUrl = address.of(request);
      if (latest?.baseUrl !== baseUrl) latest = { baseUrl, document: openApiDocument(OPERATIONS, baseUrl) };
      sendJson(address.vary(response), 200, latest.document);
    })
    .use(async (request, response, next) => {
      response.set({ "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff" });
      response.locals.session = await services.gate.admit(request.headers);
      next();
    });
  for (const operation of OPERATIONS) {
    const method = operation.method.toLowerCase() as Lowercase<Operation["method"]>;
    router[method](operation.path.replace(/\{(\w+)\}/g, ":$1"), (request, response) =>
      answer(operation, request, response, services),
    );
  }
  return router.use(
    ({ method, baseUrl: base, path }: Request) => {
      throw new AttacheError(
        "not_found",
        `There is no operation ${method} ${base}${path}. They are listed in ${base}/openapi.json.`,
      );
    },
    (error: unknown, _request: Request, response: Response, _next: NextFunction) =>
      sendError(response, error, services.log),
  );
}
