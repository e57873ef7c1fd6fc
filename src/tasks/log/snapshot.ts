import type { Db } from "../../storage/tables.ts";
import { isoTime } from "../../support/time.ts";
import { ACTIVE_STATES, State } from "../states.ts";
import type { JsonObject } from "../task-api.ts";
import type { Artifact, Message, Status, Task } from "../wire.ts";
import type { LoggedEvent } from "./events.ts";
import type { Follower } from "./feed.ts";
import { readConversation, readEvents } from "./read-events.ts";
import type { TaskRow } from "./task-row.ts";

export interface TaskView {
  /** The latest messages to include. All of them when undefined. */
  historyLength?: number | undefined;
  withoutArtifacts?: boolean;
}

/** A task as it stood at one position in its log. */
export class Snapshot {
  readonly id: string;
  readonly contextId: string;
  position = 0;
  status: Status;
  #metadata: JsonObject;
  readonly #history: Message[] = [];
  readonly #artifacts = new Map<string, Artifact>();

  constructor(row: TaskRow, events: LoggedEvent[]) {
    this.id = row.id;
    this.contextId = row.context_id;
    this.status = { state: State.submitted, timestamp: isoTime(row.created_at) };
    this.#metadata = JSON.parse(row.metadata);
    for (const event of events) this.apply(event);
  }

  apply(event: LoggedEvent): void {
    this.position = event.seq;
    if (event.kind === "message") {
      this.#history.push(event.body);
    } else if (event.kind === "status") {
      this.status = event.body.status;
      this.#metadata = event.body.metadata ?? this.#metadata;
      if (this.status.message) this.#history.push(this.status.message);
    } else {
      const { artifact, append } = event.body;
      const earlier = append ? this.#artifacts.get(artifact.artifactId) : undefined;
      if (earlier) extend(earlier, artifact);
      else this.#artifacts.set(artifact.artifactId, { ...artifact, parts: [...artifact.parts] });
    }
  }

  toTask({ historyLength = this.#history.length }: TaskView = {}): Task {
    return {
      id: this.id,
      contextId: this.contextId,
      status: this.status,
      history: historyLength === 0 ? [] : this.#history.slice(-historyLength),
      artifacts: [...this.#artifacts.values()],
      metadata: this.#metadata,
    };
  }
}

function extend(artifact: Artifact, chunk: Artifact): void {
  for (const part of chunk.parts) artifact.parts.push(part);
  artifact.name ??= chunk.name;
  artifact.description ??= chunk.description;
  if (chunk.metadata) artifact.metadata = { ...artifact.metadata, ...chunk.metadata };
}

export async function readSnapshot(db: Db, row: TaskRow, position = row.seq): Promise<Snapshot> {
  return new Snapshot(row, await readEvents(db, row.id, 0, position));
}

/** Reads only the events that `view` needs. */
export async function readTask(db: Db, row: TaskRow, view: TaskView = {}): Promise<Task> {
  let events: LoggedEvent[] = [];
  if (!view.withoutArtifacts) events = await readEvents(db, row.id, 0, row.seq);
  else if (view.historyLength !== 0) events = await readConversation(db, row.id, row.seq);
  return {
    ...new Snapshot(row, events).toTask(view),
    status: JSON.parse(row.status),
    metadata: JSON.parse(row.metadata),
  };
}

/**
 * Brings a snapshot forward until its task ends or waits, or until the caller has left.
 * Gives false when the follower was closed before any of those, which means that the server is stopping.
 */
export async function waitUntilSettled(
  snapshot: Snapshot,
  follower: Follower,
  callerLeft: () => boolean,
  onStatus?: (status: Status) => Promise<void>,
): Promise<boolean> {
  while (ACTIVE_STATES.includes(snapshot.status.state) && !callerLeft()) {
    const events = await follower.next();
    if (!callerLeft() && events.length === 0) return false;
    for (const event of events) {
      snapshot.apply(event);
      if (onStatus && event.kind === "status") await onStatus(event.body.status);
    }
  }
  return true;
}
