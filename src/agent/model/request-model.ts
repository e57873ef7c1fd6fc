import { setTimeout as sleep } from "node:timers/promises";
import type { generateText, ModelMessage, ToolSet } from "ai";
import { readArguments } from "./endpoint/arguments.ts";
import { withCarriedFields } from "./endpoint/carried-fields.ts";
import type { Endpoint } from "./endpoint/connect.ts";
import { diagnose, type Failure, REFUSED, USE_RESPONSES } from "./endpoint/faults.ts";

export type { ModelObject } from "./endpoint/connect.ts";
export type { Failure } from "./endpoint/faults.ts";

export interface ToolSpec {
  name: string;
  description: string;
  parameters: object;
}

export interface Prompt {
  instructions: string;
  messages: ModelMessage[];
  tools: ToolSpec[];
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
  /** The model reached its limit of output tokens, so the text or the last call is unfinished. */
  cutShort?: true;
}

export const CUT_SHORT = "The model's reply was cut short at its limit of output tokens (model.maxOutputTokens).";

/** Tries at an endpoint that gives no readable reply. That is more often a wrong address than a passing fault. */
const MAX_BROKEN_TRIES = 3;
const FIRST_WAIT_MS = 250;
const MAX_BACKOFF_MS = 15_000;
const CHARACTERS_A_TOKEN = 4;

export function estimateTokens(value: unknown): number {
  return Math.ceil(JSON.stringify(value).length / CHARACTERS_A_TOKEN);
}

type Options = Pick<Parameters<typeof generateText>[0], "model" | "maxOutputTokens" | "reasoning" | "providerOptions">;

function optionsFor({ model, settings, chatTools, mayReason }: Endpoint, { tools }: Prompt): Options {
  const { maxOutputTokens, reasoningEffort } = settings;
  const reasoning = reasoningEffort ?? (chatTools && tools.length > 0 ? "none" : undefined);
  const openai = {
    // Checkpoints hold the conversation, so the provider need not keep it, and a task can resume after it has expired.
    store: false,
    // The SDK would ask for a summary, which nothing reads and only verified organisations may have.
    reasoningSummary: null,
    ...(mayReason && { include: ["reasoning.encrypted_content"] }),
    ...(reasoning && { forceReasoning: true }),
  };
  return {
    model,
    maxOutputTokens,
    reasoning,
    providerOptions: model.provider === "openai.responses" ? { openai } : undefined,
  };
}

async function requestOnce(
  endpoint: Endpoint,
  prompt: Prompt,
  abortSignal: AbortSignal,
  streamed: boolean,
): Promise<Reply | Failure> {
  const { generateText, jsonSchema, streamText } = await import("ai");
  const tools: ToolSet = Object.fromEntries(
    prompt.tools.map(({ name, description, parameters }) => [
      name,
      { description, inputSchema: jsonSchema(parameters) },
    ]),
  );
  const { instructions, messages: sent } = prompt;
  const request = { ...optionsFor(endpoint, prompt), instructions, messages: sent, tools, abortSignal, maxRetries: 0 };
  const errors: unknown[] = [];
  const result = streamed
    ? streamText({
        ...request,
        onError: ({ error }) => void errors.push(error),
      })
    : await generateText(request);
  const step = await Promise.resolve(result.finalStep).catch((error: unknown) => Promise.reject(errors[0] ?? error));
  if (errors.length > 0) throw errors[0];
  if (streamed && ["other", "error"].includes(step.finishReason)) throw new Error("The stream ended early.");
  const replied = step.response.messages.filter(({ role }) => role === "assistant");
  // Estimate the tokens when an endpoint reports no usage, so that the budgets still apply to it.
  const inputTokens = tokens(step.usage.inputTokens) ?? estimateTokens(prompt);
  const outputTokens = tokens(step.usage.outputTokens) ?? estimateTokens(replied);
  if (step.finishReason === "content-filter" || step.rawFinishReason === "refusal")
    return { failure: REFUSED, fault: "refused", tokens: inputTokens + outputTokens };
  return {
    text: step.text,
    // Arguments are read before the step is stored, so that a replay makes the same calls as the first run did.
    calls: step.toolCalls.map(({ toolCallId: id, toolName: name, input }) => ({
      id,
      name,
      input: readArguments(input, prompt.tools.find((tool) => tool.name === name)?.parameters),
    })),
    messages: withCarriedFields(replied, step.providerMetadata),
    inputTokens,
    outputTokens,
    ...(step.finishReason === "length" && { cutShort: true }),
  };
}

function tokens(reported: number | undefined): number | undefined {
  return reported !== undefined && Number.isSafeInteger(reported) && reported > 0 ? reported : undefined;
}

/**
 * One reply, with retries. Throws only when `signal` aborts.
 * @param patienceMs How long to go on trying. A wait that would outlast it is not begun.
 */
export async function requestModel(
  endpoint: Endpoint,
  prompt: Prompt,
  signal: AbortSignal,
  patienceMs: number,
): Promise<Reply | Failure> {
  if (endpoint.chatTools === "never" && prompt.tools.length > 0) return { failure: USE_RESPONSES, fault: "api" };
  const deadline = Date.now() + patienceMs;
  let { mayReason } = endpoint;
  let broken = 0;
  for (let attempt = 0; ; attempt++) {
    try {
      // After a broken reply, retry without streaming: whatever cut one stream, such as a proxy, is likely to cut the next.
      const reply = await requestOnce({ ...endpoint, mayReason }, prompt, signal, broken === 0);
      if (!mayReason) endpoint.mayReason = false;
      return reply;
    } catch (error) {
      signal.throwIfAborted();
      const { failure, waitMs = 0 } = diagnose(error);
      // A model that does not reason refuses the request for encrypted reasoning.
      if (mayReason && failure.fault === "request") {
        mayReason = false;
        continue;
      }
      if (failure.fault === "unreachable") broken++;
      // The jitter keeps tasks that were limited together from coming back together.
      const backoffMs = Math.min(FIRST_WAIT_MS * 2 ** attempt, MAX_BACKOFF_MS) * (1 - Math.random() / 4);
      const leftMs = deadline - Date.now() - FIRST_WAIT_MS;
      if (!failure.passing || broken === MAX_BROKEN_TRIES || Math.max(waitMs, backoffMs) > leftMs) return failure;
      await sleep(Math.max(waitMs, backoffMs), undefined, { signal });
    }
  }
}
