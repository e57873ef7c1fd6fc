import type { ModelMessage, ToolResultPart } from "ai";
import { estimateTokens, type Reply, type ToolCall } from "./request-model.ts";

const TRIMMED = "Removed to save room. Its evidence ids still hold. Call the tool again to see it.";

/** The messages of one exchange with the model. */
export class Conversation {
  readonly #messages: ModelMessage[] = [];
  readonly #trimmable: ToolResultPart[] = [];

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

  /** The messages, trimmed to fit by dropping the oldest tool results. The calls stay, so the model knows what it has already tried. */
  within(tokens: number): ModelMessage[] {
    let excess = estimateTokens(this.#messages) - tokens;
    while (excess > 0 && this.#trimmable.length > 1) {
      const [oldest] = this.#trimmable.splice(0, 1) as [ToolResultPart];
      excess -= estimateTokens(oldest.output) - estimateTokens(TRIMMED);
      oldest.output = { type: "text", value: TRIMMED };
    }
    return this.#messages;
  }
}
