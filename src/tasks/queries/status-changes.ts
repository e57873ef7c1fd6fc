import { z } from "zod";
import type { Db } from "../../storage/tables.ts";
import { readConversation } from "../log/read-events.ts";
import type { TaskRow } from "../log/task-row.ts";
import { stateLabel } from "../states.ts";
import { toSkillMessage } from "../wire.ts";
import { stateSchema } from "./overview.ts";

const MAX_CHANGES = 200;
const TEXT_SHOWN = 200;

export const statusChangeSchema = z.object({
  at: z.string(),
  state: stateSchema,
  text: z.string().describe("How its message begins."),
});

/** A task's latest status changes. They are the only record of when messages were sent, as those carry no time. */
export async function statusChangesOf(db: Db, row: TaskRow): Promise<z.output<typeof statusChangeSchema>[]> {
  const events = await readConversation(db, row.id, row.seq);
  return events
    .flatMap((event) => (event.kind === "status" ? event.body.status : []))
    .slice(-MAX_CHANGES)
    .map(({ timestamp, state, message }) => ({
      at: timestamp,
      state: stateLabel(state),
      text: message ? toSkillMessage(message).text.slice(0, TEXT_SHOWN).toWellFormed() : "",
    }));
}
