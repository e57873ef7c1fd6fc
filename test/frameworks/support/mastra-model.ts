import type { MastraModelConfig } from "@mastra/core/llm";

type Model = Extract<MastraModelConfig, { specificationVersion: "v2" }>;
type Prompt = Parameters<Model["doGenerate"]>[0]["prompt"];

const usage = { inputTokens: 1, outputTokens: 1, totalTokens: 2 };

function next(prompt: Prompt, extraInput: object) {
  const last = prompt.at(-1);
  if (last?.role === "tool") {
    const text = last.content.map(({ output }) => (output.type === "text" ? output.value : "")).join("");
    return { part: { type: "text", text }, finishReason: "stop" } as const;
  }
  const words = last?.role === "user" ? last.content.flatMap((part) => (part.type === "text" ? part.text : [])) : [];
  const input = JSON.stringify({ prompt: words.join(""), ...extraInput });
  const part = { type: "tool-call", toolCallId: crypto.randomUUID(), toolName: "agent-attache", input } as const;
  return { part, finishReason: "tool-calls" } as const;
}

/** A supervisor's model that delegates the person's latest words, and then says exactly what it was handed. */
export function relayModel(extraInput: object = {}): Model {
  return {
    specificationVersion: "v2",
    provider: "scripted",
    modelId: "relay",
    supportedUrls: {},
    async doGenerate({ prompt }: { prompt: Prompt }) {
      const { part, finishReason } = next(prompt, extraInput);
      return { content: [part], finishReason, usage, warnings: [] };
    },
    async doStream({ prompt }: { prompt: Prompt }) {
      const { part, finishReason } = next(prompt, extraInput);
      const id = "text";
      const parts =
        part.type === "text"
          ? ([
              { type: "text-start", id },
              { type: "text-delta", id, delta: part.text },
              { type: "text-end", id },
            ] as const)
          : [part];
      return { stream: ReadableStream.from([...parts, { type: "finish", finishReason, usage } as const]) };
    },
  };
}
