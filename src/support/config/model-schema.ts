import { z } from "zod";

export const OPENAI_URL = "https://api.openai.com/v1";
/** The default on `responses` takes no tool calls on `chat`, so each API has its own. */
const DEFAULT_NAMES = { responses: "gpt-6.1-sol", chat: "gpt-6-sol" };

/** What happened, and the remedy. */
export const KEY_WITHHELD = [
  "OPENAI_API_KEY is not sent to model.baseUrl, which is not OpenAI's.",
  "If that endpoint needs it, set model.apiKey: ${OPENAI_API_KEY}. If it needs no key, set model.apiKey: none.",
] as const;

const seconds = z.number().positive();
const count = z.int().positive();
const httpUrl = z.url({ protocol: /^https?$/, error: "must be an http or https URL" });

/** Whether an endpoint is OpenAI's own, in any of its regions. */
export function isOpenAi(baseUrl = OPENAI_URL): boolean {
  const { protocol, hostname } = new URL(baseUrl);
  return protocol === "https:" && /(?:^|\.)api\.openai\.com$/.test(hostname);
}

const settingsSchema = z.strictObject({
  name: z.string().min(1).optional(),
  api: z.enum(["responses", "chat"]).default("responses"),
  baseUrl: httpUrl
    .refine(
      (url) => !/[?#]/.test(url),
      "must have no query. For Azure, use https://RESOURCE.openai.azure.com/openai/v1, with no api-version",
    )
    .optional(),
  apiKey: z.string().optional(),
  headers: z
    .record(z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/), z.string().regex(/^[\t -~]*$/, "must be one line of ASCII text"))
    .optional(),
  proxy: httpUrl.optional(),
  reasoningEffort: z.enum(["none", "minimal", "low", "medium", "high", "xhigh", "max"]).optional(),
  maxOutputTokens: count.optional(),
  embedding: z.string().min(1).optional(),
  budget: z
    .strictObject({
      steps: count.max(1000).default(20),
      tokens: count.default(500_000),
      seconds: seconds.max(86_400).default(300),
      dailyTokens: count.default(20_000_000),
    })
    .prefault({}),
  summarySeconds: seconds.default(45),
  contextTokens: count.default(100_000),
  toolOutputBytes: count.default(100_000),
});

export const modelSchema = settingsSchema.transform((model) => ({
  ...model,
  name: model.name ?? DEFAULT_NAMES[model.api],
}));
