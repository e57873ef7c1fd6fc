import { randomUUID } from "node:crypto";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import * as a2a from "@a2a-js/sdk";
import { AgentEvent, DefaultRequestHandler, InMemoryTaskStore } from "@a2a-js/sdk/server";
import { jsonRpcHandler, restHandler, UserBuilder } from "@a2a-js/sdk/server/express";
import * as legacy from "a2a-sdk-v03/server";
import * as legacyExpress from "a2a-sdk-v03/server/express";
import express from "express";
import { onTestFinished } from "vitest";

export const TOKEN = "tok-fictional-123456";

interface Acts {
  say: (state: string, words?: string) => void;
  chunk: (words: string, append: boolean) => void;
  /** Sends a part as an artifact of its own. */
  send: (part: object) => void;
}

/** An agent on the official SDK. A message's words say what it does. */
export async function sdkAgent({ version = "1.0", binding = "JSONRPC", streaming = true, endpoint = "" } = {}) {
  const app = express();
  const server = app.listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const isOld = version === "0.3";
  const seen = { messages: [] as any[], cancels: [] as string[], requests: 0 };
  const held = Promise.withResolvers<void>();
  /** What the agent does for further words. */
  const script: Record<string, (acts: Acts) => unknown> = {};
  const contexts = new Map<string, string>();
  const parts = (text: string) => [{ kind: "text", text }];
  const message = (text: string) => ({
    kind: "message",
    messageId: randomUUID(),
    role: isOld ? "agent" : "ROLE_AGENT",
    parts: parts(text),
  });
  const status = (state: string, text?: string) => ({
    state: isOld ? state : `TASK_STATE_${state.toUpperCase().replace("-", "_")}`,
    message: text && message(text),
  });
  const events: Record<string, (json: unknown) => unknown> = {
    message: (json) => AgentEvent.message(a2a.Message.fromJSON(json)),
    task: (json) => AgentEvent.task(a2a.Task.fromJSON(json)),
    "status-update": (json) => AgentEvent.statusUpdate(a2a.TaskStatusUpdateEvent.fromJSON(json)),
    "artifact-update": (json) => AgentEvent.artifactUpdate(a2a.TaskArtifactUpdateEvent.fromJSON(json)),
  };
  const publish = (bus: any, event: any) => bus.publish(isOld ? event : events[event.kind]!(event));
  const executor = {
    async execute({ taskId, contextId, userMessage, task }: any, bus: any) {
      const sent: any = isOld ? userMessage : a2a.Message.toJSON(userMessage);
      seen.messages.push({ ...sent, taskId, contextId });
      contexts.set(taskId, contextId);
      const { text } = sent.parts[0];
      const say = (state: string, words?: string) =>
        publish(bus, {
          kind: "status-update",
          taskId,
          contextId,
          status: status(state, words),
          final: state !== "working",
        });
      const chunk = (words: string, append: boolean) =>
        publish(bus, {
          kind: "artifact-update",
          taskId,
          contextId,
          append,
          artifact: { artifactId: "a", parts: parts(words) },
        });
      const send = (part: object) =>
        publish(bus, {
          kind: "artifact-update",
          taskId,
          contextId,
          artifact: { artifactId: randomUUID(), parts: [part] },
        });
      if (text === "direct") return publish(bus, message("At once."));
      if (text === "mute" && seen.messages.length === 1) return held.promise;
      if (text === "late") await held.promise;
      publish(bus, { kind: "task", id: taskId, contextId, status: status(task ? "working" : "submitted") });
      if (/^(?:input-required|auth-required|failed|rejected)$/.test(text)) return say(text, `Why ${TOKEN}?`);
      if (text === "late") return new Promise(() => {});
      if (text in script) return script[text]!({ say, chunk, send });
      say("working", "Reading");
      chunk(`Heard ${text}, ${TOKEN.slice(0, 5)}`, false);
      if (text === "hold") await held.promise;
      chunk(`${TOKEN.slice(5)} [e1]`, true);
      say("completed");
    },
    async cancelTask(taskId: string, bus: any) {
      publish(bus, {
        kind: "status-update",
        taskId,
        contextId: contexts.get(taskId),
        status: status("canceled"),
        final: true,
      });
    },
  };
  const at = endpoint || `${url}/x`;
  const card: any = {
    name: "Legal",
    description: "Reads contracts.",
    version: "1",
    capabilities: { streaming },
    defaultInputModes: ["text/plain"],
    defaultOutputModes: ["text/plain"],
    skills: [{ id: "review", name: "Review", description: "Reviews.", tags: [] }],
    ...(isOld
      ? { url: at, protocolVersion: "0.3.0", preferredTransport: binding }
      : { supportedInterfaces: [{ url: at, protocolBinding: binding, protocolVersion: "1.0" }] }),
  };
  const requestHandler: any = isOld
    ? new legacy.DefaultRequestHandler(card, new legacy.InMemoryTaskStore(), executor)
    : new DefaultRequestHandler(a2a.AgentCard.fromJSON(card), new InMemoryTaskStore(), executor);
  const cancel = requestHandler.cancelTask.bind(requestHandler);
  requestHandler.cancelTask = (params: any, context: unknown) => (
    seen.cancels.push(params.id), cancel(params, context)
  );
  const edge: any = isOld ? legacyExpress : { jsonRpcHandler, restHandler, UserBuilder };
  app.use((request, response, next) => {
    seen.requests++;
    if (request.headers.authorization === `Bearer ${TOKEN}`) next();
    else response.sendStatus(401);
  });
  app.get("/.well-known/agent-card.json", (_, response) => void response.json(card));
  const handler = binding === "JSONRPC" ? edge.jsonRpcHandler : edge.restHandler;
  app.use("/x", handler({ requestHandler, userBuilder: edge.UserBuilder.noAuthentication }));
  const settings = { connector: "a2a", baseUrl: url, auth: { accessToken: TOKEN } };
  return { url, seen, script, settings, release: held.resolve, drop: () => server.closeAllConnections() };
}
