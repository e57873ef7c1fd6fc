import { Conversation } from "../../agent/model/conversation.ts";
import { connectModel } from "../../agent/model/endpoint/connect.ts";
import type { Fault } from "../../agent/model/endpoint/faults.ts";
import { CUT_SHORT, type Failure, type Reply, requestModel } from "../../agent/model/request-model.ts";
import type { Config, ModelSettings } from "../../support/config/config-schema.ts";
import { isOpenAi, KEY_WITHHELD } from "../../support/config/model-schema.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import { type Finding, failed, ok, reachAdvice, warning } from "./finding.ts";

/** A model may have to load, or think, before it answers. */
const MAX_REPLY_MS = 60_000;
/** An outage is reported, not waited out. */
const PATIENCE_MS = 2000;

const TOOL = {
  name: "get_status",
  description: "Gives the status of a service.",
  parameters: { type: "object", properties: { service: { type: "string" } }, required: ["service"] },
};
const TOOLS_FIX =
  "Use a model with tool calls, and turn them on at the endpoint. vLLM needs --enable-auto-tool-choice and --tool-call-parser.";

function fixFor(fault: Fault | undefined, model: ModelSettings, config: Config): string {
  const fixes: Record<Fault, string> = {
    key: `Set model.apiKey${isOpenAi(model.baseUrl) ? " or OPENAI_API_KEY" : ""} to a valid key.`,
    credit: "Add credit, or raise the spending limit, with the provider.",
    name: `Set model.name to a model that the endpoint serves. It is ${model.name} now.`,
    api: "Use `api: responses`.",
    tools: TOOLS_FIX,
    setting: "Change or remove model.reasoningEffort and model.maxOutputTokens.",
    context: "Raise the model's context at the endpoint, and set model.contextTokens below it.",
    refused: "Check the provider's content filter, or choose another model.",
    limited: "Check the account's limits with the provider.",
    down: "Check the provider's status, and try again.",
    unreachable: reachAdvice(model.proxy ? "model.baseUrl and model.proxy" : "model.baseUrl", config.outbound),
    request: `Check model.name and model.baseUrl.${model.api === "chat" ? "" : " Many endpoints need model.api: chat."}`,
  };
  return fixes[fault ?? "unreachable"];
}

/** Takes the model through what every task needs: a tool call, then a second step with the call's result. */
async function tryToolCall(model: ModelSettings, config: Config, outbound: Outbound): Promise<Finding> {
  const endpoint = await connectModel(model, outbound);
  const conversation = new Conversation();
  const request = (tools = [TOOL]): Promise<Reply | Failure> => {
    const instructions = "Use the tool, then reply with one word.";
    const prompt = { instructions, messages: conversation.within(model.contextTokens), tools };
    return requestModel(endpoint, prompt, AbortSignal.timeout(MAX_REPLY_MS), PATIENCE_MS).catch(() => ({
      failure: `The model did not answer within ${MAX_REPLY_MS / 1000} s.`,
    }));
  };
  const report = ({ failure, fault }: Failure): Finding =>
    (fault === "limited" ? warning : failed)("model", failure, fixFor(fault, model, config));

  conversation.tell(`Call ${TOOL.name} for the service "attache".`);
  const first = await request();
  if ("failure" in first) {
    if (first.fault !== "request" || "failure" in (await request([]))) return report(first);
    return failed("model", `${first.failure} It answers only when it is sent no tools.`, TOOLS_FIX);
  }
  if (first.cutShort) return failed("model", CUT_SHORT, "Raise model.maxOutputTokens.");
  if (first.calls.length === 0) return failed("model", `${model.name} answered, but made no tool call.`, TOOLS_FIX);
  conversation.addReply(first);
  for (const call of first.calls) conversation.addResult(call, '{"status":"ready"}');
  const second = await request();
  if (!("failure" in second)) return ok("model", `${model.name} answered, called a tool and took its result.`);
  return report({ ...second, failure: `${model.name} called a tool, but did not take its result. ${second.failure}` });
}

export async function checkModel(config: Config, outbound: Outbound): Promise<Finding[]> {
  const { model } = config;
  if (!model) return [ok("model", "None is configured, so briefs are written by code alone.")];
  if (!model.apiKey && !model.baseUrl)
    return [failed("model", "It is configured, but is off without a key.", fixFor("key", model, config))];
  const withheld = config.openAiKeyWithheld ? [warning("model key", ...KEY_WITHHELD)] : [];
  return [await tryToolCall(model, config, outbound), ...withheld];
}
