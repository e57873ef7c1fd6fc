import { randomUUID } from "node:crypto";
import { ClientFactory, JsonRpcTransportFactory, RestTransportFactory, TaskNotFoundError } from "a2a-sdk-v03/client";
import { GrpcTransportFactory } from "a2a-sdk-v03/client/grpc";
import { describe, expect, it } from "vitest";
import { startStandIn } from "../fixtures/connector.ts";
import { probeServer } from "../fixtures/server.ts";
import { StandIn } from "../fixtures/stand-in.ts";
import { eventually } from "../fixtures/wait.ts";

const TRANSPORTS = { "JSON-RPC": JsonRpcTransportFactory, REST: RestTransportFactory, gRPC: GrpcTransportFactory };

const message = (part: object, fields = {}): any => ({
  kind: "message",
  role: "user",
  messageId: randomUUID(),
  parts: [part],
  ...fields,
});
const script = (...actions: object[]) => message({ kind: "data", data: { actions } });

describe.each(Object.entries(TRANSPORTS))("the 0.3 SDK over %s", (_name, Transport) => {
  async function setUp() {
    const server = await probeServer({ grpc: { port: 0 }, outbound: { public: false, allow: ["127.0.0.1"] } });
    const client = await new ClientFactory({ transports: [new Transport()] }).createFromUrl(server.url);
    return { client, auth: { serviceParameters: { Authorization: `Bearer ${server.key}` } } };
  }

  it("finds the card, is asked, answers in a stream and gets the task", async () => {
    const { client, auth } = await setUp();
    const asked: any = await client.sendMessage({ message: script({ ask: "Which?" }, { chunks: { count: 1 } }) }, auth);
    expect(asked).toMatchObject({ kind: "task", status: { state: "input-required" } });
    const answer = message({ kind: "text", text: "this" }, { taskId: asked.id });
    const events: any[] = await Array.fromAsync(client.sendMessageStream({ message: answer }, auth));
    expect(events.map(({ kind }) => kind)).toEqual(["task", "status-update", "artifact-update", "status-update"]);
    expect(events.at(-1)).toMatchObject({ final: true, status: { state: "completed" } });
    expect((await client.getTask({ id: asked.id }, auth)).artifacts).toMatchObject([
      { parts: [{ kind: "text", text: "0" }] },
    ]);
    expect((await client.getAgentCard(auth)).name).toBe("Attaché");
    await expect(client.getTask({ id: "none" }, auth)).rejects.toThrow(TaskNotFoundError);
  });

  it("marks a question final, also for a subscriber and when a retry finds it already asked", async () => {
    const { client, auth } = await setUp();
    const finals = (events: any[]) => events.filter(({ final }) => final).map(({ status }) => status.state);
    const first = script({ progress: "Looking" }, { ask: "Which?" }, { ask: "Sure?" });
    const events: any[] = await Array.fromAsync(client.sendMessageStream({ message: first }, auth));
    expect(finals(events)).toEqual(["input-required"]);
    expect(events.at(-1).final).toBe(true);
    expect(await Array.fromAsync(client.sendMessageStream({ message: first }, auth))).toMatchObject([
      { kind: "task" },
      { final: true, status: { state: "input-required", message: { parts: [{ text: "Which?" }] } } },
    ]);
    const { id } = events[0];
    const stream = client.resubscribeTask({ id }, auth);
    await stream.next();
    await client.sendMessage({ message: message({ kind: "text", text: "this" }, { taskId: id }) }, auth);
    const later: any[] = await Array.fromAsync(stream);
    expect(finals(later)).toEqual(["input-required"]);
    expect(later.at(-1)).toMatchObject({ final: true, status: { message: { parts: [{ text: "Sure?" }] } } });
  });

  it("returns at once when blocking is false, and takes the skill from the request's metadata", async () => {
    const { client, auth } = await setUp();
    const configuration = { blocking: false };
    const sent: any = await client.sendMessage({ message: script({ sleep: 100 }), configuration }, auth);
    expect(sent.status.state).toBe("submitted");
    const named = client.sendMessage({ message: script(), metadata: { skill: "no-such-skill" } }, auth);
    await expect(named).rejects.toThrow(/no-such-skill/);
  });

  it("subscribes, cancels, and is pushed whole tasks in its own format", async () => {
    const { client, auth } = await setUp();
    const receiver = await startStandIn(new StandIn().on("POST /hook", () => ({})));
    const { id }: any = await client.sendMessage({ message: script({ ask: "?" }) }, auth);
    await client.setTaskPushNotificationConfig(
      { taskId: id, pushNotificationConfig: { id: "a", url: `${receiver.url}/hook` } },
      auth,
    );
    const stream = client.resubscribeTask({ id }, auth);
    await stream.next();
    expect((await client.cancelTask({ id }, auth)).status.state).toBe("canceled");
    expect(await Array.fromAsync(stream)).toMatchObject([{ final: true, status: { state: "canceled" } }]);
    await eventually(() =>
      expect(receiver.requests.map(({ body }) => body)).toMatchObject([
        { kind: "task", id, status: { state: "canceled" } },
      ]),
    );
  });
});
