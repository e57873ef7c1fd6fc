import type { Outbound } from "../../support/http/outbound.ts";
import type { PushTarget } from "./push-configs.ts";

const TIMEOUT_MS = 10_000;
const MAX_REDIRECTS = 3;

export interface Notification {
  body: string;
  contentType: string;
}

function credentialHeaders({ token, authentication }: PushTarget): Record<string, string> {
  return {
    ...(token && { "x-a2a-notification-token": token }),
    ...(authentication?.credentials && { authorization: `${authentication.scheme} ${authentication.credentials}` }),
  };
}

/** Throws unless the receiver answers 2xx. Every hop is dialled through the guard, and credentials stay on their origin. */
export async function postNotification(
  outbound: Outbound,
  target: PushTarget,
  { body, contentType }: Notification,
  { eventId, stop }: { eventId: string; stop: AbortSignal },
): Promise<void> {
  const signal = AbortSignal.any([stop, AbortSignal.timeout(TIMEOUT_MS)]);
  let url = new URL(target.url);
  const { origin } = url;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const headers = {
      "content-type": contentType,
      "attache-event-id": eventId,
      ...(url.origin === origin && credentialHeaders(target)),
    };
    const response = await outbound.request(url, { method: "POST", headers, body, signal });
    await response.body.dump();
    const { statusCode } = response;
    if (statusCode >= 200 && statusCode < 300) return;
    const { location } = response.headers;
    const next = typeof location === "string" ? URL.parse(location, url.href) : null;
    // The other redirects turn a POST into a GET, which would deliver nothing.
    if (!next || ![307, 308].includes(statusCode)) throw new Error(`The receiver answered HTTP ${statusCode}.`);
    url = next;
  }
  throw new Error(`The receiver redirected more than ${MAX_REDIRECTS} times.`);
}
