import { setTimeout as sleep } from "node:timers/promises";
import type { LanguageModel, ModelMessage, ToolSet } from "ai";
import { watchSections } from "./watch-sections.ts";

/** A model object of any AI SDK provider. A bare name would go to a gateway, past the outbound rules. */
export type ModelObject = Exclude<LanguageModel, string>;

export interface ToolSpec {
  name: string;
  description: string;
  parameters: object;
}

export interface Prompt {
  instructions: string;
  messages: ModelMessage[];
  tools: ToolSpec[];
  /** Called, while an answer streams in, with the sections that are complete. */
  onSections?: (input: unknown) => Promise<void>;
}

export interface ToolCall {
  id: string;
  name: string;
  input: unknown;
}

export interface Reply {
  text: string;
  calls: ToolCall[];
  /** The reply in the form that the provider wants back in the next request. */
  messages: ModelMessage[];
  inputTokens: number;
  outputTokens: number;
}

/** Why a request failed, in this server's words. A provider's own can quote the key or the prompt. */
export interface Failure {
  failure: string;
}

const ATTEMPTS = 3;
const FIRST_WAIT_MS = 250;
const MAX_WAIT_MS = 30_000;
const CHARACTERS_A_TOKEN = 4;

export function estimateTokens(value: unknown): number {
  return Math.ceil(JSON.stringify(value).length / CHARACTERS_A_TOKEN);
}

async function requestOnce(
  model: ModelObject,
  prompt: Prompt,
  abortSignal: AbortSignal,
  streamed: boolean,
): Promise<Reply> {
  const { generateText, jsonSchema, streamText } = await import("ai");
  const tools: ToolSet = Object.fromEntries(
    prompt.tools.map(({ name, description, parameters }) => [
      name,
      { description, inputSchema: jsonSchema(parameters) },
    ]),
  );
  // Checkpoints hold the conversation, so the provider need not keep it, and a task can resume after it has expired.
  const providerOptions = model.provider === "openai.responses" ? { openai: { store: false } } : undefined;
  const { instructions, messages: sent, onSections } = prompt;
  const request = { instructions, messages: sent, model, tools, abortSignal, providerOptions, maxRetries: 0 };
  const errors: unknown[] = [];
  const result = streamed
    ? streamText({
        ...request,
        onChunk: onSections && watchSections(onSections),
        onError: ({ error }) => void errors.push(error),
      })
    : await generateText(request);
  const step = await Promise.resolve(result.finalStep).catch((error: unknown) => Promise.reject(errors[0] ?? error));
  if (errors.length > 0) throw errors[0];
  if (streamed && ["other", "error"].includes(step.finishReason)) throw new Error("The stream ended early.");
  const messages = step.response.messages.filter(({ role }) => role === "assistant");
  return {
    text: step.text,
    calls: step.toolCalls.map(({ toolCallId, toolName, input }) => ({ id: toolCallId, name: toolName, input })),
    messages,
    // Estimate the tokens when an endpoint reports no usage, so that the budgets still apply to it.
    inputTokens: tokens(step.usage.inputTokens) ?? estimateTokens(prompt),
    outputTokens: tokens(step.usage.outputTokens) ?? estimateTokens(messages),
  };
}

function tokens(reported: number | undefined): number | undefined {
  return reported !== undefined && Number.isSafeInteger(reported) && reported > 0 ? reported : undefined;
}

function diagnose(error: unknown): Failure & { retry: boolean; waitMs?: number; broken?: boolean } {
  const { statusCode: status, responseHeaders } = Object(error) as {
    statusCode?: number;
    responseHeaders?: Record<string, string>;
  };
  if (status === 401 || status === 403) return { failure: `The model refused the key (HTTP ${status}).`, retry: false };
  if (typeof status !== "number" || status < 400) {
    return { failure: "The model could not be reached, or its reply could not be read.", retry: true, broken: true };
  }
  const waitMs = Number(responseHeaders?.["retry-after-ms"]) || Number(responseHeaders?.["retry-after"]) * 1000 || 0;
  const failure = `The model ${status === 429 ? "is rate limited" : "failed"} (HTTP ${status}).`;
  return { failure, retry: (status === 408 || status === 429 || status >= 500) && waitMs <= MAX_WAIT_MS, waitMs };
}

/** One reply, with retries. Throws only when `signal` aborts. */
export async function requestModel(model: ModelObject, prompt: Prompt, signal: AbortSignal): Promise<Reply | Failure> {
  let streamed = true;
  for (let attempt = 1; ; attempt++) {
    try {
      return await requestOnce(model, prompt, signal, streamed);
    } catch (error) {
      signal.throwIfAborted();
      const { failure, retry, waitMs, broken } = diagnose(error);
      if (!retry || attempt === ATTEMPTS) return { failure };
      // Retry without streaming, since whatever cut one stream, such as a proxy, is likely to cut the next.
      if (broken) streamed = false;
      await sleep(waitMs || FIRST_WAIT_MS * 2 ** (attempt - 1), undefined, { signal });
    }
  }
}
