import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { sql } from "kysely";
import { expect, it, vi } from "vitest";
import type { ConfigInput } from "../../../src/support/config/config-schema.ts";
import { parseConfig } from "../../../src/support/config/load-config.ts";
import { script, summarise } from "../../fixtures/client.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { Reply, StandIn } from "../../fixtures/stand-in.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { eventually, settled } from "../../fixtures/wait.ts";
import { startNodes } from "./nodes.ts";

const NOW = { returnImmediately: true };
const API: ConfigInput = { role: "api" };
const WORKER: ConfigInput = { role: "worker" };

async function rest(stream: AsyncIterable<unknown>) {
  return (await Array.fromAsync(stream)).map(summarise);
}

it("accepts on one node, runs on a second, and streams and answers on a third", async () => {
  const { nodes, clients, add } = await startNodes([API, API]);
  const { id } = await clients[0].send(script({ progress: "one" }, { ask: "Go on?" }), NOW);
  const stream = clients[1].subscribe(id);
  expect((await stream.next()).value.task.status.state).toBe("TASK_STATE_SUBMITTED");
  const worker = await add(WORKER);
  expect(await rest(stream)).toEqual(["WORKING", "WORKING one", "INPUT_REQUIRED Go on?"]);
  expect((await clients[1].send({ taskId: id, parts: [{ text: "yes" }] })).status.state).toBe("TASK_STATE_COMPLETED");

  const ended = [...nodes].map(({ logs }) => logs.some(({ msg }) => msg === "task completed"));
  expect(ended).toEqual([false, false, true]);
  const status = async (route: string, method = "GET") => (await fetch(worker.url + route, { method })).status;
  expect(await status("/readyz")).toBe(200);
  expect(await status("/a2a", "POST")).toBe(404);
  const keys = nodes.slice(0, 2).map(async ({ url }) => (await fetch(`${url}/.well-known/jwks.json`)).json());
  expect(await keys[0]).toEqual(await keys[1]);
  expect(await keys[0]).toMatchObject({ keys: [{ kty: "EC" }] });
});

it.each([true, false])("streams and cancels another node's run (hints arrive: %s)", async (hints) => {
  const { nodes, clients } = await startNodes([{ tasks: { concurrency: 1 } }, API]);
  if (!hints) for (const { core } of nodes) vi.spyOn(core.storage.cluster!, "tellOthers").mockReturnValue();
  const gate = path.join(tempFolder(), "go");
  const stream = clients[1].stream(script({ waitFor: gate }, { progress: "one" }, { sleep: 600_000 }));
  const { id } = (await stream.next()).value.task;
  expect(summarise((await stream.next()).value)).toBe("WORKING");
  writeFileSync(gate, "");
  expect(summarise((await stream.next()).value)).toBe("WORKING one");
  await clients[1].cancel(id);
  expect(await rest(stream)).toEqual(["CANCELED"]);
  // The only slot is free again, so the run was stopped.
  expect((await clients[1].send(script())).status.state).toBe("TASK_STATE_COMPLETED");
});

it("hands a stopping node's runs to another at no cost to their attempts", async () => {
  const tasks = { maxAttempts: 1 };
  const { nodes, clients } = await startNodes([{ tasks }, { tasks }]);
  const [file, gate] = ["marks", "go"].map((name) => path.join(tempFolder(), name));
  const step = { name: "once", actions: [{ mark: { file, text: "ran" } }] };
  const stream = clients[0].stream(script({ step }, { progress: "stored" }, { waitFor: gate }));
  const { id } = (await stream.next()).value.task;
  while (summarise((await stream.next()).value) !== "WORKING stored");
  await nodes[0].close();
  writeFileSync(gate, "");
  expect((await settled(clients[1], id)).status.state).toBe("TASK_STATE_COMPLETED");
  expect(readFileSync(file, "utf8")).toBe("ran\n");
});

it("stores no task without its job, and gives work that has lost its jobs new ones", async () => {
  const receiver = await startStandIn(new StandIn().on("*", () => ({})));
  const outbound = { allow: ["127.0.0.1"], public: false };
  const { nodes, clients, add } = await startNodes([{ ...API, outbound }]);
  const { db } = nodes[0].core.storage;
  await sql`alter table job add constraint refused check (name <> 'run')`.execute(db);
  await expect(clients[0].send(script(), NOW)).rejects.toThrow(/cannot write/);
  expect((await clients[0].list()).totalSize).toBe(0);
  await sql`alter table job drop constraint refused`.execute(db);

  const { id } = await clients[0].send(script(), NOW);
  const owing = await clients[0].send(script(), { ...NOW, taskPushNotificationConfig: { url: receiver.url } });
  await clients[0].cancel(owing.id);
  await sql`delete from job`.execute(db);
  await add({ ...WORKER, outbound });
  expect((await settled(clients[0], id)).status.state).toBe("TASK_STATE_COMPLETED");
  await eventually(() => expect(receiver.requests.map(({ body }) => summarise(body))).toEqual(["CANCELED"]));
});

it("tries a replaced push config at once, whatever wait the old one had earned", async () => {
  const receiver = await startStandIn(new StandIn().on("POST /old", () => new Reply(500)).on("POST /new", () => ({})));
  const { nodes, clients } = await startNodes([{ outbound: { allow: ["127.0.0.1"], public: false } }]);
  const { db } = nodes[0].core.storage;
  const push = { id: "hook", url: `${receiver.url}/old` };
  const { id } = await clients[0].send(script(), { taskPushNotificationConfig: push });
  const postpone = sql`update job set start_after = now() + '1 hour' where name = 'push' and state = 'created'`;
  await eventually(async () => expect((await postpone.execute(db)).numAffectedRows).toBe(1n));
  await clients[0].setPush({ ...push, taskId: id, url: `${receiver.url}/new` });
  await eventually(() => expect(receiver.seen("POST /new")).toHaveLength(2));
});

it("starts a light caller's queued task ahead of a heavy caller's backlog", async () => {
  const { nodes, clients } = await startNodes([API, { ...WORKER, tasks: { concurrency: 2 } }]);
  await Promise.all(Array.from({ length: 10 }, () => clients[0].send(script({ sleep: 600_000 }), NOW)));
  const light = await nodes[0].connect("JSONRPC", await nodes[0].newKey());
  expect((await light.send(script())).status.state).toBe("TASK_STATE_COMPLETED");
  const { tasks } = await clients[0].list();
  expect(tasks.filter(({ status }) => status.state === "TASK_STATE_WORKING").length).toBeLessThanOrEqual(2);
  await Promise.all(tasks.map(({ id }) => clients[0].cancel(id)));
});

it("refuses a role that needs other nodes on SQLite", () => {
  expect(() => parseConfig(API, ".")).toThrow(/role: api needs other nodes.*PostgreSQL URL/);
});
