// `task.delegate`. Each send is a step with a stored message id, so a later run rejoins the same remote task.
import { randomUUID } from "node:crypto";
import { z } from "zod";
import type { RemoteEvent, RemotePart, RemoteStatus } from "../../connectors/a2a/agent.ts";
import { pauseIfDue } from "../../support/async.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import { DELEGATION_KEY } from "../../tasks/log/timer-rows.ts";
import { partSchema } from "../../tasks/part-schema.ts";
import { ENDED_STATES, State } from "../../tasks/states.ts";
import type { Part, TaskApi } from "../../tasks/task-api.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { clip } from "../../text/wording.ts";
import type { AgentAccess } from "./agents.ts";
import { follow, isSameStatus, type Settled, settle } from "./follow.ts";
import { TRAIL, trailOf } from "./loops.ts";
import { type Delegated, outcomeOf, unanswered } from "./outcome.ts";
import { relayQuestion } from "./question.ts";

const MAX_TEXT_LENGTH = 100_000;
const MAX_QUESTIONS = 20;
const MAX_PROGRESS_LENGTH = 500;
const RESENT =
  "The server stopped while sending, so the message was sent again with the same id. An agent that does not know repeats may have done the work twice.";

const requestSchema = z
  .strictObject({
    connection: z.string().min(1).max(200),
    text: z.string().max(MAX_TEXT_LENGTH).optional(),
    data: z.unknown().optional(),
    files: z.array(partSchema).optional(),
    skill: z.string().min(1).max(200).optional(),
  })
  .refine(({ text, data, files }) => text?.trim() || data !== undefined || files?.length, "needs text, data or files");

export interface DelegateRequest {
  connection: string;
  text?: string | undefined;
  data?: unknown;
  files?: Part[] | undefined;
  /** Sent as `metadata.skill`. */
  skill?: string | undefined;
}

export type Delegate = (request: DelegateRequest) => Promise<Delegated>;

interface Remote {
  taskId: string;
  contextId: string | undefined;
}

function partsFor({ text, data, files = [] }: Omit<DelegateRequest, "connection">): RemotePart[] {
  return [...(text ? [{ text }] : []), ...(data === undefined ? [] : [{ data }]), ...files];
}

async function* startingWith(first: RemoteEvent, rest: AsyncGenerator<RemoteEvent, void>): AsyncGenerator<RemoteEvent> {
  try {
    yield first;
    yield* rest;
  } finally {
    await rest.return();
  }
}

/** One remote task, in a context of its own. */
class Delegation {
  readonly notes: string[] = [];
  remote: Remote | undefined;
  readonly #task: TaskApi;
  readonly #access: AgentAccess;
  readonly #request: DelegateRequest;
  #id = "";
  #opening: AsyncIterable<RemoteEvent> | undefined;

  constructor(task: TaskApi, access: AgentAccess, request: DelegateRequest) {
    this.#task = task;
    this.#access = access;
    this.#request = request;
  }

  get hasBegun(): boolean {
    return this.#id !== "";
  }

