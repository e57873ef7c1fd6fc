import { Agent, type BaseModelConfig, type Message, Model, type ModelStreamEvent } from "@strands-agents/sdk";
import { expect, inject, it } from "vitest";
import { attacheAgent, attacheTool } from "./recipes/strands.ts";
import { expectBrief, expectQuestion, REQUEST, SYSTEM_PROMPT } from "./support/dialogue.ts";

const { url, key } = inject("attache");
const IN_FULL = "Research Acme Robotics Inc. before my renewal call";

/** Passes the person's latest words to the tool, and then says exactly what it was handed. */
class RelayModel extends Model {
  updateConfig(): void {}

  getConfig(): BaseModelConfig {
    return { modelId: "relay" };
  }

  async *stream(messages: Message[]): AsyncIterable<ModelStreamEvent> {
    const block = messages.at(-1)?.content[0];
    yield { type: "modelMessageStartEvent", role: "assistant" };
    if (block?.type === "textBlock") {
      const start = { type: "toolUseStart", name: "attache", toolUseId: crypto.randomUUID() } as const;
      const input = JSON.stringify({ request: block.text });
      yield { type: "modelContentBlockStartEvent", start };
      yield { type: "modelContentBlockDeltaEvent", delta: { type: "toolUseInputDelta", input } };
    } else if (block?.type === "toolResultBlock") {
      const text = block.content.flatMap((part) => (part.type === "textBlock" ? part.text : [])).join("");
      yield { type: "modelContentBlockStartEvent" };
      yield { type: "modelContentBlockDeltaEvent", delta: { type: "textDelta", text } };
    }
    yield { type: "modelContentBlockStopEvent" };
    yield { type: "modelMessageStopEvent", stopReason: block?.type === "textBlock" ? "toolUse" : "endTurn" };
  }
}

it.each([IN_FULL, "Acme Robotics Inc."])("hands its model the question, and then the brief for %j", async (answer) => {
  const tools = [attacheTool(attacheAgent(url, key))];
  const agent = new Agent({ model: new RelayModel(), systemPrompt: SYSTEM_PROMPT, tools, printer: false });
  expectQuestion((await agent.invoke(REQUEST)).toString());
  expectBrief((await agent.invoke(answer)).toString());
});

it("gives the brief to a plain invoke", async () => {
  expectBrief((await attacheAgent(url, key).invoke(IN_FULL)).toString());
});

it("drops a question in a plain invoke, which is why the recipe reads the stream", async () => {
  expect((await attacheAgent(url, key).invoke(REQUEST)).toString()).toBe("");
});
