import type { IncomingMessage, ServerResponse } from "node:http";
import type { Express, Request, Response } from "express";
import { preflightMethod } from "../access/cors.ts";
import { API_PATH } from "../support/http/paths.ts";
import { OPERATIONS } from "./operations/all.ts";

const OWN_API_ROUTES = [...OPERATIONS, { method: "GET", path: "/openapi.json" }].map(
  ({ method, path }) => new RegExp(`^${method} ${API_PATH}${path.replace(/\{\w+\}/g, "[^/]+")}/?$`, "i"),
);

/** Many apps have an /api/v1 of their own, and ours asks for a credential before it looks at the path. */
function isHostApi(request: IncomingMessage): boolean {
  const method = preflightMethod(request) ?? request.method;
  const [path = ""] = (request.url ?? "").split("?");
  const inApi = `${path}/`.toLowerCase().startsWith(`${API_PATH}/`);
  return inApi && !OWN_API_ROUTES.some((route) => route.test(`${method} ${path}`));
}

/** `app` as one step in another app, which gets back each request that `app` has no route for. */
export function asMiddleware(
  app: Express,
): (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => void {
  return (request, response, next) => {
    if (isHostApi(request)) return next();
    const [hostRequest, hostResponse] = [Object.getPrototypeOf(request), Object.getPrototypeOf(response)];
    app(request as Request, response as Response, (error?: unknown) => {
      // Express swaps these for its own app's, which would cost the host its settings and views.
      Object.setPrototypeOf(request, hostRequest);
      Object.setPrototypeOf(response, hostResponse);
      next(error);
    });
  };
}
