import type { A2AAgent } from "@mastra/core/a2a";
import { Agent } from "@mastra/core/agent";
import type { MastraModelConfig } from "@mastra/core/llm";
import { Mastra } from "@mastra/core/mastra";
import { InMemoryStore } from "@mastra/core/storage";

export function supervisorOf(attache: A2AAgent, model: MastraModelConfig): Agent {
  const instructions = "You are a sales assistant. Delegate account research.";
  const supervisor = new Agent({ id: "sales", name: "Sales", instructions, model, agents: { attache } });
  // A run that waits for an answer is kept in storage.
  return new Mastra({ agents: { supervisor }, storage: new InMemoryStore() }).getAgent("supervisor");
}

export async function chat(supervisor: Agent, request: string, askPerson: (question: string) => Promise<string>) {
  let result = await supervisor.generate(request);
  while (result.finishReason === "suspended" && result.runId) {
    const question = result.suspendPayload.suspendPayload.task.status.message.parts[0].text;
    result = await supervisor.resumeGenerate({ answer: await askPerson(question) }, { runId: result.runId });
  }
  return result.text;
}
