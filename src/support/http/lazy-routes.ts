import type { RequestHandler, Router } from "express";

/** Routes whose code is loaded at their first request. */
export function lazyRoutes(load: () => Promise<Router>): RequestHandler {
  let routes: Promise<Router> | undefined;
  return async (request, response, next) => (await (routes ??= load()))(request, response, next);
}
