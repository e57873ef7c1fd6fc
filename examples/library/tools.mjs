// The executor and its AI SDK tools, with no server and no database. The data is fictional.
import { fileURLToPath } from "node:url";
import { createOpenAI } from "@ai-sdk/openai";
import { generateText, stepCountIs } from "ai";
import { connectorTools, openConnector } from "attache-agent";

const path = fileURLToPath(new URL("../sample-workspace/crm", import.meta.url));
const crm = await openConnector("files", { config: { path } });

const { data } = await crm.execute("accounts", "list", { limit: 3 }, { select: ["id", "name"] });
console.log(data);

if (process.env.OPENAI_API_KEY) {
  const { text } = await generateText({
    model: createOpenAI().responses("gpt-6.1-sol"),
    tools: await connectorTools(crm, { name: "crm" }),
    stopWhen: stepCountIs(10),
    prompt: "Which accounts do we have?",
  });
  console.log(text);
} else {
  console.log("Set OPENAI_API_KEY to let a model read these through the tools.");
}
await crm.close();
