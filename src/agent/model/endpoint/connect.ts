import type { LanguageModel } from "ai";
import type { ModelSettings } from "../../../support/config/config-schema.ts";
import { isOpenAi, OPENAI_URL } from "../../../support/config/model-schema.ts";
import type { Outbound } from "../../../support/http/outbound.ts";
import { carriedFields } from "./carried-fields.ts";

/** A model object of any AI SDK provider. A bare name would go to a gateway, past the outbound rules. */
export type ModelObject = Exclude<LanguageModel, string>;

/** A model, with what each request to it must say. */
export interface Endpoint {
  model: ModelObject;
  settings: Pick<ModelSettings, "reasoningEffort" | "maxOutputTokens">;
  /** How it takes tools on Chat Completions, where OpenAI limits that. */
  chatTools?: "never" | "without reasoning";
  /** Whether to ask for encrypted reasoning although the model's name does not tell that it has any. */
  mayReason?: boolean;
}

export async function connectModel(settings: ModelSettings, outbound: Outbound): Promise<Endpoint> {
  const { createOpenAI, openaiModelCapabilities } = await import("@ai-sdk/openai");
  const { name, api, baseUrl = OPENAI_URL, apiKey = "", headers, proxy } = settings;
  const options = { apiKey, headers, baseURL: baseUrl, fetch: outbound.fetchThrough(proxy) };
  const known = openaiModelCapabilities(name);
  // A deployment on Azure has whatever name its owner gave it.
  if (api === "responses") return { model: createOpenAI(options).responses(name), settings, mayReason: !known };
  if (isOpenAi(baseUrl)) return { model: createOpenAI(options).chat(name), settings };

  const { createOpenAICompatible } = await import("@ai-sdk/openai-compatible");
  // OpenAI's models keep their own rules on Azure and behind a gateway, also once the SDK no longer lists them.
  const isOpenAis =
    known !== undefined || /^(?:gpt-|o)\d/.test(name) || new URL(baseUrl).hostname.endsWith(".openai.azure.com");
  const model = createOpenAICompatible({
    ...options,
    name: "compatible",
    includeUsage: true,
    metadataExtractor: carriedFields,
    transformRequestBody: ({ max_tokens, ...body }) => ({
      ...body,
      [isOpenAis ? "max_completion_tokens" : "max_tokens"]: max_tokens,
    }),
  }).chatModel(name);
  const chat = known?.endpoints.chat?.capabilities;
  if (chat?.reasoning.support !== true || chat.tools.withReasoning) return { model, settings };
  return {
    model,
    settings,
    chatTools: chat.reasoning.efforts?.includes("none") === false ? "never" : "without reasoning",
  };
}
