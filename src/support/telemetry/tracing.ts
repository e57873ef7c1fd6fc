import { AsyncLocalStorage } from "node:async_hooks";
import type { IncomingMessage } from "node:http";
import type { Config } from "../config/config-schema.ts";
import { AttacheError } from "../errors.ts";
import type { Outbound } from "../http/outbound.ts";
import type { Logger } from "../log.ts";
import { readExportSettings } from "./export-settings.ts";
import type { Span, SpanOptions, TraceHeaders, Tracer } from "./tracer.ts";

/** The process has one tracer. While it is undefined, every function here only runs the work that it is given. */
let tracer: Tracer | undefined;
const current = new AsyncLocalStorage<Span>();

/** Loads the SDK only when there is somewhere to send spans. Bad settings turn tracing off, not the server. */
export async function startTracing(config: Config, outbound: Outbound, log: Logger): Promise<{ close(): unknown }> {
  try {
    const settings = readExportSettings(config);
    if (settings) {
      const own = (await import("./tracer.ts")).openTracer(settings, outbound, log);
      tracer = own;
      return {
        close() {
          if (tracer === own) tracer = undefined;
          return own.close();
        },
      };
    }
  } catch (err) {
    log.warn({ err }, "tracing is off");
  }
  return { close() {} };
}

export function isTracing(): boolean {
  return tracer !== undefined;
}

export function traceHeadersOf({ headers }: IncomingMessage): TraceHeaders {
  return { traceparent: headers.traceparent?.toString(), tracestate: headers.tracestate?.toString() };
}

/** A span under a remote or stored parent, or a new trace without one. The caller ends it. */
export function openSpan(name: string, parent: TraceHeaders | undefined, options: SpanOptions): Span | undefined {
  return tracer?.start(name, parent, options);
}

export function currentSpan(): Span | undefined {
  return tracer && current.getStore();
}

export function within<Result>(span: Span | undefined, work: () => Result): Result {
  return span ? current.run(span, work) : work();
}

/** Only an error's code is kept. Its message can quote a record, a prompt or a key. */
export function errorType(error: unknown): string {
  if (error instanceof AttacheError) return error.code;
  return error instanceof Error && error.name === "AbortError" ? "aborted" : "internal";
}

/** Runs `work` within `span`, and ends the span with it. */
export async function during<Result>(span: Span, work: () => Promise<Result>): Promise<Result> {
  try {
    return await current.run(span, work);
  } catch (error) {
    span.fail(errorType(error));
    throw error;
  } finally {
    span.end();
  }
}

/** Runs `work` as a child of the current span. Work that is outside a trace, or outlives it, gets no span. */
export function traced<Result>(
  name: string,
  options: SpanOptions,
  work: (span?: Span) => Promise<Result>,
): Promise<Result> {
  const span = currentSpan()?.child(name, options);
  return span ? during(span, () => work(span)) : work();
}
