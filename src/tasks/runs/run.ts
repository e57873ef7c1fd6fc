import { AttacheError } from "../../support/errors.ts";
import type { Change, StepResult } from "../log/batch.ts";
import { statusEvent, type TaskEvent } from "../log/events.ts";
import type { TaskLog } from "../log/task-log.ts";
import type { TaskRow } from "../log/task-row.ts";
import type { Wait } from "../standing/spec.ts";
import { Resting, State, type TaskState } from "../states.ts";
import type { JsonObject, Part } from "../task-api.ts";
import { RunWriter } from "./run-writer.ts";

const MAX_BUFFERED_EVENTS = 256;
const MAX_BUFFERED_CHARACTERS = 1024 * 1024;
const MAX_STORED_CHARACTERS = 32 * 1024 * 1024;

export interface RunHooks {
  /** Called once, when the run no longer holds the task. */
  onReleased(run: Run): void;
  /** Called when a run after a crash stores a step or a chunk that no earlier run had. */
  onAdvanced(run: Run): void;
  onStalled(run: Run): void;
}

function withinLimit(json: string, subject: string): string {
  if (json.length <= MAX_STORED_CHARACTERS) return json;
  throw new AttacheError("limit_exceeded", `${subject} is over ${MAX_STORED_CHARACTERS} characters of JSON. Split it.`);
}

/** One run of a task, from its claim until the task ends, waits or changes hands. */
export class Run {
  /** Set once the run has begun a write, whose outcome would be unknown if it were handed over half-way. */
  writing = false;
  readonly #writer: RunWriter;
  readonly #hooks: RunHooks;
  #controller: AbortController | undefined;
  #closedBecause: string | undefined;
  #released = false;
  #metadata: JsonObject | undefined;
  #bufferedCharacters = 0;

  constructor(log: TaskLog, row: TaskRow, hooks: RunHooks) {
    this.#hooks = hooks;
    this.#writer = new RunWriter(log, row, {
      onFenced: () => this.abandon("The task was cancelled or taken over."),
      onStalled: () => hooks.onStalled(this),
    });
    if (row.state === State.submitted) void this.emit(statusEvent(row, State.working));
  }

  get row(): TaskRow {
    return this.#writer.row;
  }

  get closed(): boolean {
    return this.#closedBecause !== undefined;
  }

  /** Aborts when the run closes. It is made on demand, because most short runs never ask for it. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#closedBecause !== undefined) this.#controller.abort(new DOMException(this.#closedBecause, "AbortError"));
    return this.#controller.signal;
  }

  throwIfClosed(): void {
    if (this.closed) this.signal.throwIfAborted();
  }

  /** Buffers an event for the log. Returns a promise to wait on only when the buffer is full. */
  emit(event: TaskEvent): Promise<unknown> | undefined {
    withinLimit(event.json, "An event");
    let full = false;
    const stored = this.#add(event.kind === "artifact", ({ events }) => {
      this.#bufferedCharacters = (events.length === 0 ? 0 : this.#bufferedCharacters) + event.json.length;
      full = events.push(event) >= MAX_BUFFERED_EVENTS || this.#bufferedCharacters >= MAX_BUFFERED_CHARACTERS;
    });
    return full ? stored : undefined;
  }

  /** Returns once the step is durable, so that nothing after it can happen and then be forgotten with it. */
  async storeStep(step: StepResult): Promise<void> {
    withinLimit(step.result, `The result of step ${step.name}`);
    if (!(await this.#add(true, (change) => (change.steps ??= []).push(step)))) this.throwIfClosed();
  }

  note(name: string, json: string): void {
    withinLimit(json, `The value remembered as ${name}`);
    void this.#add(false, (change) => (change.notes ??= new Map()).set(name, json));
  }

  annotate(entries: JsonObject): void {
    const json = JSON.stringify({ ...(this.#metadata ?? JSON.parse(this.row.metadata)), ...entries });
    this.#metadata = JSON.parse(withinLimit(json, "The task's metadata"));
    void this.#add(false, (change) => (change.metadata = this.#metadata));
  }

  /** Ends the task or makes it wait. The first call wins. */
  settle(state: TaskState, parts?: Part[], scope = ""): void {
    if (this.closed) return;
    const event = statusEvent(this.row, state, { parts, scope, metadata: this.#metadata });
    withinLimit(event.json, "A status message");
    this.#finish("The run is over.", { events: [event], attempts: 0 });
  }

  /** Stores what was emitted and leaves the task to a later run, without counting this one against it. */
  handBack(): void {
    if (!this.closed) this.#finish("The server is stopping.", { events: [], attempts: 0 });
  }

  /** Gives up the task until one of its waits is over. */
  sleep(waits: Map<string, Wait>): void {
    if (!this.closed) this.#finish("The task sleeps.", { events: [], attempts: 0, state: Resting.sleeping, waits });
  }

  /** Like `handBack`, after a database outage. The attempt counts, so that a task cannot be retried for ever. */
  tryAgain(): void {
    if (!this.closed) this.#finish("The database was away.", { events: [] });
  }

  abandon(reason: string): void {
    this.#writer.stop();
    this.#close(reason);
    this.#release();
  }

  #add(advances: boolean, edit: (change: Change) => unknown): Promise<boolean> {
    this.throwIfClosed();
    const wasRetrying = advances && this.row.attempts > 1;
    const stored = this.#writer.add((change) => {
      edit(change);
      if (advances) change.attempts = 1;
    });
    if (wasRetrying) void stored.then(() => this.#hooks.onAdvanced(this));
    return stored;
  }

  #finish(reason: string, { events, attempts, state, waits }: Change): void {
    const stored = this.#writer.add((change) => {
      change.attempts = attempts ?? change.attempts;
      change.handOver = true;
      change.state = state;
      change.waits = waits;
      change.events.push(...events);
    });
    this.#close(reason);
    void stored.then(() => this.#release());
  }

  #close(reason: string): void {
    this.#closedBecause ??= reason;
    this.#controller?.abort(new DOMException(this.#closedBecause, "AbortError"));
  }

  #release(): void {
    if (this.#released) return;
    this.#released = true;
    this.#hooks.onReleased(this);
  }
}
