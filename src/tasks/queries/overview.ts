import { z } from "zod";
import type { Db } from "../../storage/tables.ts";
import { readEvents } from "../log/read-events.ts";
import { tasksIn } from "../log/task-counts.ts";
import { assignmentOf, type TaskRow } from "../log/task-row.ts";
import { State, stateLabel } from "../states.ts";
import { toSkillMessage } from "../wire.ts";
import { newestPage, pageOf } from "./list-tasks.ts";

const REQUEST_SHOWN = 300;

export const stateSchema = z.enum(Object.values(State).map(stateLabel));

export const taskSummarySchema = z.object({
  id: z.string(),
  contextId: z.string(),
  state: stateSchema,
  skill: z.string(),
  request: z.string().describe("How the request begins."),
  caller: z.string(),
  name: z.string().nullable(),
  user: z.string().nullable(),
  createdAt: z.string(),
  updatedAt: z.string(),
  metadata: z.record(z.string(), z.unknown()).describe("It holds the model's token use."),
});

export const stepSchema = z.object({ name: z.string(), startedAt: z.string(), ms: z.number() });

export type TaskSummary = z.output<typeof taskSummarySchema>;

interface OverviewQuery {
  workspace: string;
  isShown(caller: string): boolean;
  state?: string | undefined;
  skill?: string | undefined;
  pageSize: number;
  pageToken?: string | undefined;
}

export async function summarise(db: Db, row: TaskRow): Promise<TaskSummary> {
  const { principal, skill } = assignmentOf(row);
  const [first] = await readEvents(db, row.id, 0, 1);
  const message = first?.kind === "message" ? toSkillMessage(first.body) : undefined;
  return {
    id: row.id,
    contextId: row.context_id,
    state: stateLabel(row.state),
    skill,
    request: (message?.request.text || message?.text || JSON.stringify(message?.data) || "")
      .slice(0, REQUEST_SHOWN)
      .toWellFormed(),
    caller: row.caller,
    name: principal.name ?? null,
    user: principal.user,
    createdAt: new Date(row.created_at).toISOString(),
    updatedAt: new Date(row.status_at).toISOString(),
    metadata: JSON.parse(row.metadata),
  };
}

/** The tasks of many callers, newest status first. Each caller's tasks in one state are one range of an index. */
export async function listOverview(db: Db, query: OverviewQuery): Promise<{ tasks: TaskSummary[]; next: string }> {
  const { workspace } = query;
  const counts = await db
    .selectFrom("task_counts")
    .selectAll()
    .where("workspace", "=", workspace)
    .where("total", ">", 0)
    .execute();
  const rows: TaskRow[] = [];
  for (const { caller, state } of counts) {
    if (!query.isShown(caller) || (query.state ?? stateLabel(state)) !== stateLabel(state)) continue;
    let select = tasksIn(db, { workspace, caller, state });
    if (query.skill) select = select.where("assignment", "like", `%"skill":${JSON.stringify(query.skill)}%`);
    rows.push(...(await pageOf(select, query)));
  }
  const { page, next } = newestPage(rows, query.pageSize);
  return { tasks: await Promise.all(page.map((row) => summarise(db, row))), next };
}

export async function stepsOf(db: Db, id: string): Promise<z.output<typeof stepSchema>[]> {
  const steps = db.selectFrom("task_steps").select(["name", "started_at", "ended_at"]).where("task_id", "=", id);
  return (await steps.orderBy("started_at").orderBy("name").execute()).map(({ name, started_at, ended_at }) => ({
    name: name.slice(1),
    startedAt: new Date(started_at).toISOString(),
    ms: ended_at - started_at,
  }));
}
