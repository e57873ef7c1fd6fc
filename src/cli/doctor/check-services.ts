import { connectModel } from "../../agent/model/model.ts";
import { requestModel } from "../../agent/model/request-model.ts";
import { Embeddings } from "../../context/search/embeddings.ts";
import type { Config } from "../../support/config/config-schema.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import type { Logger } from "../../support/log.ts";
import { type ExportSettings, readExportSettings } from "../../support/telemetry/export-settings.ts";
import { postSpans } from "../../support/telemetry/otlp-exporter.ts";
import { ANSWER_MS, type Finding, failed, ok, reachAdvice, warning } from "./finding.ts";

const KEY_FIX = "Set model.apiKey or OPENAI_API_KEY to a valid key.";

/** Checks the configured model by sending it one short request, in the same way that a task would. */
export async function checkModel(config: Config, outbound: Outbound): Promise<Finding> {
  const { model } = config;
  if (!model) return ok("model", "None is configured, so briefs are written by code alone.");
  if (!model.apiKey && !model.baseUrl) return failed("model", "It is configured, but is off without a key.", KEY_FIX);
  const prompt = {
    instructions: "Reply with one word.",
    messages: [{ role: "user" as const, content: "Ready?" }],
    tools: [],
  };
  const reply = await requestModel(await connectModel(model, outbound), prompt, AbortSignal.timeout(ANSWER_MS)).catch(
    () => ({ failure: `The model did not answer within ${ANSWER_MS / 1000} s.` }),
  );
  if (!("failure" in reply)) return ok("model", `${model.name} answered.`);
  const status = Number(/HTTP (\d+)/.exec(reply.failure)?.[1]);
  if (status === 401 || status === 403) return failed("model", reply.failure, KEY_FIX);
  if (status === 429)
    return warning("model", reply.failure, "Check the account's limits and credit with the provider.");
  if (status >= 500) return failed("model", reply.failure, "Check the provider's status, and try again.");
  if (!status) return failed("model", reply.failure, reachAdvice("model.baseUrl", config.outbound));
  return failed("model", reply.failure, "Check model.name and model.baseUrl. Many endpoints need model.api: chat.");
}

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
