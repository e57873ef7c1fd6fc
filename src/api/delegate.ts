import { requireScope } from "../access/principal.ts";
import { AttacheError } from "../support/errors.ts";
import { tracedSend } from "../tasks/intake/traced-send.ts";
import { Snapshot } from "../tasks/log/snapshot.ts";
import { ACTIVE_STATES } from "../tasks/states.ts";
import type { Message, Status } from "../tasks/wire.ts";
import type { ApiCall } from "./operation.ts";

interface Waiting {
  /** After this long the task is given as it stands. By default there is no limit. */
  seconds?: number;
  onStatus?: (status: Status) => Promise<void>;
}

/** Brings the snapshot forward until the task ends or waits. */
export async function waitUntilSettled(
  snapshot: Snapshot,
  { tasks, signal }: ApiCall,
  { seconds, onStatus }: Waiting = {},
): Promise<Snapshot> {
  const follower = tasks.follow(snapshot.id, snapshot.position);
  signal.addEventListener("abort", () => follower.close());
  let timeIsUp = false;
  const stopWaiting = (): void => {
    timeIsUp = true;
    follower.close();
  };
  const timer = seconds === undefined ? undefined : setTimeout(stopWaiting, seconds * 1000);
  try {
    while (ACTIVE_STATES.includes(snapshot.status.state)) {
      signal.throwIfAborted();
      const events = await follower.next();
      signal.throwIfAborted();
      for (const event of events) {
        snapshot.apply(event);
        if (event.kind === "status") await onStatus?.(event.body.status);
      }
      if (timeIsUp) break;
      if (events.length === 0)
        throw new AttacheError("unavailable", `The server is stopping. Task ${snapshot.id} will go on.`);
    }
    return snapshot;
  } finally {
    clearTimeout(timer);
    follower.close();
  }
}

/** For an edge that gives its caller the artifacts, which a report in the closing status would repeat. */
export function withoutRepeatedReport(message: Message): Message {
  return { ...message, metadata: { ...message.metadata, reportInStatus: false } };
}

/** Sends a message that makes or answers a task, and follows the task until it ends or waits. */
export async function sendAndWait(message: Message, call: ApiCall): Promise<Snapshot> {
  requireScope(call.principal, "tasks");
  const snapshot = await tracedSend(
    call.tasks,
    call.principal,
    { message: withoutRepeatedReport(message) },
    call.arrival,
  );
  if (!(snapshot instanceof Snapshot)) throw new AttacheError("conflict", "The skill replied without making a task.");
  return waitUntilSettled(snapshot, call);
}