  async run(): Promise<Settled> {
    const task = this.#task;
    const { connection } = this.#request;
    this.#id = await task.step("begin", async () => {
      await this.#access.admit(connection, trailOf(task.message));
      this.#id = randomUUID();
      await this.#mark(true);
      return this.#id;
    });
    let settled = await this.#turn(partsFor(this.#request), undefined);
    for (let asked = 1; settled.status.state === State.inputRequired; asked++) {
      if (asked > MAX_QUESTIONS)
        throw new AttacheError("limit_exceeded", `${connection} asked more than ${MAX_QUESTIONS} questions.`);
      const answer = await relayQuestion(task, connection, settled, `question-${this.#id.slice(0, 8)}-${asked}`);
      settled = await this.#turn(partsFor(answer), settled.status);
    }
    return settled;
  }

  /** Cancels the remote task unless it has ended. If that fails, the end of our own task tries again. */
  async end(state: string | undefined): Promise<void> {
    if (!this.hasBegun) return;
    const isOver = !this.remote || (ENDED_STATES as readonly unknown[]).includes(state);
    if (isOver || (await this.#access.cancel(this.#request.connection, String(this.remote?.taskId))))
      await this.#mark(false);
  }

  #mark(open: boolean): Promise<void> {
    const { connection } = this.#request;
    return this.#task.annotate({
      [DELEGATION_KEY + this.#id]: { connection, taskId: this.remote?.taskId ?? null, open },
    });
  }

  async #turn(parts: RemotePart[], answered: RemoteStatus | undefined): Promise<Settled> {
    const task = this.#task;
    const { connection } = this.#request;
    this.#opening = undefined;
    let isFirst = false;
    const messageId = await task.step("intent", () => {
      isFirst = true;
      return randomUUID();
    });
    const sent = await task.step("send", () => this.#send(messageId, parts, answered, isFirst));
    if (sent.isResent) this.notes.push(RESENT);
    if (sent.reply) return { status: { state: State.completed, message: sent.reply }, artifacts: [] };
    this.remote = sent.remote;
    return task.step("follow", async () => {
      const agent = await this.#access.open(connection);
      return follow({
        agent,
        screen: this.#access.screenOf(agent),
        id: String(sent.remote?.taskId),
        signal: task.signal,
        opening: this.#opening,
        answered,
        progress: (words) => task.progress(escapeMarkdown(`${connection} says: ${clip(words, MAX_PROGRESS_LENGTH)}`)),
      });
    });
  }

  async #send(
    messageId: string,
    parts: RemotePart[],
    answered: RemoteStatus | undefined,
    isFirst: boolean,
  ): Promise<{ remote?: Remote; reply?: RemoteStatus["message"]; isResent?: boolean }> {
    const task = this.#task;
    const { connection, skill } = this.#request;
    const agent = await this.#access.open(connection);
    const screen = this.#access.screenOf(agent);
    if (this.remote && !isFirst) {
      const { status, history } = await agent.get(this.remote.taskId, task.signal);
      if (!isSameStatus(await screen.status(status), answered) || history.some((one) => one.messageId === messageId))
        return { remote: this.remote };
    }
    await this.#access.record(connection, { outcome: "started", detail: messageId });
    const metadata = { [TRAIL]: [...trailOf(task.message), task.id], ...(skill && !answered && { skill }) };
    const message = { messageId, parts, metadata, ...this.remote };
    // A run that was only stopped is followed by another, which wants the remote task.
    const events = agent.send(message, task.signal, () => this.#access.hasEnded());
    const { value: first } = await events.next();
    const update = first ? (first.statusUpdate ?? first.artifactUpdate) : undefined;
    const named = first?.task ? { ...first.task, taskId: first.task.id } : update;
    if (!first || !named) {
      await events.return();
      if (!first?.message)
        throw new AttacheError("outcome_unknown", `${connection} took the message and gave no reply.`);
      const { status } = await settle(screen, { state: State.completed, message: first.message }, []);
      return { reply: status.message, isResent: !isFirst };
    }
    const remote = (this.remote ??= { taskId: named.taskId, contextId: named.contextId });
    if (task.signal.aborted) {
      await events.return();
      if (await this.#access.hasEnded()) await this.#access.cancel(connection, remote.taskId);
      task.signal.throwIfAborted();
    }
    this.#opening = startingWith(first, events);
    await this.#mark(true);
    return { remote, isResent: !isFirst };
  }
}

export function delegate(task: TaskApi, access: AgentAccess, given: DelegateRequest): Promise<Delegated> {
  return task.step("delegate", async () => {
    const connection = String(given?.connection);
    let delegation: Delegation | undefined;
    let settled: Settled | undefined;
    let outcome: Delegated;
    try {
      delegation = new Delegation(
        task,
        access,
        parseOrThrow(requestSchema, given, "The delegation") as DelegateRequest,
      );
      settled = await delegation.run();
      await pauseIfDue();
      outcome = outcomeOf(connection, settled);
    } catch (error) {
      task.signal.throwIfAborted();
      if (!(error instanceof AttacheError)) throw error;
      outcome = unanswered(connection, await access.withoutErased(error.message), delegation?.hasBegun ?? false);
    }
    await delegation?.end(settled?.status.state);
    const { status } = outcome;
    const decision = status === "refused" ? "denied" : "allowed";
    const ending = status === "completed" ? "ok" : status === "refused" ? status : "failed";
    await access.record(clip(connection, 200), { decision, outcome: ending, detail: status });
    await pauseIfDue();
    return { ...outcome, taskId: delegation?.remote?.taskId ?? null, notes: delegation?.notes ?? [] };
  });
}
