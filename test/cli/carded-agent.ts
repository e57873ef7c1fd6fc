import { Reply } from "../fixtures/stand-in.ts";
import { standIn } from "./support.ts";

/** An agent whose card asks for a key and names `endpoint`, or else its own. It refuses every other request. */
export async function cardedAgent(endpoint?: string) {
  const agent = await standIn();
  agent.on("*", () => new Reply(401, { error: { code: "unauthenticated", message: "Who are you?" } }));
  agent.on("GET /.well-known/agent-card.json", () => ({
    name: "Other",
    supportedInterfaces: [
      { url: endpoint ?? `${agent.url}/agent`, protocolBinding: "JSONRPC", protocolVersion: "1.0" },
    ],
    securitySchemes: { bearer: { httpAuthSecurityScheme: { scheme: "Bearer" } } },
  }));
  return agent;
}
