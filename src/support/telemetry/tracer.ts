import * as otel from "@opentelemetry/api";
import { W3CTraceContextPropagator } from "@opentelemetry/core";
import {
  defaultResource,
  detectResources,
  resourceAttributesEnvDetector,
  resourceFromAttributes,
  serviceInstanceIdDetector,
  serviceNameEnvDetector,
} from "@opentelemetry/resources";
import {
  BatchSpanProcessor,
  ParentBasedSampler,
  TraceIdRatioBasedSampler,
  TracerProvider,
} from "@opentelemetry/sdk-trace";
import { readIdentity } from "../config/identity.ts";
import type { Outbound } from "../http/outbound.ts";
import type { Logger } from "../log.ts";
import type { ExportSettings } from "./export-settings.ts";
import { OtlpExporter } from "./otlp-exporter.ts";

/** Names, ids and counts. Nothing that a caller, a vendor or a model wrote. */
export type Attributes = Record<string, string | number | undefined>;

/** W3C Trace Context, as it arrives with a call and is stored with a task. */
export interface TraceHeaders {
  traceparent?: string | undefined;
  tracestate?: string | undefined;
}

export interface SpanOptions {
  kind?: "SERVER" | "CLIENT" | "CONSUMER";
  attributes: Attributes;
}

export interface Tracer {
  start(name: string, parent: TraceHeaders | undefined, options: SpanOptions): Span;
  /** Sends what is still queued. */
  close(): Promise<void>;
}

const MAX_ATTRIBUTE_LENGTH = 256;
const propagator = new W3CTraceContextPropagator();

/** A header that is not valid counts as none. */
function contextOf(headers: TraceHeaders | undefined): otel.Context {
  return propagator.extract(otel.ROOT_CONTEXT, headers ?? {}, otel.defaultTextMapGetter);
}

export class Span {
  readonly #tracer: otel.Tracer;
  readonly #span: otel.Span;

  constructor(tracer: otel.Tracer, name: string, parent: otel.Context, { kind, attributes }: SpanOptions) {
    this.#tracer = tracer;
    this.#span = tracer.startSpan(name, { kind: otel.SpanKind[kind ?? "INTERNAL"], attributes }, parent);
  }

  get headers(): TraceHeaders {
    const headers = {};
    propagator.inject(this.#context, headers, otel.defaultTextMapSetter);
    return headers;
  }

  /** Undefined when this span is not sampled, or has ended. */
  child(name: string, options: SpanOptions): Span | undefined {
    return this.#span.isRecording() ? new Span(this.#tracer, name, this.#context, options) : undefined;
  }

  set(attributes: Attributes): void {
    this.#span.setAttributes(attributes);
  }

  link(other: TraceHeaders | undefined): void {
    const context = otel.trace.getSpanContext(contextOf(other));
    if (context) this.#span.addLink({ context });
  }

  fail(type: string): void {
    this.#span.setAttribute("error.type", type).setStatus({ code: otel.SpanStatusCode.ERROR });
  }

  end(): void {
    this.#span.end();
  }

  get #context(): otel.Context {
    return otel.trace.setSpan(otel.ROOT_CONTEXT, this.#span);
  }
}

/** Nothing is registered globally, so no library adds spans of its own, with a prompt in them. */
export function openTracer(settings: ExportSettings, outbound: Outbound, log: Logger): Tracer {
  const { version } = readIdentity();
  const detectors = [serviceInstanceIdDetector, resourceAttributesEnvDetector, serviceNameEnvDetector];
  const byRatio = new TraceIdRatioBasedSampler(settings.sampleRatio);
  const exporter = new OtlpExporter(settings, outbound, log);
  const provider = new TracerProvider({
    resource: defaultResource()
      .merge(resourceFromAttributes({ "service.name": "attache", "service.version": version }))
      .merge(detectResources({ detectors })),
    sampler: settings.followsParent ? new ParentBasedSampler({ root: byRatio }) : byRatio,
    spanLimits: { attributeValueLengthLimit: MAX_ATTRIBUTE_LENGTH },
    spanProcessors: [new BatchSpanProcessor({ exporter, ...settings.batch })],
  });
  const tracer = provider.getTracer("attache", version);
  return {
    start: (name, parent, options) => new Span(tracer, name, contextOf(parent), options),
    close() {
      exporter.hurry();
      // The exporter has already logged a failure.
      return provider.shutdown().catch(() => {});
    },
  };
}
