import type { IncomingHttpHeaders } from "node:http";

/** A request to a hook, as it arrived. */
export interface Delivery {
  /** The public address that was called, with its query. */
  url: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export function headerOf({ headers }: Delivery, name: string): string {
  const key = name.toLowerCase();
  return Object.hasOwn(headers, key) ? String(headers[key]) : "";
}

/** The body's JSON, which a form holds as `payload`. An empty body is `{}`, and any other that is not JSON is undefined. */
export function payloadOf({ body }: Delivery): unknown {
  const text = body.toString();
  try {
    return JSON.parse(text.startsWith("payload=") ? (new URLSearchParams(text).get("payload") ?? "") : text || "{}");
  } catch {
    return undefined;
  }
}
