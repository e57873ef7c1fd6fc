import { textOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import type { Outbound } from "../../../support/http/outbound.ts";
import type { Pass } from "../auth/credentials.ts";
import type { Settings } from "../settings.ts";
import { exchange, type Reply } from "./exchange.ts";
import type { VendorRequest } from "./request.ts";

const MAX_REDIRECTS = 5;

function withQuery(url: URL, query: Pass["query"]): URL {
  if (!query) return url;
  const copy = new URL(url);
  for (const name of Object.keys(query)) if (copy.searchParams.has(name)) copy.searchParams.delete(name);
  copy.search += (copy.search ? "&" : "") + new URLSearchParams(query).toString();
  return copy;
}

/**
 * Sends a request and follows its redirects. Only the connection's own origin gets credentials,
 * and only a file may come from anywhere else.
 */
export async function deliver(
  outbound: Outbound,
  { name, http }: Settings,
  { target, method, headers, body }: VendorRequest,
  pass: Pass,
  { signal, streamed }: { signal: AbortSignal | undefined; streamed: boolean },
): Promise<Reply & { url: string }> {
  const home = new URL(pass.baseUrl);
  let url = URL.parse(target.startsWith("/") ? pass.baseUrl + target : target);
  for (let hops = 0; ; hops++) {
    const own = url?.origin === home.origin;
    const fileElsewhere =
      streamed && method === "GET" && (url?.protocol === "https:" || url?.protocol === home.protocol);
    if (!url || !(own || fileElsewhere)) {
      const place = url?.host || "an address that is not valid";
      throw new AttacheError(
        "address_refused",
        `${name} pointed to ${place}, which is not its own host. Check baseUrl.`,
      );
    }
    const request = { method, body, signal, streamed, headers: own ? { ...headers, ...pass.headers } : {} };
    const reply = await exchange(outbound, own ? withQuery(url, pass.query) : url, request, http);
    const location = textOf(reply.headers.location);
    const moved = [307, 308, ...(method === "GET" ? [301, 302, 303] : [])].includes(reply.status);
    if (!moved || !location || hops === MAX_REDIRECTS) return { ...reply, url: url.href };
    url = URL.parse(location, url.href);
  }
}
