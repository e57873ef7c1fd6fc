import { writeFileSync } from "node:fs";
import path from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { script } from "../../fixtures/client.ts";
import { probeServer } from "../../fixtures/server.ts";
import { testLocation } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { eventually, settled } from "../../fixtures/wait.ts";
import { startProxy } from "./chaos/proxy.ts";

it("runs a task again when its skill threw for want of the database", async () => {
  const { dataDir, database } = await testLocation("postgres");
  const url = new URL(database!);
  const proxy = await startProxy(Number(url.port));
  onTestFinished(() => proxy.close());
  url.port = String(proxy.port);
  const server = await probeServer({}, { location: { dataDir, database: url.href } });
  const client = await server.connect();
  const gate = path.join(tempFolder(), "go");
  const { id } = await client.send(script({ progress: "one" }, { waitFor: gate }, { report: true }), {
    returnImmediately: true,
  });
  await eventually(async () => expect((await client.get(id)).history).toHaveLength(2));

  proxy.refuse();
  writeFileSync(gate, "");
  await eventually(() => expect(server.logs.some(({ taskId, err }) => taskId === id && err)).toBe(true));
  proxy.heal();
  const task = await settled(client, id);
  expect(task.status.state).toBe("TASK_STATE_COMPLETED");
  expect(task.artifacts).toHaveLength(1);
});
