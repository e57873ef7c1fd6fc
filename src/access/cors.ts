import type { IncomingMessage, ServerResponse } from "node:http";

const MAX_PREFLIGHT_AGE_SECONDS = 600;
const METHODS = "GET, POST, PUT, PATCH, DELETE";
const EXPOSED = "WWW-Authenticate, Retry-After, ETag, Content-Disposition, A2A-Extensions, X-A2A-Extensions";

/** The method that a browser's preflight asks about, or undefined for any other request. */
export function preflightMethod({ method, headers }: IncomingMessage): string | undefined {
  return method === "OPTIONS" ? headers["access-control-request-method"] : undefined;
}

/**
 * Lets pages of the listed origins call a route, and gives true when it has answered a preflight. Cookies are never
 * allowed, so a page can do only what the credential that it sends can.
 */
export function applyCors(origins: string[], request: IncomingMessage, response: ServerResponse): boolean {
  if (origins.length === 0) return false;
  const { origin, "access-control-request-headers": asked } = request.headers;
  response.appendHeader("Vary", "Origin");
  if (origin === undefined || !origins.includes(origin)) return false;
  response.setHeader("Access-Control-Allow-Origin", origin);
  if (preflightMethod(request) === undefined) {
    response.setHeader("Access-Control-Expose-Headers", EXPOSED);
    return false;
  }
  response.appendHeader("Vary", "Access-Control-Request-Headers");
  response.writeHead(204, {
    "Access-Control-Allow-Methods": METHODS,
    // Clients add headers of their own, and the gate judges each one that means something here.
    ...(asked && { "Access-Control-Allow-Headers": asked }),
    "Access-Control-Max-Age": MAX_PREFLIGHT_AGE_SECONDS,
  });
  response.end();
  return true;
}
