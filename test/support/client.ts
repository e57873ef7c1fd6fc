import { randomUUID } from "node:crypto";
import * as a2a from "@a2a-js/sdk";
import { ClientFactory, JsonRpcTransportFactory, RestTransportFactory } from "@a2a-js/sdk/client";

export const BINDINGS = ["JSONRPC", "HTTP+JSON", "GRPC"] as const;
export type Binding = (typeof BINDINGS)[number];

/** Tests write and read A2A 1.0 JSON, as it is on the wire. */
type Json = any;

/** Text, or the fields of a message. */
export function userMessage(input: string | object): Json {
  return {
    messageId: randomUUID(),
    role: "ROLE_USER",
    ...(typeof input === "string" ? { parts: [{ text: input }] } : input),
  };
}

/** A message that has the probe skill carry out `actions`. */
export function script(...actions: object[]) {
  return { parts: [{ data: { actions } }] };
}

export function textOf(holder: Json): string {
  return (holder?.parts ?? []).map((part: Json) => part.text ?? "").join("");
}

/** One line for each stream event, such as "WORKING Reading calls" or "artifact out", without a repeated report. */
export function summarise(event: Json): string {
  if (event.artifactUpdate) return `artifact ${textOf(event.artifactUpdate.artifact).trim()}`;
  if (event.message) return `message ${textOf(event.message)}`;
  const { state, message } = (event.task ?? event.statusUpdate).status;
  return event.task ? "task" : `${state.replace("TASK_STATE_", "")} ${textOf(message).split("\n\n# ")[0]}`.trim();
}

async function transportFor(binding: Binding) {
  if (binding === "GRPC") return new (await import("@a2a-js/sdk/client/grpc")).GrpcTransportFactory();
  return binding === "JSONRPC" ? new JsonRpcTransportFactory() : new RestTransportFactory();
}

async function* asJson(events: AsyncIterable<a2a.StreamResponse>): AsyncGenerator<Json> {
  for await (const event of events) yield a2a.StreamResponse.toJSON(event);
}

/** The official client on one binding. */
export async function connect(url: string, key: string, binding: Binding = "JSONRPC") {
  const sdk = await new ClientFactory({ transports: [await transportFor(binding)] }).createFromUrl(url);
  const auth = { serviceParameters: { Authorization: `Bearer ${key}` } };
  const request = (input: string | object, configuration?: object) =>
    a2a.SendMessageRequest.fromJSON({ message: userMessage(input), configuration });
  const pushConfig = (config: a2a.TaskPushNotificationConfig): Json => a2a.TaskPushNotificationConfig.toJSON(config);
  return {
    sdk,
    auth,
    /** Gives the task, or the direct message. */
    async send(input: string | object, configuration?: object): Promise<Json> {
      const result = await sdk.transport.sendMessage(request(input, configuration), versioned(auth));
      return "messageId" in result ? a2a.Message.toJSON(result) : a2a.Task.toJSON(result);
    },
    stream: (input: string | object, signal?: AbortSignal) =>
      asJson(sdk.sendMessageStream(request(input), { ...auth, signal })),
    subscribe: (id: string, signal?: AbortSignal) =>
      asJson(sdk.resubscribeTask({ id, tenant: "" }, { ...auth, signal })),
    get: async (id: string, params?: object): Promise<Json> =>
      a2a.Task.toJSON(await sdk.getTask(a2a.GetTaskRequest.fromJSON({ id, ...params }), auth)),
    list: async (params: object = {}): Promise<Json> => {
      const page = await sdk.listTasks(a2a.ListTasksRequest.fromJSON(params), auth);
      return { ...page, tasks: page.tasks.map((task) => a2a.Task.toJSON(task)) };
    },
    cancel: async (id: string): Promise<Json> =>
      a2a.Task.toJSON(await sdk.cancelTask(a2a.CancelTaskRequest.fromJSON({ id }), auth)),
    setPush: async (config: object) =>
      pushConfig(await sdk.createTaskPushNotificationConfig(a2a.TaskPushNotificationConfig.fromJSON(config), auth)),
    getPush: async (taskId: string, id: string) =>
      pushConfig(await sdk.getTaskPushNotificationConfig({ taskId, id, tenant: "" }, auth)),
    listPush: async (taskId: string) =>
      (await sdk.listTaskPushNotificationConfig({ taskId, tenant: "", pageSize: 0, pageToken: "" }, auth)).configs.map(
        pushConfig,
      ),
    deletePush: (taskId: string, id: string) => sdk.deleteTaskPushNotificationConfig({ taskId, id, tenant: "" }, auth),
  };
}

/** `send` goes to the transport itself, since the client overrides `returnImmediately`. */
function versioned({ serviceParameters }: { serviceParameters: Record<string, string> }) {
  return { serviceParameters: { ...serviceParameters, "A2A-Version": "1.0" } };
}

export type TestClient = Awaited<ReturnType<typeof connect>>;

export const stateOf = (task: any) => task.status.state.replace("TASK_STATE_", "");
export const reportOf = (task: any) => task.artifacts[0].parts.find((part: any) => part.data).data;
export const claimsOf = (task: any): string[] =>
  reportOf(task).sections.flatMap(({ claims }: any) => claims.map(({ text }: any) => text));
