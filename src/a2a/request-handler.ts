import type * as A2A from "@a2a-js/sdk";
import { Message, StreamResponse, Task, TaskPushNotificationConfig } from "@a2a-js/sdk";
import type { A2ARequestHandler, ServerCallContext } from "@a2a-js/sdk/server";
import type { AuditLog } from "../access/audit/audit-log.ts";
import { hasScope, lackOf } from "../access/principal.ts";
import { AttacheError } from "../support/errors.ts";
import type { Logger } from "../support/log.ts";
import { tracedSend } from "../tasks/intake/traced-send.ts";
import { Snapshot } from "../tasks/log/snapshot.ts";
import type { PushTarget } from "../tasks/push/push-configs.ts";
import { ENDED_STATES, stateLabel } from "../tasks/states.ts";
import type { TaskService } from "../tasks/task-service.ts";
import { type Call, callOf } from "./call.ts";
import type { Cards } from "./card/cards.ts";
import { toFailure } from "./failures.ts";
import { parseHistoryLength, parseId, parseList, parsePushTarget, parseSend } from "./requests.ts";
import { type StreamParts, TaskStreams } from "./task-streams.ts";
import { LEGACY_VERSION } from "./versions.ts";

type Context = ServerCallContext;
type Stream = AsyncGenerator<StreamResponse, void, undefined>;

interface HandlerParts extends StreamParts {
  audit: AuditLog;
  cards: Cards;
  log: Logger;
}

function resumePosition({ lastEventId }: Call): number | undefined {
  if (!lastEventId) return undefined;
  if (/^[1-9]\d{0,8}$/.test(lastEventId)) return Number(lastEventId);
  if (lastEventId === "0") return 1;
  throw new AttacheError("invalid_input", "Last-Event-ID must be the id of an event from this task's stream.");
}

/** Credentials can be set but not read back. */
function toPushConfig(taskId: string, { authentication, ...target }: PushTarget): TaskPushNotificationConfig {
  return TaskPushNotificationConfig.fromJSON({
    ...target,
    taskId,
    authentication: authentication && { scheme: authentication.scheme },
  });
}

/** The eleven operations, shared by every binding and version. */
export class RequestHandler implements A2ARequestHandler {
  readonly #parts: HandlerParts;
  readonly #tasks: TaskService;
  readonly #streams: TaskStreams;

  constructor(parts: HandlerParts) {
    this.#parts = parts;
    this.#tasks = parts.tasks;
    this.#streams = new TaskStreams(parts);
  }

  async getAgentCard(): Promise<A2A.AgentCard> {
    return this.#parts.cards.forTransports;
  }

