import { statusEvent } from "./log/events.ts";
import type { TaskLog } from "./log/task-log.ts";
import { separateRequest } from "./request/separate.ts";
import { State } from "./states.ts";
import type { CallerRequest } from "./task-api.ts";
import type { Message } from "./wire.ts";

export const SKIP = "skip";
const SAYS_SKIP = /^\W*(?:please,? )?skip(?: (?:it|this|that))?(?:,? (?:please|thanks))?\W*$/i;

function skips({ text, data }: CallerRequest): boolean {
  if (text.length < 100 && SAYS_SKIP.test(text)) return true;
  return typeof data === "object" && data !== null && "skip" in data && data.skip === true;
}

/** Only the gist of an answer to `auth-required` is kept, so that a key pasted into one is never stored or shown. */
export function gistOf({ messageId, role, parts }: Message): Message {
  return { messageId, role, parts: [{ text: skips(separateRequest(parts)) ? SKIP : "check again" }] };
}

/** Runs a task again if it is still in the wait of that epoch. It adds no message, so it can answer no question. */
export async function endAuthWait(taskLog: TaskLog, id: string, epoch: number, text: string): Promise<void> {
  await taskLog.commit(
    async (batch) => {
      const row = await batch.lock(id);
      if (row?.state !== State.authRequired || row.epoch !== epoch) return;
      await batch.appendLocked(row, {
        events: [statusEvent(row, State.working, { parts: [{ text }] })],
        handOver: true,
      });
    },
    { task: id },
  );
}
