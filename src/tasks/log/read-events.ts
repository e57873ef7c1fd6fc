import { statement } from "../../storage/statement.ts";
import type { Db } from "../../storage/tables.ts";
import type { LoggedEvent } from "./events.ts";

type EventRow = Pick<LoggedEvent, "seq" | "kind" | "scope" | "json">;

const SELECT = "select seq, kind, scope, body as json from task_events where task_id = $1";
const selectRange = statement<[string, number, number], EventRow>(`${SELECT} and seq > $2 and seq <= $3 order by seq`);
const selectAfter = statement<[string, number, number], EventRow>(`${SELECT} and seq > $2 order by seq limit $3`);
const selectWithoutArtifacts = statement<[string, number], EventRow>(
  `${SELECT} and seq <= $2 and kind <> 'artifact' order by seq`,
);

function parse(row: EventRow): LoggedEvent {
  return { ...row, body: JSON.parse(row.json) };
}

/** The events after position `after`, up to and including `through`. */
export async function readEvents(db: Db, taskId: string, after: number, through: number): Promise<LoggedEvent[]> {
  return (await selectRange(db, taskId, after, through)).map(parse);
}

/** The next events after a position. Positions have gaps only where a standing task's events were dropped. */
export async function readEventsAfter(db: Db, taskId: string, after: number, limit: number): Promise<LoggedEvent[]> {
  return (await selectAfter(db, taskId, after, limit)).map(parse);
}

export async function readConversation(db: Db, taskId: string, through: number): Promise<LoggedEvent[]> {
  return (await selectWithoutArtifacts(db, taskId, through)).map(parse);
}
