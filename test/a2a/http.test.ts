import { once } from "node:events";
import { request } from "node:http";
import { describe, expect, it } from "vitest";
import { script, userMessage } from "../fixtures/client.ts";
import { rawRequest, rawRpc, readFrames } from "../fixtures/clients/raw-http.ts";
import { probeServer } from "../fixtures/server.ts";
import { eventually, settled } from "../fixtures/wait.ts";

const errorOf = async (response: Promise<Response>) => ((await (await response).json()) as any).error;

describe("JSON-RPC", () => {
  it("gives each kind of bad request its own code, and carries on", async () => {
    const server = await probeServer();
    const send = (message: unknown) => ({ jsonrpc: "2.0", id: 1, method: "SendMessage", params: { message } });
    const cases: [unknown, number, RegExp][] = [
      ["{not json", -32700, /not valid JSON/],
      ["", -32700, /no body/],
      ["null", -32600, /one object/],
      [[send({})], -32600, /one object/],
      [{ jsonrpc: "1.0", id: 1, method: "GetTask" }, -32600, /jsonrpc/],
      [{ jsonrpc: "2.0", id: {}, method: "GetTask" }, -32600, /id/],
      [{ jsonrpc: "2.0", id: 1 }, -32600, /method/],
      [{ jsonrpc: "2.0", id: 1, method: "Nothing" }, -32601, /no method Nothing/],
      [{ jsonrpc: "2.0", id: 1, method: "GetTask" }, -32602, /id: is required/],
      [{ jsonrpc: "2.0", id: 1, method: "GetTask", params: [] }, -32602, /parameters/],
      [{ jsonrpc: "2.0", id: 1, method: "ListTasks", params: { status: "BUSY" } }, -32602, /status/],
      [send(undefined), -32602, /message/],
      [send(userMessage({ parts: [null] })), -32602, /parts\.0/],
      [send(userMessage({ parts: [{ text: { a: 1 } }] })), -32602, /text/],
      [send(userMessage({ parts: [{ text: "a", url: "https://a.example" }] })), -32602, /exactly one/],
      [send(userMessage({ parts: [{ raw: "not base64!" }] })), -32602, /base64/],
      [
        JSON.stringify(send(userMessage({ parts: [{ data: 0 }] }))).replace(
          ":0",
          `:${"[".repeat(50_000)}${"]".repeat(50_000)}`,
        ),
        -32602,
        /nest/,
      ],
    ];
    for (const [body, code, cause] of cases) {
      expect(await errorOf(rawRequest(server, "/a2a", body))).toMatchObject({
        code,
        message: expect.stringMatching(cause),
      });
    }
    expect((await (await server.connect()).send(script())).status.state).toBe("TASK_STATE_COMPLETED");
  });

  it("matches the version on major.minor, from the header or the query", async () => {
    const server = await probeServer();
    const list = { jsonrpc: "2.0", id: 1, method: "ListTasks" };
    const page = { tasks: [], nextPageToken: "", pageSize: 50, totalSize: 0 };
    expect(await (await rawRequest(server, "/a2a", list, { "a2a-version": "1.0.1" })).json()).toMatchObject({
      result: page,
    });
    expect(
      await (await rawRequest(server, "/a2a/rest/tasks?A2A-Version=1.0", undefined, { "a2a-version": "" })).json(),
    ).toEqual(page);
    expect(await errorOf(rawRequest(server, "/a2a", list, { "a2a-version": "1.1" }))).toMatchObject({ code: -32009 });
    expect(await errorOf(rawRequest(server, "/a2a", list, { "a2a-version": "" }))).toEqual({
      code: -32601,
      message: expect.stringContaining("A2A-Version: 1.0"),
    });
  });
});

