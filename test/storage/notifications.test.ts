import { randomUUID } from "node:crypto";
import { sql } from "kysely";
import { expect, it, onTestFinished } from "vitest";
import { openStorage } from "../../src/storage/open.ts";
import { DIALECTS, silentLog, testLocation, testStorage } from "../fixtures/storage.ts";
import { eventually } from "../fixtures/wait.ts";

it.each(DIALECTS)("tells this process's listeners at once on %s, until they leave", async (dialect) => {
  const { notifications } = await testStorage(dialect);
  const heard: unknown[] = [];
  const leave = notifications.subscribe("keys", (payload) => heard.push(payload));
  notifications.publish("keys", "one");
  notifications.publish("other", "two");
  leave();
  notifications.publish("keys", "three");
  expect(heard).toEqual(["one"]);
});

it("carries hints between PostgreSQL servers, and says when some may be missing", async () => {
  const { dataDir, database } = await testLocation("postgres");
  const name = randomUUID();
  const sender = await openStorage({ dataDir, database }, silentLog);
  const receiver = await openStorage({ dataDir, database: `${database}&application_name=${name}` }, silentLog);
  onTestFinished(() => receiver.close());
  const heard: unknown[] = [];
  receiver.notifications.subscribe("keys", (payload) => heard.push(payload));
  await eventually(() => expect(heard).toEqual([undefined]));

  await sql`select pg_terminate_backend(pid) from pg_stat_activity where application_name = ${name}`.execute(sender.db);
  await eventually(() => expect(heard).toEqual([undefined, undefined]));

  (await testStorage("postgres")).notifications.publish("keys", "from another schema");
  const many = Array.from({ length: 2000 }, (_, index) => `é ${index}`);
  for (const payload of [...many, "too long".repeat(1000), "last"]) sender.notifications.publish("keys", payload);
  await sender.close();
  await eventually(() => expect(heard.slice(2)).toEqual([...many, undefined, "last"]));
});
