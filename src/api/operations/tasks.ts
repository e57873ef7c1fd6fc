import { randomUUID } from "node:crypto";
import { z } from "zod";
import { credentialOf, hasScope } from "../../access/principal.ts";
import { AttacheError } from "../../support/errors.ts";
import { readTask } from "../../tasks/log/snapshot.ts";
import { findTask, requireOwned, type TaskRow } from "../../tasks/log/task-row.ts";
import {
  listOverview,
  stateSchema,
  stepSchema,
  stepsOf,
  summarise,
  taskSummarySchema,
} from "../../tasks/queries/overview.ts";
import { statusChangeSchema, statusChangesOf } from "../../tasks/queries/status-changes.ts";
import { sendAndWait } from "../delegate.ts";
import { type ApiCall, idSchema, type Operation, operation } from "../operation.ts";
import { pageSchema, paging } from "../paging.ts";

const identified = z.strictObject({ id: idSchema });
export const taskSchema = taskSummarySchema.extend({
  steps: z.array(stepSchema),
  changes: z.array(statusChangeSchema).describe("Its latest changes of status, oldest first."),
  status: z.unknown().describe("This, history and artifacts are as on the A2A 1.0 wire."),
  history: z.array(z.unknown()),
  artifacts: z.array(z.unknown()),
});

/** Callers have their own tasks. Whoever manages the workspace has them all. */
export async function taskFor(id: string, { storage, principal, workspace }: ApiCall): Promise<TaskRow> {
  const row = await findTask(storage.db, id);
  return requireOwned(row, hasScope(principal, "manage") ? { workspace, caller: row?.caller ?? "" } : principal, id);
}

async function show(id: string, call: ApiCall): Promise<z.input<typeof taskSchema>> {
  const { storage, audit, principal } = call;
  const row = await taskFor(id, call);
  if (row.caller !== principal.caller) await audit.record({ principal, task: id }, { operation: "tasks.show" });
  const { status, history, artifacts } = await readTask(storage.db, row);
  const timings = { steps: await stepsOf(storage.db, id), changes: await statusChangesOf(storage.db, row) };
  return { ...(await summarise(storage.db, row)), ...timings, status, history, artifacts };
}

export const taskOperations: Operation[] = [
  operation({
    id: "tasks.list",
    method: "GET",
    path: "/tasks",
    summary: "List tasks, the latest to change first",
    scopes: ["tasks", "manage"],
    input: z.strictObject({
      state: stateSchema.optional(),
      skill: idSchema.optional(),
      caller: z.string().max(1000).optional().describe("A key's id, with or without the person that it acted for."),
      ...paging,
    }),
    output: pageSchema(taskSummarySchema),
    async run({ state, skill, caller: wanted, limit, cursor }, { storage, principal, workspace }) {
      const isShown = (caller: string): boolean =>
        (hasScope(principal, "manage") || caller === principal.caller) &&
        (wanted === undefined || wanted === caller || wanted === credentialOf({ caller }));
      const { tasks, next } = await listOverview(storage.db, {
        workspace,
        isShown,
        state,
        skill,
        pageSize: limit,
        pageToken: cursor,
      });
      return { data: tasks, meta: { cursor: next || null } };
    },
  }),
  operation({
    id: "tasks.show",
    method: "GET",
    path: "/tasks/{id}",
    summary: "Show a task with its steps, messages and artifacts",
    scopes: ["tasks", "manage"],
    input: identified,
    output: taskSchema,
    run: ({ id }, call) => show(id, call),
  }),
  operation({
    id: "tasks.answer",
    method: "POST",
    path: "/tasks/{id}/answer",
    summary: "Answer one's own waiting task, and wait until it ends or asks again",
    scopes: ["tasks"],
    input: identified.extend({
      text: z.string().min(1).optional(),
      data: z.record(z.string(), z.unknown()).optional(),
    }),
    output: taskSchema,
    async run({ id, text, data }, call) {
      const parts = [...(text ? [{ text }] : []), ...(data ? [{ data }] : [])];
      if (parts.length === 0) throw new AttacheError("invalid_input", "An answer needs text or data.");
      await sendAndWait({ messageId: randomUUID(), role: "ROLE_USER", taskId: id, parts }, call);
      return show(id, call);
    },
  }),
  operation({
    id: "tasks.cancel",
    method: "POST",
    path: "/tasks/{id}/cancel",
    summary: "Cancel a task",
    scopes: ["tasks", "manage"],
    input: identified,
    output: taskSummarySchema,
    audit: ({ id }) => ({ detail: id }),
    async run({ id }, call) {
      await call.tasks.cancel(await taskFor(id, call), id);
      return summarise(call.storage.db, await taskFor(id, call));
    },
  }),
];
