import { createOpenAI } from "@ai-sdk/openai";
import { generateText, stepCountIs } from "ai";
import { expect, onTestFinished, test } from "vitest";
import { connectorTools, openConnector } from "../../../src/index.ts";
import { connectorFile, startStandIn } from "../../fixtures/connector.ts";
import { call, scriptedModel } from "../../fixtures/model.ts";

test.each([
  [undefined, []],
  [["notes.create"], ["notes"]],
  [true, ["notes", "tasks"]],
])("with writes %j, a model reads, and writes only to %j", async (writes, written) => {
  const vendor = await startStandIn();
  vendor.on("GET /notes", () => [{ id: "1", text: "Hi" }]);
  const entities: Record<string, object> = {};
  for (const name of ["notes", "tasks"]) {
    vendor.on(`POST /${name}`, () => ({ id: "2" }));
    entities[name] = { actions: { list: { path: `/${name}` }, create: { path: `/${name}` } } };
  }
  const connector = await openConnector(connectorFile({ baseUrl: vendor.url, entities }));
  onTestFinished(() => connector.close());
  const { seen, settings } = await scriptedModel([
    call("fictional_describe"),
    call("fictional_execute", { entity: "notes", action: "list", select: ["text"] }),
    call("fictional_execute", { entity: "notes", action: "create" }),
    call("fictional_execute", { entity: "tasks", action: "create" }),
    { content: "Done." },
  ]);
  await generateText({
    model: createOpenAI({ baseURL: settings.baseUrl, apiKey: settings.apiKey }).chat("scripted"),
    tools: await connectorTools(connector, { writes }),
    stopWhen: stepCountIs(5),
    prompt: "Go",
  });
  const [described, listed, ...attempts] = seen[4].outputs;
  const offered = JSON.parse(described).entities.filter(({ actions }: any) => actions.includes("create"));
  expect(offered.map(({ name }: any) => name)).toEqual(written);
  expect(JSON.parse(listed).data).toEqual([{ text: "Hi" }]);
  expect(["notes", "tasks"].filter((name) => vendor.seen(`POST /${name}`).length > 0)).toEqual(written);
  expect(attempts.filter((output) => output.includes("Nothing was sent"))).toHaveLength(2 - written.length);
});
