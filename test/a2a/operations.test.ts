import { writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { BINDINGS, script, summarise, textOf } from "../fixtures/client.ts";
import { probeServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

const out = (text: string) => ({ artifact: { id: "out", parts: [{ text }] } });
const refusal = (reason: string) => expect.objectContaining({ reason });
const forever = { sleep: 600_000 };

describe.each(BINDINGS)("over %s", (binding) => {
  async function setUp(config = {}) {
    const server = await probeServer({ grpc: { port: 0 }, ...config });
    return { server, client: await server.connect(binding) };
  }

  it("blocks by default until the task ends, and returns at once when asked to", async () => {
    const { client } = await setUp();
    const task = await client.send(script({ sleep: 20 }, out("result")));
    expect(task.status.state).toBe("TASK_STATE_COMPLETED");
    expect(task.artifacts.map(textOf)).toEqual(["result"]);
    expect(await client.get(task.id)).toEqual(task);
    expect((await client.send(script(forever), { returnImmediately: true })).status.state).toBe("TASK_STATE_SUBMITTED");
    await client.cancel((await client.list({ pageSize: 1 })).tasks[0].id);
  });

  it("streams the task first, then each event in order", async () => {
    const { client } = await setUp();
    const events = await Array.fromAsync(client.stream(script({ progress: "one" }, { chunks: { count: 2 } })));
    expect(events.map(summarise)).toEqual([
      "task",
      "WORKING",
      "WORKING one",
      "artifact 0",
      "artifact 1",
      "COMPLETED done",
    ]);
    expect(events[4].artifactUpdate).toMatchObject({ append: true, lastChunk: true });
    expect((await client.get(events[0].task.id)).artifacts[0].parts).toEqual([{ text: "0" }, { text: "1" }]);
  });

  it("gives every subscriber the same events, whichever of them hangs up", async () => {
    const { client } = await setUp();
    const gate = path.join(tempFolder(), "open");
    const { id } = await client.send(script({ ask: "Go?" }, { waitFor: gate }, { progress: "on" }, out("end")));
    const leaving = new AbortController();
    const streams = [client.subscribe(id), client.subscribe(id), client.subscribe(id, leaving.signal)];
    for (const stream of streams) expect((await stream.next()).value.task.id).toBe(id);
    await streams[2]!.return(undefined);
    leaving.abort();
    await client.send({ taskId: id, parts: [{ text: "yes" }] }, { returnImmediately: true });
    writeFileSync(gate, "");
    const [first, second] = await Promise.all(streams.slice(0, 2).map((stream) => Array.fromAsync(stream)));
    expect(first!.map(summarise)).toEqual([
      "WORKING",
      "WORKING heard yes",
      "WORKING on",
      "artifact end",
      "COMPLETED done",
    ]);
    expect(second).toEqual(first);
  });

  it("asks in the status message, and takes the answer by task or by context alone", async () => {
    const { client } = await setUp();
    const asked = await client.send(script({ ask: "First?" }, { ask: "Second?" }));
    expect(asked.status.state).toBe("TASK_STATE_INPUT_REQUIRED");
    expect(textOf(asked.status.message)).toBe("First?");
    expect(asked.artifacts).toBeUndefined();
    const streamed = await Array.fromAsync(client.stream({ taskId: asked.id, parts: [{ text: "a" }] }));
    expect(streamed.map(summarise)).toEqual(["task", "WORKING heard a", "INPUT_REQUIRED Second?"]);
    const done = await client.send({ contextId: asked.contextId, parts: [{ text: "b" }] });
    expect(done.id).toBe(asked.id);
    expect(done.history.map(textOf)).toEqual(["", "First?", "a", "heard a", "Second?", "b", "heard b", "done"]);
  });

  it("gives none, or the latest, of the history", async () => {
    const { client } = await setUp();
    const task = await client.send(script({ progress: "one" }, { progress: "two" }), { historyLength: 0 });
    expect(task.history).toBeUndefined();
    expect((await client.get(task.id, { historyLength: 2 })).history.map(textOf)).toEqual(["two", "done"]);
    await expect(client.get(task.id, { historyLength: -1 })).rejects.toThrow(refusal("INVALID_PARAMS"));
  });

  it("refuses what a task's state or context does not allow", async () => {
    const { client } = await setUp();
    const parts = [{ text: "more" }];
    const [ended, waiting] = await Promise.all([client.send(script()), client.send(script({ ask: "?" }))]);
    await expect(client.send({ taskId: ended.id, parts })).rejects.toThrow(refusal("UNSUPPORTED_OPERATION"));
    await expect(client.subscribe(ended.id).next()).rejects.toThrow(refusal("UNSUPPORTED_OPERATION"));
    await expect(client.cancel(ended.id)).rejects.toThrow(refusal("TASK_NOT_CANCELABLE"));
    await expect(client.send({ taskId: "made-up", parts })).rejects.toThrow(refusal("TASK_NOT_FOUND"));
    await expect(client.send({ taskId: waiting.id, contextId: "other", parts })).rejects.toThrow(
      refusal("INVALID_PARAMS"),
    );
  });

  it("cancels, and cancelling again changes nothing", async () => {
    const { client } = await setUp();
    const stream = client.stream(script(forever));
    const { id } = (await stream.next()).value.task;
    const canceled = await client.cancel(id);
    expect(canceled.status.state).toBe("TASK_STATE_CANCELED");
    expect(await client.cancel(id)).toEqual(canceled);
    expect((await Array.fromAsync(stream)).map(summarise).at(-1)).toBe("CANCELED");
  });

  it("lists newest first, in pages, with filters", async () => {
    const { client } = await setUp();
    const tasks = [];
    for (const actions of [[out("a")], [{ sleep: 3 }, { ask: "?" }], [{ sleep: 3 }, out("c")]])
      tasks.unshift(await client.send(script(...actions)));
    const ids = (page: { tasks: { id: string }[] }) => page.tasks.map(({ id }) => id);
    const first = await client.list({ pageSize: 2 });
    const second = await client.list({ pageSize: 2, pageToken: first.nextPageToken });
    expect([...ids(first), ...ids(second)]).toEqual(ids({ tasks }));
    expect(first.totalSize).toBe(3);
    expect(first.tasks[0].artifacts).toBeUndefined();
    expect(second.nextPageToken).toBe("");
    expect((await client.list({ includeArtifacts: true })).tasks[0].artifacts).toHaveLength(1);
    expect(await client.list({ status: "TASK_STATE_INPUT_REQUIRED" })).toMatchObject({
      tasks: [{ id: tasks[1].id }],
      totalSize: 1,
      pageSize: 50,
    });
    expect(ids(await client.list({ contextId: tasks[2].contextId }))).toEqual([tasks[2].id]);
    expect(await client.list({ statusTimestampAfter: tasks[1].status.timestamp })).toMatchObject({ totalSize: 2 });
    for (const bad of [{ pageSize: 101 }, { pageSize: -1 }, { pageToken: "nonsense" }]) {
      await expect(client.list(bad)).rejects.toThrow(refusal("INVALID_PARAMS"));
    }
  });

  it("keeps push configs, without giving their credentials back", async () => {
    const { client } = await setUp({ outbound: { public: false, allow: ["127.0.0.1"] } });
    const { id: taskId } = await client.send(script({ ask: "?" }));
    const authentication = { scheme: "Bearer", credentials: "secret" };
    const config = await client.setPush({ taskId, url: "http://127.0.0.1/hook", authentication });
    expect(config).toEqual({
      id: expect.any(String),
      taskId,
      url: "http://127.0.0.1/hook",
      authentication: { scheme: "Bearer" },
    });
    expect(await client.getPush(taskId, config.id)).toEqual(config);
    expect(await client.listPush(taskId)).toEqual([config]);
    await client.deletePush(taskId, config.id);
    await client.deletePush(taskId, config.id);
    await expect(client.getPush(taskId, config.id)).rejects.toThrow(refusal("TASK_NOT_FOUND"));
  });

  it("shows another caller's task as no task", async () => {
    const { server, client } = await setUp();
    const { id, contextId } = await client.send(script({ remember: "mine" }, { ask: "?" }));
    const other = await server.connect(binding, await server.newKey());
    const attempts = [
      () => other.get(id),
      () => other.cancel(id),
      () => other.subscribe(id).next(),
      () => other.send({ taskId: id, parts: [{ text: "a" }] }),
      () => other.setPush({ taskId: id, url: "https://receiver.example/" }),
      () => other.getPush(id, "a"),
      () => other.listPush(id),
      () => other.deletePush(id, "a"),
    ];
    for (const attempt of attempts) await expect(attempt()).rejects.toThrow(refusal("TASK_NOT_FOUND"));
    expect(await other.list({ contextId })).toMatchObject({ tasks: [], totalSize: 0 });
    const own = await other.send({ contextId, referenceTaskIds: [id], ...script({ report: true }) });
    expect(own.artifacts[0].parts[0].data).not.toHaveProperty("recalled");
    expect(own.artifacts[0].parts[0].data.references).toEqual([]);
  });

  it("refuses a bad key and another workspace's tenant", async () => {
    const { server, client } = await setUp();
    const stranger = await server.connect(binding, "atk_wrong");
    await expect(stranger.list()).rejects.toThrow(/API key is not valid/);
    await expect(stranger.stream("hello").next()).rejects.toThrow(/API key is not valid/);
    await expect(client.list({ tenant: "theirs" })).rejects.toThrow(/not the workspace/);
    expect((await client.list({ tenant: "default" })).tasks).toEqual([]);
  });

  it("hands a skill its files, data, references and accepted modes", async () => {
    const { client } = await setUp();
    const earlier = await client.send(script({ remember: { account: 7 } }, out("earlier")));
    const files = [
      { raw: "AAEC/w==", filename: "a.bin", mediaType: "application/octet-stream" },
      { url: "https://files.example/a.pdf" },
    ];
    const parts = [{ text: "one" }, ...script({ report: true }).parts, ...files, { text: "two" }];
    const task = await client.send({ parts, referenceTaskIds: [earlier.id] }, { acceptedOutputModes: ["text/plain"] });
    expect(task.artifacts[0].parts[0].data).toMatchObject({
      message: { text: "one\ntwo", files, data: { actions: [{ report: true }] } },
      recalled: { account: 7 },
      references: [{ id: earlier.id, artifacts: earlier.artifacts }],
      acceptsJson: false,
    });
  });

  it("answers with a direct message, and no task, when the skill replies", async () => {
    const { client } = await setUp();
    expect(await client.send("ping")).toMatchObject({ role: "ROLE_AGENT", parts: [{ text: "pong" }] });
    expect((await Array.fromAsync(client.stream("ping"))).map(summarise)).toEqual(["message pong"]);
    expect((await client.list()).totalSize).toBe(0);
  });

  it("names what is wrong with a message", async () => {
    const { client } = await setUp({ limits: { parts: 3, nesting: 4 } });
    const cases: [object, RegExp][] = [
      [{ parts: [] }, /at least one part/],
      [{ parts: [{ text: " \n" }] }, /empty/],
      [{ parts: [{ mediaType: "text/plain" }] }, /exactly one of/],
      [{ parts: [{ text: "a" }], role: undefined }, /role/],
      [{ parts: [{ text: "a" }], messageId: "" }, /messageId/],
      [{ parts: [{ text: "a" }], contextId: "a\u0000b" }, /control characters/],
      [{ parts: [{ text: "a" }], metadata: { skill: "nope" } }, /no skill "nope".*probe/],
      [{ parts: Array.from({ length: 4 }, () => ({ text: "a" })) }, /limits\.parts/],
      [{ parts: [{ data: { a: [[[[1]]]] } }] }, /limits\.nesting/],
    ];
    for (const [message, cause] of cases) {
      await expect(client.send(message)).rejects.toMatchObject({
        reason: "INVALID_PARAMS",
        message: expect.stringMatching(cause),
      });
    }
  });

  it("refuses past a caller's limits, and leaves other callers alone", async () => {
    const { server, client } = await setUp({ limits: { runningTasks: 1, openStreams: 1, bodyBytes: 2000 } });
    const stream = client.stream(script(forever));
    const { id } = (await stream.next()).value.task;
    await expect(client.send(script())).rejects.toThrow(/limits\.runningTasks/);
    await expect(client.subscribe(id).next()).rejects.toThrow(/limits\.openStreams/);
    await expect(client.send("x".repeat(3000))).rejects.toThrow(/limits\.bodyBytes|larger than max/);
    const other = await server.connect(binding, await server.newKey());
    expect((await Array.fromAsync(other.stream(script()))).map(summarise).at(-1)).toBe("COMPLETED done");
    await client.cancel(id);
    await Array.fromAsync(stream);
    expect((await Array.fromAsync(client.stream(script()))).map(summarise).at(-1)).toBe("COMPLETED done");
  });
});