  getAuthenticatedExtendedAgentCard(params: A2A.GetExtendedAgentCardRequest, context: Context): Promise<A2A.AgentCard> {
    return this.#unary(params, context, (call) =>
      this.#parts.cards.extended(call.principal, call.version, call.httpRequest),
    );
  }

  sendMessage(params: A2A.SendMessageRequest, context: Context): Promise<Message | Task> {
    return this.#unary(params, context, async (call) => {
      const historyLength = parseHistoryLength(params.configuration?.historyLength);
      const accepted = await this.#send(params, call);
      if (!(accepted instanceof Snapshot)) return Message.fromJSON(accepted);
      if (!params.configuration?.returnImmediately) await this.#streams.block(call, accepted);
      return Task.fromJSON(accepted.toTask({ historyLength }));
    });
  }

  sendMessageStream(params: A2A.SendMessageRequest, context: Context): Stream {
    return this.#streaming(params, context, async (call) => {
      const historyLength = parseHistoryLength(params.configuration?.historyLength);
      const position = resumePosition(call);
      const accepted = await this.#send(params, call);
      if (!(accepted instanceof Snapshot)) return [StreamResponse.fromJSON({ message: accepted })];
      const resumes = position !== undefined && position < accepted.position;
      const snapshot = resumes ? await this.#tasks.snapshot(call.principal, accepted.id, position) : accepted;
      return this.#streams.stream(call, snapshot, "sender", { historyLength });
    });
  }

  resubscribe(params: A2A.SubscribeToTaskRequest, context: Context): Stream {
    return this.#streaming(params, context, async (call) => {
      const position = resumePosition(call);
      const snapshot = await this.#tasks.snapshot(call.principal, parseId(params.id, "id"), position);
      const { state } = snapshot.status;
      // A reader that resumes may have missed the ending, so only a fresh subscription is refused.
      if (position === undefined && ENDED_STATES.includes(state)) {
        throw new AttacheError("task_ended", `Task ${snapshot.id} is already ${stateLabel(state)}. Get it instead.`);
      }
      return this.#streams.stream(call, snapshot, "subscriber");
    });
  }

  getTask(params: A2A.GetTaskRequest, context: Context): Promise<Task> {
    return this.#unary(params, context, async ({ principal }) => {
      const historyLength = parseHistoryLength(params.historyLength);
      return Task.fromJSON(await this.#tasks.get(principal, parseId(params.id, "id"), { historyLength }));
    });
  }

  listTasks(params: A2A.ListTasksRequest, context: Context): Promise<A2A.ListTasksResponse> {
    return this.#unary(params, context, async ({ principal }) => {
      const query = parseList(params);
      const page = await this.#tasks.list(principal, query);
      return { ...page, pageSize: query.pageSize, tasks: page.tasks.map((task) => Task.fromJSON(task)) };
    });
  }

  cancelTask(params: A2A.CancelTaskRequest, context: Context): Promise<Task> {
    return this.#unary(params, context, async ({ principal }) =>
      Task.fromJSON(await this.#tasks.cancel(principal, parseId(params.id, "id"))),
    );
  }

  createTaskPushNotificationConfig(
    params: TaskPushNotificationConfig,
    context: Context,
  ): Promise<TaskPushNotificationConfig> {
    return this.#unary(params, context, async ({ principal, version }) => {
      const taskId = parseId(params.taskId, "taskId");
      // 0.3 gives a task one default config, under the task's own id.
      const id = params.id || (version === LEGACY_VERSION ? taskId : "");
      return toPushConfig(
        taskId,
        await this.#tasks.pushConfigs.set(principal, taskId, parsePushTarget({ ...params, id }, version)),
      );
    });
  }

  getTaskPushNotificationConfig(
    params: A2A.GetTaskPushNotificationConfigRequest,
    context: Context,
  ): Promise<TaskPushNotificationConfig> {
    return this.#unary(params, context, async ({ principal, version }) => {
      const targets = await this.#tasks.pushConfigs.list(principal, parseId(params.taskId, "taskId"));
      const id = version === LEGACY_VERSION && !params.id ? undefined : parseId(params.id, "id");
      const target = targets.find((candidate) => (id ?? candidate.id) === candidate.id);
      if (!target) throw new AttacheError("task_not_found", `Task ${params.taskId} has no such push config.`);
      return toPushConfig(params.taskId, target);
    });
  }

  listTaskPushNotificationConfigs(
    params: A2A.ListTaskPushNotificationConfigsRequest,
    context: Context,
  ): Promise<A2A.ListTaskPushNotificationConfigsResponse> {
    return this.#unary(params, context, async ({ principal }) => {
      const targets = await this.#tasks.pushConfigs.list(principal, parseId(params.taskId, "taskId"));
      return { configs: targets.map((target) => toPushConfig(params.taskId, target)), nextPageToken: "" };
    });
  }

  deleteTaskPushNotificationConfig(
    params: A2A.DeleteTaskPushNotificationConfigRequest,
    context: Context,
  ): Promise<void> {
    return this.#unary(params, context, ({ principal }) =>
      this.#tasks.pushConfigs.delete(principal, parseId(params.taskId, "taskId"), parseId(params.id, "id")),
    );
  }

  #send(params: A2A.SendMessageRequest, call: Call): ReturnType<TaskService["send"]> {
    return tracedSend(this.#tasks, call.principal, parseSend(params, call.version, this.#parts.limits), {
      edge: "a2a",
      traceHeaders: () => call.traceHeaders(),
      attributes: { "attache.a2a.version": call.version },
    });
  }

  async #unary<Result>(
    params: { tenant: string },
    context: Context,
    operation: (call: Call) => Promise<Result>,
  ): Promise<Result> {
    const call = callOf(context);
    try {
      await this.#requireAccess(call, context.tenant ?? params.tenant);
      return await operation(call);
    } catch (error) {
      call.failure = toFailure(error, this.#parts.log);
      throw new Error(call.failure.message);
    }
  }

  async *#streaming(
    params: { tenant: string },
    context: Context,
    open: (call: Call) => Promise<AsyncIterable<StreamResponse> | StreamResponse[]>,
  ): Stream {
    const call = callOf(context);
    let release: (() => void) | undefined;
    try {
      await this.#requireAccess(call, context.tenant ?? params.tenant);
      release = this.#streams.admit(call);
      yield* await open(call);
    } catch (error) {
      call.failure = toFailure(error, this.#parts.log);
      if (!call.endOpenStream?.(call.failure)) throw new Error(call.failure.message);
    } finally {
      release?.();
    }
  }

  async #requireAccess({ session, principal }: Call, tenant: string): Promise<void> {
    const { sessions, audit } = this.#parts;
    await sessions.confirm(session);
    if (!hasScope(principal, "tasks")) {
      return audit.refuse(session, { operation: "a2a", detail: "scope tasks" }, lackOf("tasks"));
    }
    if (!tenant || tenant === principal.workspace) return;
    const refusal = new AttacheError("forbidden", "tenant is not the workspace that this credential belongs to.");
    return audit.refuse(session, { operation: "a2a", detail: "another tenant" }, refusal);
  }
}