describe("refusals", () => {
  it("answers 401 to a missing or bad key on both HTTP bindings, but serves the card and health", async () => {
    const server = await probeServer();
    for (const authorization of ["", "Bearer wrong", `Basic ${server.key}`]) {
      for (const [path, body] of [
        ["/a2a", {}],
        ["/a2a/rest/tasks", undefined],
      ] as const) {
        const response = await rawRequest(server, path, body, { authorization });
        expect(response.status).toBe(401);
        expect(response.headers.get("www-authenticate")).toBe("Bearer");
      }
    }
    for (const path of ["/.well-known/agent-card.json", "/healthz", "/readyz"])
      expect((await fetch(server.url + path)).status).toBe(200);
  });

  it("gives REST errors an ErrorInfo, as application/a2a+json", async () => {
    const server = await probeServer();
    const response = await rawRequest(server, "/a2a/rest/tasks/none");
    expect(response.status).toBe(404);
    expect(response.headers.get("content-type")).toBe("application/a2a+json");
    expect(await errorOf(Promise.resolve(response))).toMatchObject({
      status: "NOT_FOUND",
      details: [
        { "@type": "type.googleapis.com/google.rpc.ErrorInfo", reason: "TASK_NOT_FOUND", domain: "a2a-protocol.org" },
      ],
    });
    for (const [path, code] of [
      ["/a2a/rest/nothing", 404],
      ["/a2a/rest/tasks/%ff", 400],
      ["/a2a/rest/tasks?pageSize=0", 400],
    ] as const) {
      expect(await errorOf(rawRequest(server, path))).toMatchObject({ code });
    }
  });

  it("takes a body of megabytes, and refuses one past the limit before it has all arrived", async () => {
    const server = await probeServer();
    for (const binding of ["JSONRPC", "HTTP+JSON"] as const) {
      expect((await (await server.connect(binding)).send("x".repeat(2_000_000))).status.state).toBe(
        "TASK_STATE_COMPLETED",
      );
    }
    for (const path of ["/a2a", "/a2a/rest/message:send"]) {
      const unfinished = request(server.url + path, {
        method: "POST",
        headers: { authorization: `Bearer ${server.key}` },
      });
      unfinished.on("error", () => {}).write(" ".repeat(11 * 1024 * 1024));
      const [response] = await once(unfinished, "response");
      expect(response.statusCode).toBe(413);
      expect(JSON.parse((await response.toArray()).join("")).error.message).toMatch(/limits\.bodyBytes/);
      unfinished.destroy();
    }
  });

  it("holds each caller to its own rate", async () => {
    const server = await probeServer({ limits: { requestsPerSecond: 1 } });
    const other = { ...server, key: await server.newKey() };
    const refused = await eventually(async () => {
      const response = await rawRequest(server, "/a2a/rest/tasks");
      expect(response.status).toBe(429);
      return response;
    });
    expect(refused.headers.get("retry-after")).toBe("1");
    expect(await errorOf(Promise.resolve(refused))).toMatchObject({ status: "RESOURCE_EXHAUSTED" });
    expect((await rawRequest(other, "/a2a/rest/tasks")).status).toBe(200);
  });
});

describe.each(["JSON-RPC", "REST"])("a stream over %s", (binding) => {
  const subscribe = (server: { url: string; key: string }, id: string, headers?: Record<string, string>) =>
    binding === "REST"
      ? rawRequest(server, `/a2a/rest/tasks/${id}:subscribe`, undefined, headers)
      : rawRpc(server, "SubscribeToTask", { id }, headers);

  it("resumes after any event id, past questions and the task's end", async () => {
    const server = await probeServer();
    const client = await server.connect();
    const { id } = await client.send(script({ progress: "one" }, { ask: "?" }, { chunks: { count: 300 } }));
    await client.send({ taskId: id, parts: [{ text: "a" }] });
    const all = await readFrames(await subscribe(server, id, { "last-event-id": "1" }));
    expect(all).toHaveLength(307);
    expect(all.slice(0, 4)).toEqual([
      [1, "task"],
      [2, "WORKING"],
      [3, "WORKING one"],
      [4, "INPUT_REQUIRED ?"],
    ]);
    for (const at of [2, 3, 178, 306]) {
      const [last] = all[at]!;
      expect(await readFrames(await subscribe(server, id, { "last-event-id": String(last) }))).toEqual([
        [last, "task"],
        ...all.slice(at + 1),
      ]);
    }
    for (const bad of ["999", "abc"])
      expect((await errorOf(subscribe(server, id, { "last-event-id": bad }))).message).toMatch(/event/);
  });

  it("sends keep-alives while nothing happens", async () => {
    const server = await probeServer({ streams: { keepAliveSeconds: 0.02 } });
    const { id } = await (await server.connect()).send(script({ ask: "?" }));
    let text = "";
    for await (const chunk of (await subscribe(server, id)).body!) {
      text += Buffer.from(chunk).toString();
      if (text.endsWith(": keep-alive\n\n")) break;
    }
    expect(text).toMatch(/^id: 3\ndata: .*\n\n(: keep-alive\n\n)+$/);
  });

  it("cuts off a reader that stops reading, and the task goes on", async () => {
    const server = await probeServer({ streams: { stallSeconds: 0.1 }, limits: { openStreams: 1 } });
    const client = await server.connect();
    const { id } = await client.send(
      script({ ask: "?" }, { chunks: { count: 200, size: 100_000 } }, { ask: "Again?" }),
    );
    const stalled = await subscribe(server, id);
    await client.send({ taskId: id, parts: [{ text: "a" }] }, { returnImmediately: true });
    // The caller's one stream is free again only once the server has let go of the stalled one.
    await eventually(async () => expect((await Array.fromAsync(client.stream(script()))).length).toBeGreaterThan(0));
    await expect(stalled.text()).rejects.toThrow(/terminated/);
    expect((await settled(client, id)).artifacts[0].parts).toHaveLength(200);
  });
});

it("finishes a task whose blocking sender hung up", async () => {
  const server = await probeServer();
  const client = await server.connect();
  const sending = request(`${server.url}/a2a/rest/message:send?A2A-Version=1.0`, {
    method: "POST",
    headers: { authorization: `Bearer ${server.key}` },
  });
  sending.on("error", () => {}).end(JSON.stringify({ message: userMessage(script({ sleep: 300 })) }));
  const { id } = await eventually(async () => (await client.list()).tasks[0].id && (await client.list()).tasks[0]);
  sending.destroy();
  expect((await settled(client, id)).status.state).toBe("TASK_STATE_COMPLETED");
});
