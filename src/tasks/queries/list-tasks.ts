import { z } from "zod";
import type { Db } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { readTask, type TaskView } from "../log/snapshot.ts";
import { countsOf, sumOf, type TaskSelect, tasksIn } from "../log/task-counts.ts";
import type { Owner, TaskRow } from "../log/task-row.ts";
import { RESTING_STATES, State, shownState } from "../states.ts";
import type { Task } from "../wire.ts";

export interface TaskQuery extends TaskView {
  contextId?: string | undefined;
  state?: string | undefined;
  /** The earliest status time to list, in epoch milliseconds. */
  changedSince?: number | undefined;
  pageSize: number;
  pageToken?: string | undefined;
}

export interface TaskPage {
  tasks: Task[];
  /** Empty on the last page. */
  nextPageToken: string;
  totalSize: number;
}

const positionSchema = z.tuple([z.coerce.number().int(), z.uuid()]);

function parseToken(token: string): z.output<typeof positionSchema> {
  const parsed = positionSchema.safeParse(Buffer.from(token, "base64url").toString().split(" "));
  if (!parsed.success) throw new AttacheError("invalid_input", "pageToken is not one that this server gave out.");
  return parsed.data;
}

function newestFirst(left: TaskRow, right: TaskRow): number {
  return right.status_at - left.status_at || (left.id < right.id ? 1 : -1);
}

export function pageOf(
  select: TaskSelect,
  { pageSize, pageToken }: Pick<TaskQuery, "pageSize" | "pageToken">,
): Promise<TaskRow[]> {
  let page = select
    .selectAll()
    .orderBy("status_at", "desc")
    .orderBy("id", "desc")
    .limit(pageSize + 1);
  if (pageToken) {
    const [at, id] = parseToken(pageToken);
    page = page.where((eb) => eb(eb.refTuple("status_at", "id"), "<", eb.tuple(at, id)));
  }
  return page.execute();
}

/** The newest of `rows`, and the token for what follows them, which is empty when nothing does. */
export function newestPage(rows: Iterable<TaskRow>, pageSize: number): { page: TaskRow[]; next: string } {
  // Rows are merged by id, since a task that changes state between two of the reads is found twice.
  const found = [...new Map([...rows].map((row) => [row.id, row])).values()].sort(newestFirst);
  const page = found.slice(0, pageSize);
  const last = found.length > page.length ? page.at(-1) : undefined;
  return { page, next: last ? Buffer.from(`${last.status_at} ${last.id}`).toString("base64url") : "" };
}

async function countOf(select: TaskSelect): Promise<number> {
  return (await select.select((eb) => eb.fn.countAll<number>().as("total")).executeTakeFirstOrThrow()).total;
}

/** Lists a caller's tasks, newest status first. Each state is an index range, so more tasks make a page no slower. */
export async function listTasks(db: Db, owner: Owner, query: TaskQuery): Promise<TaskPage> {
  const counts = await countsOf(db, owner);
  // States are read in the order that tasks pass through them, so one that moves on meanwhile is still found.
  const resting = counts.map(({ state }) => state).filter((state) => RESTING_STATES.includes(state));
  const isWanted = (state: string): boolean => query.state === undefined || query.state === shownState(state);
  const states = Object.values(State)
    .flatMap((state) => (state === State.working ? [state, ...resting] : [state]))
    .filter(isWanted);
  let totalSize = 0;
  const rows: TaskRow[] = [];
  for (const state of states) {
    let select = tasksIn(db, { ...owner, state });
    if (query.contextId) select = select.where("context_id", "=", query.contextId);
    if (query.changedSince !== undefined) select = select.where("status_at", ">=", query.changedSince);
    if (query.contextId || query.changedSince !== undefined) totalSize += await countOf(select);
    rows.push(...(await pageOf(select, query)));
  }
  if (!query.contextId && query.changedSince === undefined) {
    totalSize = sumOf(counts.filter(({ state }) => isWanted(state)));
  }
  const { page, next } = newestPage(rows, query.pageSize);
  const tasks: Task[] = [];
  for (const row of page) tasks.push(await readTask(db, row, query));
  return { tasks, totalSize, nextPageToken: next };
}
