import { pauseIfDue } from "../../support/async.ts";
import { AttacheError, type ErrorCode } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import { MAX_ANSWER_BYTES } from "./agent.ts";
import type { A2aSettings } from "./settings.ts";

const LINE_FEED = 10;
const MAX_REDIRECTS = 3;
/** A stream may carry an answer twice: in chunks, and in a snapshot. */
const MAX_RESPONSE_BYTES = 4 * MAX_ANSWER_BYTES;
const CODE_OF_STATUS: Record<number, ErrorCode> = {
  401: "bad_credentials",
  403: "bad_credentials",
  429: "unavailable",
  502: "unavailable",
  503: "unavailable",
  504: "unavailable",
};

/**
 * Passes a stream of events on in whole lines. The client searches all of an unfinished line again for each chunk,
 * which takes seconds for a long one.
 */
function inWholeLines(): TransformStream<Uint8Array, Uint8Array> {
  let held: Uint8Array[] = [];
  return new TransformStream({
    async transform(chunk, stream) {
      const end = chunk.lastIndexOf(LINE_FEED) + 1;
      if (end > 0) {
        stream.enqueue(Buffer.concat([...held, chunk.subarray(0, end)]));
        held = [];
      }
      held.push(chunk.subarray(end));
      await pauseIfDue();
    },
    flush: (stream) => stream.enqueue(Buffer.concat(held)),
  });
}

function bounded(response: Response, name: string): Response {
  let bytes = 0;
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, stream) {
      if ((bytes += chunk.length) > MAX_RESPONSE_BYTES)
        throw new AttacheError("limit_exceeded", `${name} sent more than ${MAX_RESPONSE_BYTES} bytes in one response.`);
      stream.enqueue(chunk);
    },
  });
  const body = response.body?.pipeThrough(counter);
  const isEvents = /^text\/event-stream/i.test(response.headers.get("content-type") ?? "");
  return new Response(isEvents ? body?.pipeThrough(inWholeLines()) : body, {
    status: response.status,
    headers: [...response.headers],
  });
}

/** A `fetch` that reaches only the connection's own origin, so neither its credential nor a message goes elsewhere. */
export function guardedFetch({ name, url: home, headers: own }: A2aSettings, outbound: Outbound): typeof fetch {
  return async (target, request) => {
    let url = new URL(target instanceof Request ? target.url : target);
    const headers = { ...Object.fromEntries(new Headers(request?.headers)), ...own };
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      if (url.origin !== home.origin) {
        const fault = `${name} points to ${url.origin}, which is not the origin of its baseUrl, so nothing was sent there.`;
        throw new AttacheError("address_refused", `${fault} If that is the agent, make it the baseUrl.`);
      }
      const response = await outbound.fetch(url, { ...request, headers, redirect: "manual" });
      const { status } = response;
      const location = status >= 300 && status < 400 ? response.headers.get("location") : null;
      const code = CODE_OF_STATUS[status];
      if (location === null && !code) return bounded(response, name);
      await response.body?.cancel();
      if (code) {
        const remedy = code === "bad_credentials" ? " Check the connection's auth." : "";
        throw new AttacheError(code, `${name} answered HTTP ${status}.${remedy}`);
      }
      url = new URL(String(location), url);
    }
    throw new AttacheError("invalid_request", `${name} redirected more than ${MAX_REDIRECTS} times.`);
  };
}
