import type { Readable } from "node:stream";
import { textOf } from "../../../support/collections.ts";
import { decodeText } from "../../../support/config/decode-text.ts";
import { AttacheError } from "../../../support/errors.ts";
import type { Outbound, OutboundRequest, OutboundResponse } from "../../../support/http/outbound.ts";
import type { HttpLimits } from "../settings.ts";

type ResponseHeaders = OutboundResponse["headers"];

export interface Reply {
  status: number;
  headers: ResponseHeaders;
  text: string;
  /** In place of `text`, for a download that succeeded. */
  stream?: Readable;
}

/** A request that got no whole answer. */
export class NetworkFailure extends Error {
  /** False only when it is certain that the vendor received nothing. */
  readonly maybeReceived: boolean;

  constructor(reason: string) {
    super(reason);
    this.maybeReceived = !NEVER_SENT.test(reason);
  }
}

const NEVER_SENT = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UND_ERR_CONNECT_TIMEOUT)$|CERT/;

async function readText({ body }: OutboundResponse, maxBytes: number): Promise<string> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const part of body as AsyncIterable<Buffer>) {
    size += part.length;
    if (size > maxBytes) {
      const remedy = "Ask for less, or raise config.http.maxResponseBytes.";
      throw new AttacheError("limit_exceeded", `A response was larger than ${maxBytes} bytes. ${remedy}`);
    }
    parts.push(part);
  }
  return decodeText(Buffer.concat(parts));
}

/** One request and its answer, within the time and size limits. A stream is limited only in how long it may stall. */
export async function exchange(
  outbound: Outbound,
  url: URL,
  {
    signal,
    streamed,
    ...request
  }: Omit<OutboundRequest, "signal"> & { signal?: AbortSignal | undefined; streamed?: boolean },
  { timeoutSeconds, maxResponseBytes }: HttpLimits,
): Promise<Reply> {
  const abort = new AbortController();
  const stop = (): void => abort.abort();
  const release = (): void => signal?.removeEventListener("abort", stop);
  const timer = setTimeout(stop, timeoutSeconds * 1000);
  signal?.addEventListener("abort", stop, { once: true });
  if (signal?.aborted) stop();
  try {
    const response = await outbound.request(url, {
      ...request,
      signal: abort.signal,
      // The timer above covers the wait for headers, which undici would otherwise end at 300 s.
      headersTimeout: 0,
      bodyTimeout: timeoutSeconds * 1000,
    });
    const { statusCode: status, headers } = response;
    if (streamed && status < 300) return { status, headers, text: "", stream: response.body.once("close", release) };
    const text = await readText(response, maxResponseBytes);
    release();
    return { status, headers, text };
  } catch (error) {
    release();
    if (error instanceof AttacheError) throw error;
    // Only the code is kept: a client's error can hold the request, and so its credentials.
    const code = textOf((error as { code?: unknown }).code) ?? "a network error";
    if (code === "UND_ERR_INVALID_ARG") {
      throw new AttacheError("invalid_input", "A header holds a character that HTTP does not allow.");
    }
    throw new NetworkFailure(abort.signal.aborted ? `no answer in ${timeoutSeconds} s` : code);
  } finally {
    clearTimeout(timer);
  }
}

const LONG_NUMBER = /(?:^|[:,[])\s*-?\d{16}/;

function keepLongIntegers(_key: string, value: unknown, context?: { source?: string }): unknown {
  const unsafe = typeof value === "number" && !Number.isSafeInteger(value);
  return unsafe && /^-?\d+$/.test(context?.source ?? "") ? context?.source : value;
}

/** Parses JSON, or gives undefined. An integer beyond 2^53 becomes a string of its exact digits. */
export function parseJson(text: string): unknown {
  try {
    return LONG_NUMBER.test(text) ? JSON.parse(text, keepLongIntegers) : JSON.parse(text);
  } catch {
    return undefined;
  }
}
