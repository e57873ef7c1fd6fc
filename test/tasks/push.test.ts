import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { retryDelayMs } from "../../src/tasks/push/deliver.ts";
import { script, summarise } from "../fixtures/client.ts";
import { startStandIn } from "../fixtures/connector.ts";
import { probeServer } from "../fixtures/server.ts";
import { Reply, StandIn } from "../fixtures/stand-in.ts";
import { DIALECTS } from "../fixtures/storage.ts";
import { eventually } from "../fixtures/wait.ts";

const outbound = { public: false, allow: ["127.0.0.1"] };
const work = script({ progress: "one" }, { chunks: { count: 2 } });
const EVENTS = ["WORKING", "WORKING one", "artifact 0", "artifact 1", "COMPLETED done"];
const secrets = { token: "marker-token", authentication: { scheme: "Bearer", credentials: "marker-credential" } };

const receiverThat = (answer: () => unknown) => startStandIn(new StandIn().on("POST /hook", answer));
const pushTo = (receiver: StandIn, rest = {}) => ({
  taskPushNotificationConfig: { url: `${receiver.url}/hook`, ...rest },
});
const taken = (receiver: StandIn) =>
  receiver.requests.filter(({ status }) => status === 200).map(({ body }) => summarise(body));

describe.each(DIALECTS)("push on %s", (dialect) => {
  it("delivers each event in order with its credentials, through failures", async () => {
    let count = 0;
    const receiver = await receiverThat(() => ([2, 4].includes(++count) ? new Reply(503, {}) : {}));
    const client = await (await probeServer({ outbound }, { dialect })).connect();
    await client.send(work, pushTo(receiver, secrets));
    await eventually(() => expect(taken(receiver)).toEqual(EVENTS));
    expect(receiver.requests[0]?.headers).toMatchObject({
      authorization: "Bearer marker-credential",
      "x-a2a-notification-token": "marker-token",
      "content-type": "application/a2a+json",
    });
  });

  it("delivers after a restart what it could not before, and only then lets retention take the task", async () => {
    let up = false;
    const receiver = await receiverThat(() => (up ? {} : new Reply(500, {})));
    const config = { outbound, tasks: { retentionSeconds: 0.001 } };
    const first = await probeServer(config, { dialect });
    await (await first.connect()).send(work, pushTo(receiver));
    await eventually(() => expect(receiver.requests.length).toBeGreaterThan(0));
    await first.close();
    up = true;
    const client = await (await probeServer(config, { location: first.location })).connect("JSONRPC", first.key);
    await eventually(() => expect(taken(receiver)).toEqual(EVENTS));
    await eventually(async () => expect((await client.list()).totalSize).toBe(0));
  });
});

it("is not held up by a receiver that never answers", async () => {
  const [dead, alive] = [await receiverThat(() => new Promise(() => {})), await receiverThat(() => ({}))];
  const server = await probeServer({ outbound });
  const client = await server.connect();
  await Promise.all(Array.from({ length: 150 }, () => client.send(script(), pushTo(dead))));
  await client.send(work, pushTo(alive));
  await eventually(() => expect(taken(alive)).toEqual(EVENTS));
  // No delivery to the dead receiver has timed out yet, so none of them was waited for.
  expect(server.logs.filter(({ msg }) => msg === "push failed")).toEqual([]);
});

it("keeps credentials out of the database and the log", async () => {
  const receiver = await receiverThat(() => new Reply(500, {}));
  const server = await probeServer({ outbound });
  await (await server.connect()).send(work, pushTo(receiver, secrets));
  await eventually(() => expect(server.logs.some(({ msg }) => msg === "push failed")).toBe(true));
  await server.close();
  const { dataDir } = server.location;
  const stored = readdirSync(dataDir).map((file) => readFileSync(path.join(dataDir, file), "latin1"));
  expect(stored.join()).toContain("TASK_STATE_COMPLETED");
  expect(stored.join() + JSON.stringify(server.logs)).not.toMatch(new RegExp(`marker-|${server.key}`));
});

it("follows a redirect without its credentials, and not to an address that is not allowed", async () => {
  const moved = await receiverThat(() => ({}));
  const redirecting = await receiverThat(() => new Reply(307, "", { location: `${moved.url}/hook` }));
  const escaping = await receiverThat(
    () => new Reply(307, "", { location: `${moved.url.replace("127.0.0.1", "127.0.0.2")}/hook` }),
  );
  const server = await probeServer({ outbound });
  const client = await server.connect();
  await client.send(work, pushTo(redirecting, secrets));
  await eventually(() => expect(taken(moved)).toEqual(EVENTS));
  expect(JSON.stringify(moved.requests.map(({ headers }) => headers))).not.toContain("marker-");
  await client.send(work, pushTo(escaping));
  await eventually(() =>
    expect(server.logs).toContainEqual(
      expect.objectContaining({ cause: expect.stringContaining("127.0.0.2 may not be reached") }),
    ),
  );
});

it("refuses a private address, another scheme and a broken header, and makes no task", async () => {
  const receiver = await receiverThat(() => ({}));
  const client = await (await probeServer()).connect();
  const cases: [object, RegExp][] = [
    [{}, /outbound\.allow/],
    [{ url: receiver.url.replace("127.0.0.1", "localhost") }, /outbound\.allow/],
    [{ url: "ftp://receiver.example/" }, /http or https/],
    [{ token: "a\r\nb: c" }, /printable/],
  ];
  for (const [config, cause] of cases) await expect(client.send(work, pushTo(receiver, config))).rejects.toThrow(cause);
  expect((await client.list()).totalSize).toBe(0);
  expect(receiver.requests).toEqual([]);
});

it("backs off from under a second to an hour", () => {
  expect([1, 2, 5, 14, 80].map((failures) => retryDelayMs(failures, 0))).toEqual([
    500, 1000, 8000, 3_600_000, 3_600_000,
  ]);
});
