import type { ModelReader, PieceRequest } from "../../context/findings/readers.ts";
import type { Utterance } from "../../findings/utterances.ts";
import type { Model } from "../model/model.ts";
import { estimateTokens, type Prompt } from "../model/request-model.ts";
import { PROMPT_VERSION } from "./instructions.ts";
import { readingPrompts } from "./prompts.ts";
import { findingsIn } from "./reply.ts";

/** How long one request waits out a rate limit or an outage. After that, the conversation is tried again later. */
const PATIENCE_MS = 10_000;

function requestOf(model: Model, prompt: Prompt, utterances: Utterance[]): PieceRequest {
  return {
    estimatedTokens: estimateTokens(prompt),
    async send(workspace, signal) {
      const reply = await model.requestUnbudgeted(workspace, prompt, signal, PATIENCE_MS);
      if ("failure" in reply) return { failure: reply.failure, tokens: reply.tokens ?? 0 };
      return { ...findingsIn(reply, utterances), tokens: reply.inputTokens + reply.outputTokens };
    },
  };
}

/** The server's model as a reader of conversations. */
export function modelReader(model: Model): ModelReader {
  return {
    identity: `${model.name}, prompt ${PROMPT_VERSION}`,
    requestsFor: (utterances) => readingPrompts(utterances).map((prompt) => requestOf(model, prompt, utterances)),
  };
}
