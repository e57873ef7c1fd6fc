import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import {
  type Artifact,
  GetTaskRequest,
  type Message,
  SendMessageRequest,
  type StreamResponse,
  SubscribeToTaskRequest,
  type Task,
  TaskState,
  type TaskStatus,
} from "@a2a-js/sdk";
import { messageOf } from "../../support/errors.ts";
import type { InputLines } from "../input-lines.ts";
import { note } from "../output.ts";
import type { Agent } from "./agent.ts";
import { markdownOf, textOf } from "./markdown.ts";

const POLL_MS = 500;
/** How long to keep trying to reach an agent after losing it: long enough for a server to restart. */
const RECONNECT_MS = 30_000;
const MAX_TIMER_MS = 2 ** 31 - 1;
/** Asks the agent to leave the report out of the closing status, since it is printed from its artifact. */
const READS_ARTIFACTS = { reportInStatus: false };

type Outcome = Task | Message;
type OpenStream = (signal: AbortSignal) => AsyncIterable<StreamResponse>;

export function stateOf(outcome: Outcome): TaskState | undefined {
  return "messageId" in outcome ? undefined : outcome.status?.state;
}

export function isActive(outcome: Outcome): boolean {
  return stateOf(outcome) === TaskState.TASK_STATE_SUBMITTED || stateOf(outcome) === TaskState.TASK_STATE_WORKING;
}

/** Whether it is a task that stays `working` and gains artifacts, such as a watch. */
export function isStanding(outcome: Outcome): boolean {
  return !("messageId" in outcome) && outcome.metadata?.standing === true;
}

/** Follows one task with one agent. Without `input`, it stops as soon as the task needs a person. */
export class Conversation {
  taskId: string | undefined;
  #contextId: string | undefined;
  #progress = "";
  /** Is given each artifact of a standing task once, as it arrives. */
  #onArtifact: ((artifact: Artifact) => void) | undefined;
  readonly #given = new Set<string>();
  readonly #agent: Agent;
  readonly #input: InputLines | undefined;

  constructor(agent: Agent, input: InputLines | undefined, ids: { task?: string; context?: string }) {
    this.#agent = agent;
    this.#input = input;
    this.taskId = ids.task;
    this.#contextId = ids.context;
  }

  /** Sends a message and returns the agent's response, without following the task any further. */
  async post(text: string, metadata: object | undefined, returnImmediately: boolean): Promise<Outcome> {
    const outcome = await this.#agent.client.sendMessage(this.#request(text, metadata, { returnImmediately }));
    if (!("messageId" in outcome)) this.#meet(outcome.id, outcome.contextId);
    return outcome;
  }

  async send(text: string, metadata?: object): Promise<Outcome> {
    const { client, streams } = this.#agent;
    // Only a new task returns at once. A reply that did so could show the task as still waiting for that reply.
    if (!streams) return this.#settle(await this.post(text, metadata, this.taskId === undefined));
    const request = this.#request(text, metadata);
    return this.#settle(await this.#watch((signal) => client.sendMessageStream(request, { signal }), "sender"));
  }

  /** @param onArtifact Is used only for a standing task, whose artifacts cannot wait for its end. */
  async attach(onArtifact: (artifact: Artifact) => void): Promise<Outcome> {
    const task = await this.look();
    if (isStanding(task)) this.#onArtifact = onArtifact;
    this.#give(task.artifacts);
    const waitsForLink = this.#input && this.#agent.streams && stateOf(task) === TaskState.TASK_STATE_AUTH_REQUIRED;
    return this.#settle(waitsForLink ? await this.#subscribe() : task);
  }

  async look(): Promise<Task> {
    const task = await this.#agent.client.getTask(GetTaskRequest.fromJSON({ id: this.taskId }));
    this.#contextId = task.contextId;
    this.#give(task.artifacts);
    return task;
  }

  #give(artifacts: (Artifact | undefined)[]): void {
    for (const artifact of artifacts) {
      if (!this.#onArtifact || !artifact || this.#given.has(artifact.artifactId)) continue;
      this.#given.add(artifact.artifactId);
      this.#onArtifact(artifact);
    }
  }

  #request(text: string, metadata?: object, configuration?: object): SendMessageRequest {
    const ids = { messageId: randomUUID(), taskId: this.taskId, contextId: this.#contextId };
    return SendMessageRequest.fromJSON({
      message: { ...ids, role: "ROLE_USER", parts: [{ text }], metadata: { ...metadata, ...READS_ARTIFACTS } },
      configuration,
    });
  }

