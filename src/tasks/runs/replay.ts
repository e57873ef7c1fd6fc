import { statement } from "../../storage/statement.ts";
import type { Db } from "../../storage/tables.ts";
import { addCount } from "../../support/collections.ts";
import type { LoggedEvent } from "../log/events.ts";
import { readEvents } from "../log/read-events.ts";
import type { TaskRow } from "../log/task-row.ts";
import { WAITING_STATES } from "../states.ts";
import type { Message } from "../wire.ts";

const selectSteps = statement<[string], { name: string; result: string }>(
  "select name, result from task_steps where task_id = $1",
);

/**
 * The output of a task's earlier runs, so that the next one repeats none of it. Everything is matched within the
 * step that emitted it, because a finished step does not run again and steps may run in any order.
 */
class Replay {
  readonly #steps: Map<string, string>;
  readonly #emitted = new Map<string, number>();
  readonly #answers = new Map<string, Message[]>();

  constructor(later: LoggedEvent[], steps: Map<string, string>) {
    this.#steps = steps;
    let askedIn = "";
    for (const event of later) {
      if (event.kind === "message") {
        this.#answers.set(askedIn, [...(this.#answers.get(askedIn) ?? []), event.body]);
      } else if (event.kind === "artifact") {
        addCount(this.#emitted, `${event.scope}\nartifact ${event.body.artifact.artifactId}`, 1);
      } else if (WAITING_STATES.includes(event.body.status.state)) {
        askedIn = event.scope;
      } else if (event.body.status.message) {
        addCount(this.#emitted, `${event.scope}\nprogress ${event.body.status.message.parts[0]?.text}`, 1);
      }
    }
  }

  stepResult(name: string): string | undefined {
    return this.#steps.get(name);
  }

  takeAnswer(scope: string): Message | undefined {
    return this.#answers.get(scope)?.shift();
  }

  /** Whether an earlier run sent this progress. It is matched by text, as concurrent work reports in any order. */
  takeProgress(scope: string, text: string): boolean {
    // Whatever comes before an answered question was stored before it was asked, even if its wording has changed.
    return this.#take(`${scope}\nprogress ${text}`) || (this.#answers.get(scope)?.length ?? 0) > 0;
  }

  /** Whether an earlier run sent this artifact's next chunk. Chunks are matched by position, not content. */
  takeChunk(scope: string, artifactId: string): boolean {
    return this.#take(`${scope}\nartifact ${artifactId}`);
  }

  #take(key: string): boolean {
    return addCount(this.#emitted, key, -1) >= 0;
  }
}

/** The request and the replay that a run starts from. A task's first run has nothing to replay. */
export interface RunInput {
  request: Message;
  replay?: Replay;
}

export async function readRunInput(db: Db, row: TaskRow): Promise<RunInput> {
  const [first, ...later] = await readEvents(db, row.id, 0, row.seq);
  if (first?.kind !== "message") throw new Error(`The log of task ${row.id} does not start with a message.`);
  const steps = await selectSteps(db, row.id);
  return { request: first.body, replay: new Replay(later, new Map(steps.map(({ name, result }) => [name, result]))) };
}
