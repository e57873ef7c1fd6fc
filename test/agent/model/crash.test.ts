import { expect, test } from "vitest";
import { claimsOf, stateOf, textOf } from "../../fixtures/client.ts";
import { connectorFile, startStandIn } from "../../fixtures/connector.ts";
import { answer, call, type Seen, scriptedModel, type Turn } from "../../fixtures/model.ts";
import { installation } from "../../fixtures/process.ts";
import { eventually, settled } from "../../fixtures/wait.ts";

const execute = (entity: string, action: string, params = {}) =>
  call("execute", { connection: "crm", entity, action, params });
const together = (...calls: ReturnType<typeof call>[]) => ({ toolCalls: calls.flatMap(({ toolCalls }) => toolCalls) });

async function running(turns: Turn[]) {
  const vendor = await startStandIn();
  vendor.on("GET /plans", () => [{ id: "p1", seats: 120 }]);
  vendor.on("GET /sites", () => [{ id: "s1", city: "Leeds" }]);
  vendor.on("POST /notes", () => ({ id: "n1" }));
  const create = { path: "/notes", params: { text: {} }, body: { text: "=text" } };
  const entities = {
    plans: { actions: { list: { path: "/plans" } } },
    sites: { actions: { list: { path: "/sites" } } },
    notes: { actions: { create } },
  };
  const crm = { connector: connectorFile({ baseUrl: vendor.url, entities }), writes: true };
  const { seen, settings } = await scriptedModel(turns);
  const { serve, connect } = await installation({ defaultSkill: undefined, model: settings, connections: { crm } });
  let server = await serve();
  const crash = async () => {
    await server.stop("SIGKILL");
    server = await serve();
  };
  return { vendor, seen, crash, client: await connect() };
}

test("after SIGKILL in a tool call, and again in a model request, only the one in flight is repeated", async () => {
  const claim = "The site in Leeds has 120 seats.";
  const { vendor, seen, crash, client } = await running([
    together(execute("plans", "list"), execute("sites", "list")),
    () => new Promise(() => {}),
    ({ id }: Seen) => answer([claim, id("Leeds"), id("seats")]),
  ]);
  vendor.fail("GET /sites", "hang", { times: 1 });
  const { id } = await client.send("How many seats do we have, and where?", { returnImmediately: true });
  await eventually(() => expect(vendor.seen("GET /sites")).toHaveLength(1));
  await crash();
  await eventually(() => expect(seen).toHaveLength(2));
  await crash();
  const task = await settled(client, id);
  expect(claimsOf(task)).toEqual([claim]);
  expect(vendor.seen("GET /plans")).toHaveLength(1);
  expect(vendor.seen("GET /sites")).toHaveLength(2);
  expect(seen.map(({ outputs }) => outputs.length)).toEqual([0, 2, 2]);
  expect(task.metadata.usage).toMatchObject({ modelCalls: 3, toolCalls: 2, totalTokens: 330 });
});

test("after SIGKILL in its write, a model cannot send it again or hide that the outcome is unknown", async () => {
  const write = execute("notes", "create", { text: "Hello" });
  const { vendor, crash, client } = await running([write, write, call("answer", { sections: [] })]);
  vendor.fail("POST /notes", "hang", { times: 1 });
  const { id } = await client.send("How about greeting them in the notes?");
  await client.send({ taskId: id, parts: [{ text: "yes" }] }, { returnImmediately: true });
  await eventually(() => expect(vendor.seen("POST /notes")).toHaveLength(1));
  await crash();
  const task = await settled(client, id);
  expect(textOf(task.status.message)).toContain("is unknown");
  expect(stateOf(task)).toBe("FAILED");
  expect(task.metadata.write).toBe("unknown");
  expect(vendor.seen("POST /notes")).toHaveLength(1);
});