  #meet(taskId: string, contextId: string): void {
    if (this.taskId === undefined && process.stderr.isTTY) note(`Task ${taskId}`);
    this.taskId = taskId;
    this.#contextId = contextId;
  }

  #show(status: TaskStatus | undefined): void {
    const text = status?.state === TaskState.TASK_STATE_WORKING ? textOf(status.message?.parts) : "";
    if (text && text !== this.#progress) note(`… ${text}`);
    this.#progress = text;
  }

  /** Follows a task until it ends or waits: by its stream, or by asking again. */
  async #settle(first: Outcome): Promise<Outcome> {
    let outcome = first;
    while (!("messageId" in outcome) && isActive(outcome)) {
      this.#show(outcome.status);
      if (this.#agent.streams) outcome = await this.#subscribe();
      if (!isActive(outcome)) break;
      await sleep(POLL_MS, undefined, { signal: this.#agent.signal });
      outcome = await this.#lookPatiently();
    }
    return outcome;
  }

  #subscribe(): Promise<Outcome> {
    const request = SubscribeToTaskRequest.fromJSON({ id: this.taskId });
    return this.#watch((signal) => this.#agent.client.resubscribeTask(request, { signal }), "subscriber");
  }

  async #lookPatiently(): Promise<Task> {
    const until = Date.now() + RECONNECT_MS;
    for (let tries = 0; ; tries++) {
      try {
        return await this.look();
      } catch (error) {
        if (this.#agent.explain(error).code !== "unavailable" || Date.now() > until) throw error;
        if (tries === 0) note("The agent does not answer. Trying again.");
        await sleep(POLL_MS, undefined, { signal: this.#agent.signal });
      }
    }
  }

  async #watch(open: OpenStream, role: "sender" | "subscriber"): Promise<Outcome> {
    const stop = new AbortController();
    // A refused subscription is no error, since the task may have just ended. A refused message is an error.
    let accepted = role === "subscriber";
    const isAnswer = role === "sender" && this.taskId !== undefined;
    let endWait: (() => void) | undefined;
    try {
      for await (const { payload } of open(stop.signal)) {
        if (payload?.$case === "message") return payload.value;
        if (!payload) continue;
        const isSnapshot = payload.$case === "task";
        this.#meet(isSnapshot ? payload.value.id : payload.value.taskId, payload.value.contextId);
        accepted = true;
        if (isSnapshot) this.#give(payload.value.artifacts);
        if (payload.$case === "artifactUpdate") this.#give([payload.value.artifact]);
        // Skip the snapshot that opens a reply's stream: it may still show the task as waiting for that reply.
        if (payload.$case === "artifactUpdate" || (isSnapshot && isAnswer)) continue;
        const { status } = payload.value;
        endWait?.();
        this.#show(status);
        if (status?.state === TaskState.TASK_STATE_AUTH_REQUIRED && this.#input) {
          endWait = this.#waitForConnection(this.#input, status, () => stop.abort());
        } else if (!isActive({ status } as Task)) break;
      }
    } catch (error) {
      if (!accepted) throw error;
    } finally {
      endWait?.();
      stop.abort();
    }
    if (this.taskId === undefined) throw new Error("The agent ended its stream with no task and no message.");
    return this.#lookPatiently();
  }

  /**
   * Shows the link of a task in auth-required, while its stream stays open. Gives a function that ends the wait.
   * What is typed is never passed on as it is: the task may just have resumed, and asked for an approval.
   */
  #waitForConnection(input: InputLines, { message }: TaskStatus, giveUp: () => void): () => void {
    note(`\n${markdownOf(message?.parts)}\n\nWaiting. Type "skip", or press Enter to check again and get a new link.`);
    const data = message?.parts.find(({ content }) => content?.$case === "data")?.content?.value;
    const left = Date.parse((data as { expiresAt?: string } | undefined)?.expiresAt ?? "") - Date.now();
    const expiry = left < MAX_TIMER_MS ? setTimeout(giveUp, Math.max(left, 0)) : undefined;
    let waiting = true;
    const answer = async (line: string | undefined): Promise<void> => {
      if (!waiting || line === undefined) return;
      await input.take();
      await this.post(/^\W*skip\b/i.test(line) ? "skip" : "check again", undefined, true);
    };
    input
      .peek()
      .then(answer)
      .catch((error: unknown) => note(messageOf(error)));
    return () => {
      waiting = false;
      clearTimeout(expiry);
    };
  }
}
