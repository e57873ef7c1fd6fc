import type { RequestHandler, Router } from "express";

export const API_PATH = "/api/v1";
export const TOKEN_PATH = "/oauth/token";
export const OAUTH_METADATA_PATH = "/.well-known/oauth-authorization-server";
export const CONNECT_PATH = "/connect";
export const HOOKS_PATH = "/hooks";
export const MCP_PATH = "/mcp";
export const CONSOLE_PATH = "/console";

/** A route for a path and all below it. Express's wildcard would decode the rest, and fail before the route's owner. */
export function everythingUnder(path: string): RegExp {
  return new RegExp(`^${path}(?:/|$)`, "i");
}

/** Routes whose code is loaded at their first request. */
export function lazyRoutes(load: () => Promise<Router>): RequestHandler {
  let routes: Promise<Router> | undefined;
  return async (request, response, next) => (await (routes ??= load()))(request, response, next);
}
