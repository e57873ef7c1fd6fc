import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";

export async function connect(url: string, key: string): Promise<Client> {
  const client = new Client({ name: "sales", version: "1.0.0" });
  const requestInit = { headers: { Authorization: `Bearer ${key}` } };
  await client.connect(new StreamableHTTPClientTransport(new URL(`${url}/mcp`), { requestInit }));
  return client;
}

export async function research(client: Client, request: string, askPerson: (question: string) => Promise<string>) {
  const call = async (name: string, input: Record<string, unknown>) => {
    const { isError, content, structuredContent } = await client.callTool({ name, arguments: input });
    if (isError) throw new Error(JSON.stringify(content));
    return structuredContent as { taskId?: string; state: string; text: string };
  };
  let task = await call("delegate", { request });
  for (;;) {
    const { taskId, state, text } = task;
    if (state === "input-required") task = await call("answer", { taskId, text: await askPerson(text) });
    else if (state === "submitted" || state === "working") task = await call("get_task", { taskId });
    else return text;
  }
}
