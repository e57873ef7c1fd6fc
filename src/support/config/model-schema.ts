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
  name: z
    .string()
    .min(1)
    .optional()
    .describe("It must support tool calls. By default gpt-6.1-sol, or gpt-6-sol on chat."),
  api: z
    .enum(["responses", "chat"])
    .default("responses")
    .describe(
      "chat is for any Chat Completions endpoint. There, OpenAI's newer models take tools only without reasoning, or not at all.",
    ),
  baseUrl: httpUrl
    .refine(
      (url) => !/[?#]/.test(url),
      "must have no query. For Azure, use https://RESOURCE.openai.azure.com/openai/v1, with no api-version",
    )
    .optional()
    .describe("By default OpenAI's. It may have no query."),
  apiKey: z
    .string()
    .optional()
    .describe(
      "By default OPENAI_API_KEY, which is sent only to OpenAI. With neither a key nor baseUrl, the model is off.",
    ),
  headers: z
    .record(z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/), z.string().regex(/^[\t -~]*$/, "must be one line of ASCII text"))
    .optional()
    .describe("Sent with each request, for embeddings too."),
  proxy: httpUrl
    .optional()
    .describe("An HTTP proxy, with any user and password. The outbound rules must allow both it and the endpoint."),
  reasoningEffort: z
    .enum(["none", "minimal", "low", "medium", "high", "xhigh", "max"])
    .optional()
    .describe("By default, the model's."),
  maxOutputTokens: count.optional().describe("For one reply, with its reasoning."),
  embedding: z
    .string()
    .min(1)
    .optional()
    .describe(
      "A model that adds search by meaning. The text of every conversation, document and issue is then sent to it, restricted ones included.",
    ),
  budget: z
    .strictObject({
      steps: count
        .max(1000)
        .default(20)
        .describe("Model requests in one task, the judge's included. An answer takes at least two."),
      tokens: count.default(500_000).describe("Input and output tokens in one task."),
      seconds: seconds
        .max(86_400)
        .default(300)
        .describe("Model and tool time in one task, without waits for the caller."),
      dailyTokens: count.default(20_000_000).describe("For one workspace in a UTC day."),
    })
    .prefault({})
    .describe("Checked before each request, so those in flight can overshoot."),
  summarySeconds: seconds.default(45).describe("How long a report waits for its summary."),
  contextTokens: count
    .default(100_000)
    .describe("Beyond this, the oldest tool results leave the prompt. They can still be cited."),
  toolOutputBytes: count.default(100_000).describe("A larger result goes back as advice on how to narrow the call."),
});

export const modelSchema = settingsSchema.transform((model) => ({
  ...model,
  name: model.name ?? DEFAULT_NAMES[model.api],
}));
