import { tool } from "@strands-agents/sdk";
import { A2AAgent } from "@strands-agents/sdk/a2a";
import { z } from "zod";
import { clientFactory } from "./client-factory.ts";

export function attacheAgent(url: string, key: string): A2AAgent {
  return new A2AAgent({ url, clientFactory: clientFactory(key) });
}

export function attacheTool(attache: A2AAgent) {
  return tool({
    name: "attache",
    description: "Researches customer accounts. If it asks which one, repeat the request with the full name.",
    inputSchema: z.object({ request: z.string() }),
    async callback({ request }) {
      let said = "";
      for await (const update of attache.stream(request)) {
        if (update.type === "a2aResultEvent") return update.result.toString() || said;
        if (update.event.kind !== "status-update") continue;
        const parts = update.event.status.message?.parts ?? [];
        said = parts.flatMap((part) => (part.kind === "text" ? part.text : [])).join("\n");
      }
      return said;
    },
  });
}
