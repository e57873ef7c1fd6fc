// Finds the waiting task that a message answers, since some clients reply with a context id and no task id.
import type { Db } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { assignmentOf, type Owner } from "../log/task-row.ts";
import { WAITING_STATES } from "../states.ts";
import type { SkillMessage } from "../task-api.ts";
import type { Status } from "../wire.ts";
import type { OpenQuestion } from "../worker.ts";

const MAX_IDS_SHOWN = 10;

type Waiting = OpenQuestion & { id: string };

/** The caller's waiting tasks in a context, newest first. A message that names a skill can answer only that skill. */
export async function openQuestions(
  db: Db,
  { workspace, caller }: Owner,
  contextId: string,
  { metadata }: SkillMessage,
): Promise<Waiting[]> {
  const inContext = db.selectFrom("tasks").where((eb) => eb.and({ context_id: contextId, workspace, caller }));
  const rows = await inContext.selectAll().where("state", "in", WAITING_STATES).execute();
  if (rows.length === 0) return [];
  const newest = await inContext
    .select(["id", "created_at"])
    .orderBy("created_at", "desc")
    .limit(1)
    .executeTakeFirstOrThrow();
  return rows
    .sort((a, b) => b.created_at - a.created_at)
    .map((row) => ({
      id: row.id,
      assignment: assignmentOf(row),
      data: (JSON.parse(row.status) as Status).message?.parts.find(({ data }) => data !== undefined)?.data,
      passedOver: newest.id !== row.id && newest.created_at >= row.status_at,
    }))
    .filter(({ assignment }) => metadata.skill === undefined || metadata.skill === assignment.skill);
}

/** The id of the task that takes the message as its answer. A task that interrupted the others goes before them. */
export function questionAnswered(waiting: Waiting[], answers: (question: OpenQuestion) => boolean): string | undefined {
  const ids = (waiting[0]?.assignment.interrupts ? waiting.slice(0, 1) : waiting).filter(answers).map(({ id }) => id);
  if (ids.length <= 1) return ids[0];
  const shown = ids.slice(0, MAX_IDS_SHOWN).join(", ");
  throw new AttacheError(
    "invalid_input",
    `${ids.length} tasks in this context wait for an answer. Set taskId to one of: ${shown}.`,
  );
}
