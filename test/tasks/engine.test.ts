import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { sql } from "kysely";
import { describe, expect, it } from "vitest";
import { script, summarise, textOf } from "../fixtures/client.ts";
import { probeServer } from "../fixtures/server.ts";
import { DIALECTS } from "../fixtures/storage.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { eventually, settled } from "../fixtures/wait.ts";

const NOW = { returnImmediately: true };
const forever = { sleep: 600_000 };
const step = (name: string, ...actions: object[]) => ({ step: { name, actions } });

function traces() {
  const folder = tempFolder({ marks: "" });
  const [file, gate] = [path.join(folder, "marks"), path.join(folder, "gate")];
  return {
    mark: (text: string) => ({ mark: { file, text } }),
    marks: () => readFileSync(file, "utf8").split("\n").filter(Boolean),
    wait: { waitFor: gate },
    open: () => writeFileSync(gate, ""),
  };
}

describe.each(DIALECTS)("tasks on %s", (dialect) => {
  async function setUp(config = {}) {
    const server = await probeServer(config, { dialect });
    return { server, client: await server.connect(), ...traces() };
  }

  it("replays after an answer without repeating a step or an event", async () => {
    const { client, mark, marks } = await setUp();
    const tick = { progress: "tick" };
    const chunk = (text: string) => ({ artifact: { id: "out", parts: [{ text }], append: true } });
    const branches = [
      [step("slow", { sleep: 30 }), { progress: "slow" }],
      [step("fast"), { progress: "fast" }],
    ];
    const actions = [
      tick,
      step("read", mark("first"), tick, chunk("a")),
      { together: branches },
      step("read", { ask: "Inner?" }, tick),
      tick,
    ];
    let task = await client.send(script(...actions, { ask: "Outer?" }, step("read", mark("third")), tick, chunk("b")));
    for (const text of ["one", "two"]) task = await client.send({ taskId: task.id, parts: [{ text }] });
    expect(task.history.slice(1).map(textOf).join()).toBe(
      "tick,tick,fast,slow,Inner?,one,heard one,tick,tick,Outer?,two,heard two,tick,done",
    );
    expect(textOf(task.artifacts[0])).toBe("ab");
    expect(marks()).toEqual(["first", "third"]);
  });

  it("makes racing retries one task, and a retried answer one answer", async () => {
    const { server, client, mark, marks } = await setUp();
    const message = { messageId: "m1", ...script(step("once", mark("ran")), { ask: "First?" }, { ask: "Second?" }) };
    const tasks = await Promise.all(Array.from({ length: 20 }, () => client.send(message)));
    expect(new Set(tasks.map(({ id }) => id)).size).toBe(1);
    expect(marks()).toEqual(["ran"]);
    const answer = { messageId: "m2", contextId: tasks[0].contextId, parts: [{ text: "yes" }] };
    await client.send(answer);
    expect(textOf((await client.send(answer)).status.message)).toBe("Second?");
    const others = [
      await client.send({ messageId: "m1", ...script() }),
      await (await server.connect("JSONRPC", await server.newKey())).send(message),
    ];
    expect(others.map(({ id }) => id)).not.toContain(tasks[0].id);
  });

  it("takes the same message as new when the retry window is off or over", async () => {
    for (const retryWindowSeconds of [0, 0.001]) {
      const { client } = await setUp({ tasks: { retryWindowSeconds } });
      const message = { messageId: "same", ...script({ sleep: 5 }) };
      expect((await client.send(message)).id).not.toBe((await client.send(message)).id);
    }
  });

  it("starts no second run for a message to a working task, and lets a cancelled run write nothing", async () => {
    const { client, mark, marks, wait, open } = await setUp();
    const { id } = await client.send(script(mark("run"), wait, { progress: "late" }), NOW);
    await expect(client.send({ taskId: id, parts: [{ text: "hurry" }] })).rejects.toThrow(/still working/);
    const canceled = await client.cancel(id);
    open();
    await client.send(script({ sleep: 50 }));
    expect(await client.get(id)).toEqual(canceled);
    expect(marks()).toEqual(["run"]);
  });

  it("fences a run whose task was taken from it", async () => {
    const { server, client, mark, marks, wait, open } = await setUp();
    const { id } = await client.send(
      script({ progress: "before" }, wait, step("after", { progress: "after" }), mark("passed")),
      NOW,
    );
    await eventually(async () => expect((await client.get(id)).history).toHaveLength(2));
    await server.core.storage.db
      .updateTable("tasks")
      .set((eb) => ({ epoch: eb("epoch", "+", 1) }))
      .execute();
    open();
    expect((await settled(client, id)).history.slice(1).map(textOf)).toEqual(["before", "after", "done"]);
    expect(marks()).toEqual(["passed"]);
  });

  it("fails on a thrown error, whose text goes to the log alone, and rejects with the reason", async () => {
    const { server, client } = await setUp();
    const failed = await client.send(script({ throw: "internal detail" }));
    expect(failed.status.state).toBe("TASK_STATE_FAILED");
    expect(textOf(failed.status.message)).not.toContain("internal detail");
    expect(server.logs).toContainEqual(
      expect.objectContaining({ taskId: failed.id, err: expect.objectContaining({ message: "internal detail" }) }),
    );
    expect(
      (await Array.fromAsync(client.stream(script({ reject: "No." }, { progress: "x" })))).map(summarise).at(-1),
    ).toBe("REJECTED No.");
    expect((await client.send(script({ artifact: { parts: [{ nothing: 1 }] } }))).status.state).toBe(
      "TASK_STATE_FAILED",
    );
  });

  it("keeps any text whole", async () => {
    const { client } = await setUp();
    const text = "nul \u0000 lone \ud800 quote ' $1 ? 😀";
    const { id } = await client.send(
      script(step(text.repeat(40), { progress: text }), { remember: text }, { ask: text }),
    );
    expect((await client.send({ taskId: id, parts: [{ text }] })).history.slice(1, 4).map(textOf)).toEqual([
      text,
      text,
      text,
    ]);
  });

  it("recalls the latest note in a context, and asks for a task id when several wait in it", async () => {
    const { client, wait, open } = await setUp();
    const { contextId } = await client.send(script({ remember: "old" }));
    await client.send({ contextId, ...script({ sleep: 3 }, { remember: "new" }) });
    expect((await client.send({ contextId, ...script({ report: true }) })).artifacts[0].parts[0].data.recalled).toBe(
      "new",
    );
    const pair = [
      await client.send({ contextId, ...script(wait, { ask: "?" }) }, NOW),
      await client.send({ contextId, ...script(wait, { ask: "?" }) }, NOW),
    ];
    open();
    await Promise.all(pair.map(({ id }) => settled(client, id)));
    await expect(client.send({ contextId, parts: [{ text: "yes" }] })).rejects.toThrow(/2 tasks.*taskId/);
  });

  it("limits run time, waiting time and retention", async () => {
    const { server, client } = await setUp({ tasks: { maxRunSeconds: 0.5, maxWaitSeconds: 0.05 } });
    const waiting = await client.send(script({ remember: 1 }, step("a"), { ask: "?" }));
    expect(textOf((await client.send(script(forever))).status.message)).toMatch(/more than 0.5 seconds/);
    await eventually(async () =>
      expect(textOf((await client.get(waiting.id)).status.message)).toMatch(/No answer came/),
    );
    await server.close();
    const later = await probeServer({ tasks: { retentionSeconds: 0.001 } }, { location: server.location });
    await eventually(async () =>
      expect(await (await later.connect("JSONRPC", server.key)).list()).toMatchObject({ tasks: [], totalSize: 0 }),
    );
    for (const table of ["task_events", "task_steps", "task_notes"] as const) {
      expect(await later.core.storage.db.selectFrom(table).selectAll().execute()).toEqual([]);
    }
  });

  it("runs one caller's task while another's fill every slot, then works off the queue", async () => {
    const { server, client, wait, open } = await setUp({ tasks: { concurrency: 2 } });
    const busy = await Promise.all(Array.from({ length: 6 }, () => client.send(script(wait), NOW)));
    expect((await (await server.connect("JSONRPC", await server.newKey())).send(script())).status.state).toBe(
      "TASK_STATE_COMPLETED",
    );
    expect((await client.list({ status: "TASK_STATE_SUBMITTED" })).totalSize).toBe(4);
    open();
    for (const { id } of busy) expect((await settled(client, id)).status.state).toBe("TASK_STATE_COMPLETED");
  });

  it("tells a waiting sender that it is stopping, and resumes the task at the next start", async () => {
    const { server, client, mark, marks, wait, open } = await setUp({ tasks: { maxAttempts: 1 } });
    const message = { messageId: "m", ...script(step("a", mark("a")), wait) };
    const refused = expect(client.send(message)).rejects.toThrow(/stopping.*is kept/);
    await eventually(() => expect(marks()).toEqual(["a"]));
    await server.close();
    await refused;
    open();
    const restarted = await (await probeServer({ tasks: { maxAttempts: 1 } }, { location: server.location })).connect(
      "JSONRPC",
      server.key,
    );
    expect((await restarted.send(message)).status.state).toBe("TASK_STATE_COMPLETED");
    expect(marks()).toEqual(["a"]);
  });
});

it("refuses promptly on a full disk, and finishes what it had accepted once there is room", async () => {
  const server = await probeServer();
  const client = await server.connect();
  const { mark, marks, wait, open } = traces();
  const limitPages = (pages: number) => sql.raw(`pragma max_page_count = ${pages}`).execute(server.core.storage.db);
  const stream = client.stream(script(wait, step("big", mark("ran"), { chunks: { count: 1, size: 500_000 } })));
  const { id } = (await stream.next()).value.task;
  await limitPages(1);
  await expect(client.send("x".repeat(500_000))).rejects.toThrow(/cannot write to its database/);
  open();
  await expect(Array.fromAsync(stream)).rejects.toThrow(/was accepted and will go on/);
  await limitPages(1_000_000);
  expect((await settled(client, id)).status.state).toBe("TASK_STATE_COMPLETED");
  expect(marks()).toEqual(["ran"]);
  expect((await client.list()).totalSize).toBe(1);
});
