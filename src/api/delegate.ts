import { requireScope } from "../access/principal.ts";
import { AttacheError } from "../support/errors.ts";
import { tracedSend } from "../tasks/intake/traced-send.ts";
import { Snapshot, waitUntilSettled } from "../tasks/log/snapshot.ts";
import type { Message, Status } from "../tasks/wire.ts";
import type { ApiCall } from "./operation.ts";

interface Waiting {
  /** After this long the task is given as it stands. By default there is no limit. */
  seconds?: number;
  onStatus?: (status: Status) => Promise<void>;
}

/** Follows a task for an API or MCP call until it ends or waits, and gives the snapshot as it then stands. */
export async function followTask(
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
  const callerLeft = (): boolean => {
    signal.throwIfAborted();
    return timeIsUp;
  };
  try {
    if (await waitUntilSettled(snapshot, follower, callerLeft, onStatus)) return snapshot;
    throw new AttacheError("unavailable", `The server is stopping. Task ${snapshot.id} will go on.`);
  } finally {
    clearTimeout(timer);
    follower.close();
  }
}

/** Sends a message whose closing status leaves out the report, since these callers are given the artifacts anyway. */
export function sendMessage(given: Message, { tasks, principal, arrival }: ApiCall): Promise<Snapshot | Message> {
  const message = { ...given, metadata: { ...given.metadata, reportInStatus: false } };
  return tracedSend(tasks, principal, { message }, arrival);
}

/** Sends a message that makes or answers a task, and follows the task until it ends or waits. */
export async function sendAndWait(message: Message, call: ApiCall): Promise<Snapshot> {
  requireScope(call.principal, "tasks");
  const snapshot = await sendMessage(message, call);
  if (!(snapshot instanceof Snapshot)) throw new AttacheError("conflict", "The skill replied without making a task.");
  return followTask(snapshot, call);
}
