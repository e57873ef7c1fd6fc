import { textOf } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import { NetworkFailure } from "../http/transport/exchange.ts";
import type { McpSettings } from "./settings.ts";

/** One session's HTTP, within one deadline and size limit. It keeps the errors that the client library would wrap. */
export class Wire {
  /** The HTTP status of the latest request, if that was not a success. */
  status: number | undefined;
  readonly #settings: McpSettings;
  readonly #outbound: Outbound;
  readonly #abort = new AbortController();
  readonly #timer: NodeJS.Timeout;
  readonly signal: AbortSignal;
  #bytes = 0;

  constructor(settings: McpSettings, outbound: Outbound, outer: AbortSignal | undefined) {
    const { timeoutSeconds } = settings.http;
    this.#settings = settings;
    this.#outbound = outbound;
    this.signal = outer ? AbortSignal.any([outer, this.#abort.signal]) : this.#abort.signal;
    this.#timer = setTimeout(
      () => this.#abort.abort(new NetworkFailure(`no answer in ${timeoutSeconds} s`)),
      timeoutSeconds * 1000,
    );
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#abort.abort();
  }

  readonly fetch = async (url: string | URL, init: RequestInit = {}): Promise<Response> => {
    const headers = new Headers(init.headers);
    // Nothing here listens for what a server says unasked. A GET that resumes an answer does go out.
    if (init.method === "GET" && !headers.has("last-event-id")) return new Response(null, { status: 405 });
    this.status = undefined;
    try {
      const signal = init.signal ? AbortSignal.any([this.signal, init.signal]) : this.signal;
      // The library follows a redirect itself, and only within the origin.
      const response = await this.#outbound.fetch(url, { ...init, headers: [...headers], signal, redirect: "manual" });
      if (!response.ok) this.status = response.status;
      const body = response.body?.pipeThrough(this.#meter()) ?? null;
      return new Response(body, { status: response.status, headers: [...response.headers] });
    } catch (error) {
      // Only the code is kept: a client's error can hold the request, and so its credentials.
      const { cause = error } = error as { cause?: unknown };
      const code = textOf((cause as { code?: unknown } | null)?.code) ?? "a network error";
      if (!init.signal?.aborted) this.#abort.abort(cause instanceof AttacheError ? cause : new NetworkFailure(code));
      throw error;
    }
  };

  #meter(): TransformStream<Uint8Array, Uint8Array> {
    const { name, http } = this.#settings;
    return new TransformStream({
      transform: (chunk, controller) => {
        this.#bytes += chunk.length;
        if (this.#bytes <= http.maxResponseBytes) return controller.enqueue(chunk);
        const remedy = "Ask for less, or raise config.http.maxResponseBytes.";
        const error = new AttacheError(
          "limit_exceeded",
          `${name} sent more than ${http.maxResponseBytes} bytes. ${remedy}`,
        );
        this.#abort.abort(error);
        controller.error(error);
      },
    });
  }
}
