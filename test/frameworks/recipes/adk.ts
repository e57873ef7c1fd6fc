import { AgentTool, LlmAgent, type LlmAgentConfig, RemoteA2AAgent } from "@google/adk";
import { clientFactory } from "./client-factory.ts";

const instruction = "You are a sales assistant. Give account research, and answers to its questions, to attache.";

export function attacheAgent(url: string, key: string): RemoteA2AAgent {
  const description = "Researches customer accounts, and cites its sources.";
  return new RemoteA2AAgent({ name: "attache", description, agentCard: url, clientFactory: clientFactory(key) });
}

/** Attaché speaks to the person. */
export function withSubAgent(attache: RemoteA2AAgent, model: LlmAgentConfig["model"]): LlmAgent {
  return new LlmAgent({ name: "sales", model, instruction, subAgents: [attache] });
}

/** Attaché speaks to your model. */
export function withTool(attache: RemoteA2AAgent, model: LlmAgentConfig["model"]): LlmAgent {
  return new LlmAgent({ name: "sales", model, instruction, tools: [new AgentTool({ agent: attache })] });
}
