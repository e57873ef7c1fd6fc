import type { ModelMessage, ToolResultPart } from "ai";
import { estimateTokens, type Reply, type ToolCall } from "./request-model.ts";

const TRIMMED = "Removed to save room. Its evidence ids still hold. Call the tool again to see it.";
const TOO_LONG = "This result was too long for you to read. Ask for less: add a filter, lower limit, or use aggregate.";

/** The messages of one exchange with the model. */
export class Conversation {
  readonly #messages: ModelMessage[] = [];
  readonly #trimmable: ToolResultPart[] = [];
  /** The size to keep to once the model has refused a larger one. */
  #maxTokens = Number.POSITIVE_INFINITY;

  tell(text: string): void {
    this.#messages.push({ role: "user", content: text });
  }

  addReply({ messages }: Reply): void {
    this.#messages.push(...messages);
  }

  /** Adds a tool's result. A `lasting` one, such as a skill's instructions or the caller's answer, is never trimmed. */
  addResult({ id, name }: ToolCall, value: string, lasting = false): void {
    const part: ToolResultPart = {
      type: "tool-result",
      toolCallId: id,
      toolName: name,
      output: { type: "text", value },
    };
    this.#messages.push({ role: "tool", content: [part] });
    if (!lasting && value.length > TRIMMED.length) this.#trimmable.push(part);
  }

  /** Halves the messages after the model found them too long. False when there is nothing left to drop. */
  shrink(): boolean {
    this.#maxTokens = estimateTokens(this.#messages) / 2;
    if (this.#trimmable.length > 1) return true;
    const last = this.#trimmable.pop();
    if (last) last.output = { type: "text", value: TOO_LONG };
    return last !== undefined;
  }

  /** The messages, trimmed to fit by dropping the oldest tool results. The calls stay, so the model knows what it has already tried. */
  within(tokens: number): ModelMessage[] {
    let excess = estimateTokens(this.#messages) - Math.min(tokens, this.#maxTokens);
    while (excess > 0 && this.#trimmable.length > 1) {
      const [oldest] = this.#trimmable.splice(0, 1) as [ToolResultPart];
      excess -= estimateTokens(oldest.output) - estimateTokens(TRIMMED);
      oldest.output = { type: "text", value: TRIMMED };
    }
    return this.#messages;
  }
}
