import { z } from "zod";
import type { Config } from "../config/config-schema.ts";
import { AttacheError, parseOrThrow } from "../errors.ts";

export interface ExportSettings {
  url: URL;
  protocol: "http/protobuf" | "http/json";
  headers: Record<string, string>;
  gzip: boolean;
  timeoutMs: number;
  sampleRatio: number;
  /** Whether a caller's decision to sample, or not to, wins over `sampleRatio`. */
  followsParent: boolean;
  batch: { scheduledDelayMillis: number; maxQueueSize: number; maxExportBatchSize: number };
}

const whole = z.coerce
  .number()
  .int()
  .positive()
  .max(2 ** 31 - 1);
const variablesSchema = z.object({
  OTEL_EXPORTER_OTLP_PROTOCOL: z
    .enum(["http/protobuf", "http/json"], "must be http/protobuf or http/json; collectors take those on port 4318")
    .default("http/protobuf"),
  OTEL_EXPORTER_OTLP_HEADERS: z.string().default(""),
  OTEL_EXPORTER_OTLP_COMPRESSION: z.enum(["gzip", "none"]).default("none"),
  OTEL_EXPORTER_OTLP_TIMEOUT: whole.default(10_000),
  OTEL_TRACES_SAMPLER: z
    .string()
    .regex(/^(parentbased_)?(always_on|always_off|traceidratio)$/)
    .default("parentbased_always_on"),
  OTEL_TRACES_SAMPLER_ARG: z.coerce.number().min(0).max(1).default(1),
  OTEL_BSP_SCHEDULE_DELAY: whole.default(1000),
  OTEL_BSP_MAX_QUEUE_SIZE: whole.default(8192),
  OTEL_BSP_MAX_EXPORT_BATCH_SIZE: whole.default(512),
});

/** `name=value,name=value`, with percent-encoded values. They are secrets, so an error does not quote them. */
function parseHeaders(text: string): Record<string, string> {
  const pairs = text.split(",").filter((pair) => pair.trim() !== "");
  try {
    return Object.fromEntries(
      pairs.map((pair) => {
        const [, name, value] = /^\s*([\w.-]+)\s*=(.*)$/.exec(pair) as string[];
        return [name, decodeURIComponent(value ?? "").trim()];
      }),
    );
  } catch {
    throw new AttacheError("invalid_config", "OTEL_EXPORTER_OTLP_HEADERS must be name=value pairs, with commas.");
  }
}

/** The `tracing` block and the standard variables. The block wins. Undefined when tracing is off. */
export function readExportSettings({ tracing }: Config, env = process.env): ExportSettings | undefined {
  const read = (name: string): string | undefined =>
    env[name.replace("_OTLP_", "_OTLP_TRACES_")]?.trim() || env[name]?.trim() || undefined;
  const exporters = read("OTEL_TRACES_EXPORTER")?.split(/\s*,\s*/);
  if (read("OTEL_SDK_DISABLED")?.toLowerCase() === "true" || exporters?.includes("otlp") === false) return undefined;
  const base = tracing?.endpoint ?? read("OTEL_EXPORTER_OTLP_ENDPOINT") ?? (exporters && "http://localhost:4318");
  if (!base) return undefined;
  const url = URL.parse(base);
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new AttacheError("invalid_config", "OTEL_EXPORTER_OTLP_ENDPOINT must be an http or https URL.");
  }
  const exact = !tracing?.endpoint && env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT?.trim();
  if (!exact) url.pathname = url.pathname.replace(/(\/v1\/traces)?\/*$/, "/v1/traces");

  const given = Object.fromEntries(Object.keys(variablesSchema.shape).map((name) => [name, read(name)]));
  const variables = parseOrThrow(variablesSchema, given, "The environment", "invalid_config");
  const sampler = variables.OTEL_TRACES_SAMPLER;
  const ratio = sampler.endsWith("ratio") ? variables.OTEL_TRACES_SAMPLER_ARG : Number(sampler.endsWith("_on"));
  const headers = Object.entries({ ...parseHeaders(variables.OTEL_EXPORTER_OTLP_HEADERS), ...tracing?.headers });
  return {
    url,
    protocol: variables.OTEL_EXPORTER_OTLP_PROTOCOL,
    headers: Object.fromEntries(headers.map(([name, value]) => [name.toLowerCase(), value])),
    gzip: variables.OTEL_EXPORTER_OTLP_COMPRESSION === "gzip",
    timeoutMs: variables.OTEL_EXPORTER_OTLP_TIMEOUT,
    sampleRatio: tracing?.sampleRatio ?? ratio,
    followsParent: sampler.startsWith("parentbased_"),
    batch: {
      scheduledDelayMillis: variables.OTEL_BSP_SCHEDULE_DELAY,
      maxQueueSize: variables.OTEL_BSP_MAX_QUEUE_SIZE,
      maxExportBatchSize: variables.OTEL_BSP_MAX_EXPORT_BATCH_SIZE,
    },
  };
}
