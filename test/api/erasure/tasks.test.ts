import { describe, expect, test } from "vitest";
import { script, stateOf, summarise, userMessage } from "../../fixtures/client.ts";
import { apiAs, operatorOf } from "../../fixtures/clients/api.ts";
import { probeServer } from "../../fixtures/server.ts";
import { DIALECTS } from "../../fixtures/storage.ts";
import { traces } from "../../fixtures/traces.ts";
import { eventually } from "../../fixtures/wait.ts";
import { northServer } from "./exports.ts";

const TASK_TABLES = [
  "tasks",
  "task_events",
  "task_steps",
  "task_notes",
  "task_sends",
  "task_counts",
  "push_outbox",
] as const;

describe.each(DIALECTS)("deleting tasks on %s", (dialect) => {
  test("cancels a running one, ends its stream, and leaves no row or word", async () => {
    const server = await probeServer({ outbound: { allow: ["127.0.0.1"], public: false } }, { dialect });
    // In a cluster, the run and the stream are on another node than the operator's.
    const other = dialect === "postgres" ? await probeServer({ role: "api" }, { location: server.location }) : server;
    const [client, operator] = [await server.connect(), await operatorOf(other)];
    const request = userMessage(
      script(
        { step: { name: "one", actions: [] } },
        { remember: "quokka" },
        { progress: "quokka" },
        { sleep: 600_000 },
      ),
    );
    const { id } = await client.send(request, { returnImmediately: true });
    await eventually(async () => expect(JSON.stringify((await client.get(id)).status)).toContain("quokka"));
    await client.setPush({ taskId: id, url: `${server.url}/receiver` });
    const seen: string[] = [];
    const ended = (async () => {
      for await (const event of client.subscribe(id)) seen.push(summarise(event));
    })().catch((error: unknown) => seen.push(String(error)));
    await eventually(() => expect(seen).not.toEqual([]));

    expect((await apiAs(server.url, server.key).raw(`DELETE /tasks/${id}`)).status).toBe(403);
    expect(await operator(`DELETE /tasks/${id}`)).toMatchObject({ deleted: 1, canceled: 1 });
    await ended;
    expect(seen.at(-1)).toMatch(/CANCELED|no task/i);
    for (const table of TASK_TABLES)
      expect(await server.core.storage.db.selectFrom(table).selectAll().execute()).toEqual([]);
    expect(await traces(server, ["quokka"])).toEqual([]);
    expect((await operator.raw(`DELETE /tasks/${id}`)).status).toBe(404);
    expect((await operator("GET /audit?operation=tasks.delete")).data[0].detail).toContain(id);
    const again = await client.send(request, { returnImmediately: true });
    expect(again.id).not.toBe(id);
    await client.cancel(again.id);
  });

  test("takes those of one person or one caller, and no others", async () => {
    const server = await probeServer({}, { dialect });
    const operator = await operatorOf(server);
    const [ann, bob] = [
      await server.connect("JSONRPC", await server.newKey({ user: "ann@example.com" })),
      await server.connect(),
    ];
    await ann.send(script());
    expect(stateOf(await ann.send(script({ ask: "Which?" })))).toBe("INPUT_REQUIRED");
    const { id } = await bob.send(script());
    expect((await operator.raw("POST /tasks/erase", {})).status).toBe(400);
    expect(await operator("POST /tasks/erase", { user: "Ann@example.com" })).toMatchObject({ deleted: 2, canceled: 1 });
    expect((await operator("GET /tasks")).data).toMatchObject([{ id }]);
    expect(
      (await operator("GET /audit?operation=tasks.erase")).data.map(({ detail }: { detail: string }) => detail),
    ).toContain("one person, deleted: 2");
    const { caller } = await operator(`GET /tasks/${id}`);
    expect(await operator("POST /tasks/erase", { caller })).toMatchObject({ deleted: 1, canceled: 0 });
  });

  test("takes those that used a removed connection, in this workspace only", async () => {
    const { server, operator, client, workspace } = await northServer({ dialect });
    const south = await workspace("south");
    const [cited, unaudited, elsewhere] = await Promise.all(
      [client, client, south.client].map((one) => one.send("Research Harbor Foods")),
    );
    await server.core.storage.db.deleteFrom("audit").where("task_id", "=", unaudited.id).execute();
    await operator("DELETE /connections/crm");
    const later = await client.send("Research a company");
    expect((await operator("POST /tasks/erase", { connection: "c.m" })).deleted).toBe(0);
    expect((await operator("POST /tasks/erase", { connection: "crm" })).deleted).toBe(2);
    await expect(client.get(cited.id)).rejects.toThrow(/no task/);
    expect((await operator("GET /tasks")).data).toMatchObject([{ id: later.id }]);
    expect((await operator.raw(`DELETE /tasks/${elsewhere.id}`)).status).toBe(404);
    expect(stateOf(await south.client.get(elsewhere.id))).toBe("COMPLETED");
  });
});
