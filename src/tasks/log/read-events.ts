import { statement } from "../../storage/statement.ts";
import type { Db } from "../../storage/tables.ts";
import type { LoggedEvent } from "./events.ts";

type EventRow = Pick<LoggedEvent, "seq" | "kind" | "scope" | "json">;

const SELECT = "select seq, kind, scope, body as json from task_events where task_id = $1";
const selectRange = statement<[string, number, number], EventRow>(`${SELECT} and seq > $2 and seq <= $3 order by seq`);
const selectWithoutArtifacts = statement<[string, number], EventRow>(
  `${SELECT} and seq <= $2 and kind <> 'artifact' order by seq`,
);

function parse(row: EventRow): LoggedEvent {
  return { ...row, body: JSON.parse(row.json) };
}

/** The events after position `after`, up to and including `through`. Positions have no gaps. */
export async function readEvents(db: Db, taskId: string, after: number, through: number): Promise<LoggedEvent[]> {
  return (await selectRange(db, taskId, after, through)).map(parse);
}

export async function readConversation(db: Db, taskId: string, through: number): Promise<LoggedEvent[]> {
  return (await selectWithoutArtifacts(db, taskId, through)).map(parse);
}
