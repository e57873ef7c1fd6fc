import { A2AAgent } from "@mastra/core/a2a";

/** Optional. Mastra joins the artifact and the status message, which would give it the report twice. */
const reportOnce: typeof fetch = (target, request) => {
  if (typeof request?.body !== "string") return fetch(target, request);
  const call = JSON.parse(request.body);
  call.params.metadata = { reportInStatus: false };
  return fetch(target, { ...request, body: JSON.stringify(call) });
};

export function attacheAgent(url: string, key: string): A2AAgent {
  return new A2AAgent({
    id: "attache",
    description: "Researches customer accounts, and cites its sources.",
    url,
    headers: { Authorization: `Bearer ${key}` },
    fetch: reportOnce,
  });
}

export async function research(attache: A2AAgent, request: string, askPerson: (question: string) => Promise<string>) {
  let result = await attache.generate(request);
  while (result.finishReason === "suspended") {
    result = await attache.resumeGenerate(await askPerson(result.text), { runId: result.runId });
  }
  return result.text;
}
