import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { expect, inject, it, onTestFinished } from "vitest";
import { connect, research } from "./recipes/mcp.ts";
import { ANSWERS, expectBrief, expectQuestion, personWhoSays, REQUEST } from "./support/dialogue.ts";

const { url, key } = inject("attache");

it.each(ANSWERS)("gets the brief after the answer %j", async (answer) => {
  const client = await connect(url, key);
  onTestFinished(() => client.close());
  expectBrief(await research(client, REQUEST, personWhoSays(answer)));
});

it("gives a host on version 1 of the SDK the brief, once, in the text that its model reads", async () => {
  const client = new Client({ name: "host", version: "1.0.0" });
  const requestInit = { headers: { Authorization: `Bearer ${key}` } };
  await client.connect(new StreamableHTTPClientTransport(new URL(`${url}/mcp`), { requestInit }));
  onTestFinished(() => client.close());
  // Once it has listed the tools, the client checks each result against its tool's schema.
  await client.listTools();
  const call = async (name: string, input: Record<string, unknown>) => {
    const { content } = await client.callTool({ name, arguments: input });
    return (content as { text: string }[]).map(({ text }) => text).join("\n");
  };
  const question = await call("delegate", { request: REQUEST });
  expectQuestion(question);
  const brief = await call("answer", { taskId: /^Task (\S+)/.exec(question)?.[1], text: "2" });
  expectBrief(brief);
  expect(brief.match(/^# /gm)).toHaveLength(1);
});
