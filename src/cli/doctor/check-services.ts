import { Embeddings } from "../../context/search/text/embeddings.ts";
import type { Config } from "../../support/config/config-schema.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import type { Logger } from "../../support/log.ts";
import { type ExportSettings, readExportSettings } from "../../support/telemetry/export-settings.ts";
import { postSpans } from "../../support/telemetry/otlp-exporter.ts";
import { ANSWER_MS, type Finding, failed, ok, reachAdvice, warning } from "./finding.ts";

export async function checkEmbeddings(config: Config, log: Logger): Promise<Finding[]> {
  const name = config.model?.embedding;
  if (!name) return [];
  const embeddings = new Embeddings(name, config, log);
  try {
    await embeddings.embed(["Ready?"], AbortSignal.timeout(ANSWER_MS), 0);
    return [ok("embeddings", `${name} answered.`)];
  } catch (error) {
    return [failed("embeddings", error, "Check model.embedding, and that the endpoint and key offer that model.")];
  } finally {
    await embeddings.close();
  }
}

/** Checks the trace collector by sending an empty batch. Its faults are only warnings, since tasks run without it. */
export async function checkTracing(config: Config, outbound: Outbound): Promise<Finding[]> {
  let settings: ExportSettings | undefined;
  try {
    settings = readExportSettings(config);
  } catch (error) {
    return [failed("tracing", error, "Correct that variable. Until then, tracing is off.")];
  }
  if (!settings) return [];
  const { origin } = settings.url;
  const status = await postSpans(settings, outbound, [], AbortSignal.timeout(ANSWER_MS)).catch(() => undefined);
  if (!status) return [warning("tracing", `${origin} gave no answer.`, reachAdvice("the endpoint", config.outbound))];
  if (status < 300) return [ok("tracing", `${origin} accepts spans.`)];
  return [warning("tracing", `${origin} answered with HTTP ${status}.`, "Check the endpoint's path and the headers.")];
}
