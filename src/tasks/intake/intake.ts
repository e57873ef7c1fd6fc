import { hasScope, type Principal, requireScope } from "../../access/principal.ts";
import type { Config } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import { currentSpan } from "../../support/telemetry/tracing.ts";
import { timeOrderedId } from "../../support/time.ts";
import { gistOf } from "../auth-wait.ts";
import type { Batch } from "../log/batch.ts";
import { messageEvent, statusEvent } from "../log/events.ts";
import { sendDigest } from "../log/sends.ts";
import { readSnapshot, Snapshot } from "../log/snapshot.ts";
import type { Needs, TaskLog } from "../log/task-log.ts";
import { assignmentOf, findTask, newTaskRow, ownerKey, requireOwned, type TaskRow } from "../log/task-row.ts";
import {
  newPushConfig,
  type PushConfigs,
  type PushTarget,
  type SealedTarget,
  storePushTarget,
} from "../push/push-configs.ts";
import type { Runner } from "../runs/runner.ts";
import { ACTIVE_STATES, ENDED_STATES, Resting, State, shownState, stateLabel } from "../states.ts";
import { linkAnswer } from "../telemetry.ts";
import { type Message, toSkillMessage } from "../wire.ts";
import type { Assignment, Worker } from "../worker.ts";
import { openQuestions, questionAnswered } from "./open-questions.ts";

export interface SendRequest {
  message: Message;
  acceptedOutputModes?: string[];
  push?: PushTarget | undefined;
}

interface IntakeParts {
  taskLog: TaskLog;
  runner: Runner;
  worker: Worker;
  pushConfigs: PushConfigs;
  config: Pick<Config, "tasks" | "limits" | "role">;
}

function requireWaiting(row: TaskRow, message: Message): void {
  if (message.contextId && message.contextId !== row.context_id) {
    throw new AttacheError("invalid_input", `Task ${row.id} is not in context ${message.contextId}.`);
  }
  if (ENDED_STATES.includes(row.state)) {
    const remedy = "To follow up, send a message with its contextId and no taskId.";
    throw new AttacheError("task_ended", `Task ${row.id} is ${stateLabel(row.state)}. ${remedy}`);
  }
  if (row.state === Resting.standing) {
    const remedy = "To change it, cancel it and ask again. To ask something else, send a message with no taskId.";
    throw new AttacheError("task_busy", `Task ${row.id} is a standing task, which takes no messages. ${remedy}`);
  }
  // Refuse a message to a working task: if queued, it could answer a question or approve a write its sender never saw.
  if (ACTIVE_STATES.includes(shownState(row.state))) {
    throw new AttacheError(
      "task_busy",
      `Task ${row.id} is still working and has asked nothing. Wait for it, or cancel it.`,
    );
  }
}

/** Turns a caller's message into a new task, the answer to a waiting one, or a direct reply. */
export class Intake {
  readonly #parts: IntakeParts;

  constructor(parts: IntakeParts) {
    this.#parts = parts;
  }

  async send(principal: Principal, request: SendRequest): Promise<Snapshot | Message> {
    const { message, acceptedOutputModes = [] } = request;
    const push = request.push && (await this.#parts.pushConfigs.seal(principal, request.push));
    if (message.taskId) return this.#answer(principal, message.taskId, message, push);
    const { taskLog, worker } = this.#parts;
    const read = toSkillMessage(message);
    const waiting = message.contextId ? await openQuestions(taskLog.db, principal, message.contextId, read) : [];
    const answered = questionAnswered(waiting, (question) => worker.answers(read, question));
    if (answered) return this.#answer(principal, answered, message, push);
    const contextId = message.contextId ?? timeOrderedId();
    const route = await worker.route(read, { principal, acceptedOutputModes });
    if ("reply" in route) {
      return { messageId: timeOrderedId(), role: "ROLE_AGENT", contextId, parts: [{ text: route.reply }] };
    }
    const trace = currentSpan()?.headers;
    const interrupts = waiting.length > 0 || undefined;
    return this.#create(
      { principal, skill: route.skill, acceptedOutputModes, trace, interrupts },
      contextId,
      message,
      push,
    );
  }

  async #create(assignment: Assignment, contextId: string, message: Message, push?: SealedTarget): Promise<Snapshot> {
    const { runner, config } = this.#parts;
    const { principal } = assignment;
    // With a slot in hand the task is stored already claimed, which saves a commit.
    const claimed = config.role !== "api" && runner.slots.tryTakeAhead(ownerKey(principal));
    const row = { ...newTaskRow(assignment, contextId, claimed), pushed: push ? 1 : 0 };
    const first = messageEvent(row, message);
    let accepted: TaskRow | string | undefined;
    try {
      accepted = await this.#once(principal, message, undefined, async (batch) => {
        if (!(await batch.counts.hasRoom(principal, config.limits.runningTasks))) {
          const limit = `${config.limits.runningTasks} running tasks (limits.runningTasks)`;
          throw new AttacheError("limit_exceeded", `This caller already has ${limit}. Wait for some to end.`);
        }
        if (push) batch.addPushConfig(newPushConfig(row, push));
        batch.create(row, first);
        return row;
      });
    } finally {
      if (claimed && accepted !== row) runner.slots.release(ownerKey(principal));
    }
    if (typeof accepted === "string") return this.#retried(principal, accepted);
    // The skill gets a copy of the message, since it may change what it is given.
    if (claimed) runner.startClaimed(row, JSON.parse(first.json));
    return new Snapshot(row, [{ ...first, seq: 1 }]);
  }

  async #answer(principal: Principal, taskId: string, message: Message, push?: SealedTarget): Promise<Snapshot> {
    const accepted = await this.#once(principal, message, taskId, async (batch) => {
      const row = requireOwned(await batch.lock(taskId), principal, taskId);
      requireWaiting(row, message);
      // Answering a task that may write needs the write scope, as the task keeps the scopes of the token that began it.
      if (hasScope(assignmentOf(row).principal, "write")) requireScope(principal, "write");
      if (push) await storePushTarget(batch, row, push);
      const answer = row.state === State.authRequired ? gistOf(message) : message;
      const events = [messageEvent(row, answer), statusEvent(row, State.working)];
      return batch.appendLocked(row, { events, handOver: true });
    });
    if (typeof accepted === "string") return this.#retried(principal, accepted);
    linkAnswer(accepted);
    return readSnapshot(this.#parts.taskLog.db, accepted);
  }

  /** Commits `accept`, unless this message is a retry: then gives the id of the task that took it. */
  #once(
    principal: Principal,
    message: Message,
    taskId: string | undefined,
    accept: (batch: Batch) => Promise<TaskRow>,
  ): Promise<TaskRow | string> {
    const { taskLog, config } = this.#parts;
    const windowMs = config.tasks.retryWindowSeconds * 1000;
    const needs: Needs = taskId ? { task: taskId } : { admits: ownerKey(principal) };
    if (windowMs === 0) return taskLog.commit(accept, needs);
    const digest = (needs.digest = sendDigest(principal, message));
    return taskLog.commit(async (batch) => {
      const earlier = await batch.sends.taskOf(digest, Date.now() - windowMs);
      if (earlier) return earlier;
      const row = await accept(batch);
      batch.sends.add(digest, row);
      return row;
    }, needs);
  }

  async #retried(principal: Principal, taskId: string): Promise<Snapshot> {
    const { db } = this.#parts.taskLog;
    return readSnapshot(db, requireOwned(await findTask(db, taskId), principal, taskId));
  }
}
