import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { type ExportResult, ExportResultCode } from "@opentelemetry/core";
import { JsonTraceSerializer, ProtobufTraceSerializer } from "@opentelemetry/otlp-transformer";
import type { ReadableSpan, SpanExporter } from "@opentelemetry/sdk-trace";
import { AttacheError } from "../errors.ts";
import type { Outbound } from "../http/outbound.ts";
import type { Logger } from "../log.ts";
import type { ExportSettings } from "./export-settings.ts";

const RETRY_STATUSES = [429, 502, 503, 504];
const RETRY_DELAYS_MS = [250, 1000];
const LAST_EXPORT_MS = 5000;

/** Posts spans in one request, and gives the HTTP status. */
export async function postSpans(
  settings: ExportSettings,
  outbound: Outbound,
  spans: ReadableSpan[],
  signal: AbortSignal,
): Promise<number> {
  const json = settings.protocol === "http/json";
  const bytes = (json ? JsonTraceSerializer : ProtobufTraceSerializer).serializeRequest(spans) ?? new Uint8Array();
  const response = await outbound.request(settings.url, {
    method: "POST",
    headers: {
      ...settings.headers,
      "content-type": json ? "application/json" : "application/x-protobuf",
      ...(settings.gzip && { "content-encoding": "gzip" }),
    },
    body: settings.gzip ? await promisify(gzip)(bytes) : bytes,
    signal,
  });
  await response.body.dump();
  return response.statusCode;
}

/** OTLP over HTTP. The SDK's own exporters open their own sockets, past the `outbound` rules. */
export class OtlpExporter implements SpanExporter {
  readonly #settings: ExportSettings;
  readonly #outbound: Outbound;
  readonly #log: Logger;
  readonly #stop = new AbortController();
  readonly #underWay = new Set<Promise<void>>();
  #failing = false;

  constructor(settings: ExportSettings, outbound: Outbound, log: Logger) {
    this.#settings = settings;
    this.#outbound = outbound;
    this.#log = log;
  }

  export(spans: ReadableSpan[], done: (result: ExportResult) => void): void {
    const sending = this.#send(spans).then(
      () => {
        this.#failing = false;
        done({ code: ExportResultCode.SUCCESS });
      },
      (err: unknown) => {
        if (!this.#failing) this.#log.warn({ err }, "spans could not be exported, and are dropped until they can be");
        this.#failing = true;
        done({ code: ExportResultCode.FAILED });
      },
    );
    this.#underWay.add(sending);
    void sending.then(() => this.#underWay.delete(sending));
  }

  /** Keeps a collector that does not answer from holding up a shutdown. */
  hurry(): void {
    setTimeout(() => this.#stop.abort(), LAST_EXPORT_MS).unref();
  }

  async shutdown(): Promise<void> {
    await Promise.all(this.#underWay);
  }

  async #send(spans: ReadableSpan[]): Promise<void> {
    const signal = AbortSignal.any([this.#stop.signal, AbortSignal.timeout(this.#settings.timeoutMs)]);
    for (let retries = 0; ; retries++) {
      const delayMs = RETRY_DELAYS_MS[retries];
      const status = await postSpans(this.#settings, this.#outbound, spans, signal).catch((error: unknown) => {
        if (delayMs === undefined || error instanceof AttacheError) throw error;
      });
      if (status && status < 300) return;
      if (status && (delayMs === undefined || !RETRY_STATUSES.includes(status))) {
        throw new AttacheError("unavailable", `The collector answered with HTTP ${status}.`);
      }
      await sleep(delayMs, undefined, { signal });
    }
  }
}
