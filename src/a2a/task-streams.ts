import { StreamResponse } from "@a2a-js/sdk";
import { credentialEnded, type Sessions } from "../access/credentials/sessions.ts";
import { OpenStreams } from "../access/shared-limits.ts";
import type { Cluster } from "../storage/cluster/cluster.ts";
import type { Config } from "../support/config/config-schema.ts";
import { AttacheError } from "../support/errors.ts";
import type { Follower } from "../tasks/log/feed.ts";
import { type Snapshot, type TaskView, waitUntilSettled } from "../tasks/log/snapshot.ts";
import { ownerKey } from "../tasks/log/task-row.ts";
import { ENDED_STATES, State } from "../tasks/states.ts";
import type { TaskService } from "../tasks/task-service.ts";
import type { Status } from "../tasks/wire.ts";
import type { Call } from "./call.ts";
import { toStreamJson } from "./stream-events.ts";
import { LEGACY_VERSION } from "./versions.ts";

interface Start {
  id: string;
  contextId: string;
  position: number;
  status: Status;
  role: "sender" | "subscriber";
}

/** A question ends a stream, unless the stream is catching up and the answer is already in the log. */
async function isOver(state: string, follower: Follower): Promise<boolean> {
  return ENDED_STATES.includes(state) || (state === State.inputRequired && !(await follower.hasMore()));
}

function serverStopping(taskId: string): AttacheError {
  return new AttacheError(
    "unavailable",
    `The server is stopping. Task ${taskId} is kept and will go on; subscribe to it again.`,
  );
}

export interface StreamParts {
  tasks: TaskService;
  sessions: Sessions;
  limits: Config["limits"];
  cluster: Cluster | undefined;
}

/** Follows tasks for callers that wait on them, whether by a stream or by a blocking send. */
export class TaskStreams {
  readonly #parts: StreamParts;
  readonly #open: OpenStreams;

  constructor(parts: StreamParts) {
    this.#parts = parts;
    this.#open = new OpenStreams(parts.cluster);
  }

  /** Counts a stream against its caller until the returned function is called. */
  admit({ principal }: Call): () => void {
    const key = ownerKey(principal);
    const limit = this.#parts.limits.openStreams;
    if (this.#open.count(key) >= limit) {
      throw new AttacheError("limit_exceeded", `This caller already has ${limit} open streams (limits.openStreams).`);
    }
    this.#open.add(key, 1);
    return () => this.#open.add(key, -1);
  }

  /** Holds a blocking send until its task ends or waits, and brings the snapshot up to date. */
  async block(call: Call, snapshot: Snapshot): Promise<void> {
    const [follower, stop] = this.#follow(call, snapshot);
    try {
      if (!(await waitUntilSettled(snapshot, follower, () => call.hungUp))) throw serverStopping(snapshot.id);
    } finally {
      stop();
    }
  }

  /**
   * The task, then its events until it ends or asks. A sender that already has a question to answer gets no more,
   * while a subscriber stays to see what the answer brings.
   */
  stream(call: Call, snapshot: Snapshot, role: Start["role"], view?: TaskView): AsyncGenerator<StreamResponse> {
    // Only these few fields outlive the first event, however large the task is.
    const { id, contextId, position, status } = snapshot;
    const start = { id, contextId, position, status, role };
    return this.#events(call, start, [StreamResponse.fromJSON({ task: snapshot.toTask(view) })]);
  }

  async *#events(call: Call, start: Start, opening: StreamResponse[]): AsyncGenerator<StreamResponse> {
    const [follower, stop] = this.#follow(call, start);
    try {
      await call.beforeEvent(start.position);
      yield* opening.splice(0);
      const { id: taskId, contextId, status } = start;
      const legacy = call.version === LEGACY_VERSION;
      let over = start.role === "sender" ? await isOver(status.state, follower) : ENDED_STATES.includes(status.state);
      // A 0.3 Task cannot say that it is the last event, so its status follows in an update that can.
      if (over && legacy) {
        await call.beforeEvent(start.position);
        call.final = true;
        yield StreamResponse.fromJSON({ statusUpdate: { taskId, contextId, status } });
      }
      while (!over && !call.hungUp) {
        const events = await follower.next();
        if (events.length === 0 && !call.hungUp) throw serverStopping(start.id);
        for (const event of events) {
          const json = toStreamJson(event, start);
          if (!json) continue;
          await call.beforeEvent(event.seq);
          if (call.hungUp) return;
          over =
            event === events.at(-1) && event.kind === "status" && (await isOver(event.body.status.state, follower));
          call.final = over && legacy;
          yield StreamResponse.fromJSON(json);
        }
        events.length = 0;
      }
    } finally {
      stop();
    }
  }

  #follow(call: Call, { id, position }: Pick<Start, "id" | "position">): [Follower, stop: () => void] {
    const follower = this.#parts.tasks.follow(id, position);
    const unwatch = this.#parts.sessions.watch(call.session, () => follower.cutOff(credentialEnded()));
    const stop = (): void => {
      unwatch();
      follower.close();
    };
    call.onHangUp(stop);
    return [follower, stop];
  }
}
