import { expect, test } from "vitest";
import { reportOf, stateOf } from "../fixtures/client.ts";
import { SAMPLE, sampleConfig } from "../fixtures/sample.ts";
import { testServer } from "../fixtures/server.ts";

const js = (code: string) => ({ parts: [{ data: { language: "javascript", code } }] });

test("policy and audit apply to each read, and an erasure finds a task that kept only a person's words", async () => {
  const policy = [{ deny: ["billing"], hide: ["crm/deals/amount"] }];
  const server = await testServer({ ...sampleConfig, policy }, { baseDir: SAMPLE });
  const client = await server.connect();
  const task = await client.send(
    js(`const invoices = await records.search({ kind: "invoice" });
      const deals = await records.search({ kind: "deal" });
      return [invoices.records.length, deals.records.some(({ amount }) => amount)];`),
  );
  expect(reportOf(task).result).toEqual([0, false]);
  expect(reportOf(task).coverage).toContainEqual(expect.objectContaining({ connection: "billing", status: "denied" }));
  const { db } = server.core.storage;
  const audit = await db.selectFrom("audit").selectAll().where("task_id", "=", task.id).orderBy("seq").execute();
  expect(audit.at(0)).toMatchObject({ operation: "sandbox.run", outcome: "started" });
  expect(audit).toContainEqual(expect.objectContaining({ connection: "billing", decision: "denied" }));
  expect(audit.at(-1)).toMatchObject({ operation: "sandbox.run", outcome: "ok" });

  const first = `(await records.search({ kind: "contact", limit: 1 })).records[0]`;
  const email = reportOf(await client.send(js(`return ${first}.email`))).result;
  const quiet = await client.send(js(`return ${first}.title`));
  await server.core.erasure.erase("default", email, []);
  const left = await db.selectFrom("tasks").select("id").execute();
  expect(left.map(({ id }) => id)).not.toContain(quiet.id);
});

test("a read that needs a connection pauses the task, and its program gives up its place", async () => {
  const server = await testServer({ sandbox: { concurrency: 1 } });
  const client = await server.connect("JSONRPC", await server.newKey({ role: "operator" }));
  expect(stateOf(await client.send(js('return records.search({ kind: "deal" })')))).toBe("AUTH_REQUIRED");
  expect(reportOf(await client.send(js("return 1"))).result).toBe(1);
});
