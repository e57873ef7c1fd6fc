import type { IncomingMessage, ServerResponse } from "node:http";

/** Middleware that needs nothing of express. */
export type Step = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

const HEADERS_BY_STATUS: Record<number, Record<string, string>> = {
  429: { "Retry-After": "1" },
  503: { "Retry-After": "1" },
};

const challenges = new WeakMap<ServerResponse, string>();

/** Sets the `WWW-Authenticate` that this response will have if it is a 401. */
export function challengeWith(response: ServerResponse, challenge: string): void {
  challenges.set(response, challenge);
}

export function sendJson(response: ServerResponse, status: number, body: unknown, type = "application/json"): void {
  const text = JSON.stringify(body);
  response.writeHead(status, {
    "Content-Type": type,
    "Content-Length": Buffer.byteLength(text),
    ...(status === 401 && { "WWW-Authenticate": challenges.get(response) ?? "Bearer" }),
    ...HEADERS_BY_STATUS[status],
  });
  response.end(text);
}

const PAGE_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
];

/** The security headers of every page. Each page adds its own directives, `frame-ancestors` among them. */
export function pageHeaders(...directives: string[]): Record<string, string> {
  return {
    "Content-Security-Policy": [...PAGE_POLICY, ...directives].join("; "),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
  };
}
