import type { SelectQueryBuilder } from "kysely";
import { z } from "zod";
import { hasScope } from "../../access/principal.ts";
import { changeFilterSchema } from "../../agent/schedules/change-filter.ts";
import {
  firstRowOf,
  nextFirings,
  type Plan,
  type Progress,
  planSchedule,
  scheduleRequestSchema,
  standingSpecOf,
} from "../../agent/schedules/plan.ts";
import type { Tables } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { isoTime, timeOrderedId } from "../../support/time.ts";
import { stateSchema } from "../../tasks/queries/overview.ts";
import { stateLabel } from "../../tasks/states.ts";
import { type ApiCall, idSchema, type Operation, operation } from "../operation.ts";
import { pageBy, pageSchema, paging } from "../paging.ts";

const FIRINGS_LISTED = 20;

const identified = z.strictObject({ id: idSchema });
export const scheduleSchema = z.object({
  id: z.string().describe("Also its standing task's id, and the contextId of its firings."),
  understood: z.string(),
  notes: z.array(z.string()).describe("What was assumed."),
  skill: z.string(),
  cron: z.string().nullable(),
  at: z.string().nullable().describe("The time of a schedule that fires once."),
  timeZone: z.string().nullable(),
  on: z.object(changeFilterSchema.shape).nullable(),
  nextAt: z.string().nullable(),
  fired: z.int(),
  skipped: z.int(),
  caller: z.string(),
  createdAt: z.string(),
});
export const scheduleDetailSchema = scheduleSchema.extend({
  text: z.string().nullable(),
  data: z.record(z.string(), z.unknown()).nullable(),
  next: z.array(z.string()).describe("The next firings."),
  firings: z.array(z.object({ taskId: z.string(), state: stateSchema, startedAt: z.string() })).describe("The latest."),
});

type Row = Tables["schedules"];

function summaryOf(row: Row): z.input<typeof scheduleSchema> {
  const { when, skill, understood, notes }: Plan = JSON.parse(row.plan);
  const { nextAt, fired, skipped }: Progress = JSON.parse(row.progress);
  const timing = { cron: null, at: null, timeZone: null, on: null, ...("on" in when ? { on: when.on } : when) };
  const times = { nextAt: nextAt === undefined ? null : isoTime(nextAt), createdAt: isoTime(row.created_at) };
  return { id: row.task_id, understood, notes, skill, ...timing, ...times, fired, skipped, caller: row.caller };
}

/** Callers have their own schedules. Whoever manages the workspace has them all. */
function shownTo({ storage, principal, workspace }: ApiCall): SelectQueryBuilder<Tables, "schedules", Row> {
  const all = storage.db.selectFrom("schedules").selectAll().where("workspace", "=", workspace);
  return hasScope(principal, "manage") ? all : all.where("caller", "=", principal.caller);
}

async function scheduleFor(id: string, call: ApiCall): Promise<Row> {
  const row = await shownTo(call).where("task_id", "=", id).executeTakeFirst();
  if (!row) throw new AttacheError("not_found", `There is no schedule ${id}.`);
  return row;
}

async function show(row: Row, call: ApiCall): Promise<z.input<typeof scheduleDetailSchema>> {
  const plan: Plan = JSON.parse(row.plan);
  const firings = await call.storage.db
    .selectFrom("tasks")
    .select(["id", "state", "created_at"])
    .where((eb) => eb.and({ context_id: row.task_id, workspace: row.workspace, caller: row.caller }))
    .orderBy("id", "desc")
    .limit(FIRINGS_LISTED)
    .execute();
  return {
    ...summaryOf(row),
    text: plan.text ?? null,
    data: plan.data ?? null,
    next: (await nextFirings(plan, Date.now())).map(isoTime),
    firings: firings.map((one) => ({
      taskId: one.id,
      state: stateLabel(one.state),
      startedAt: isoTime(one.created_at),
    })),
  };
}

export const scheduleOperations: Operation[] = [
  operation({
    id: "schedules.create",
    method: "POST",
    path: "/schedules",
    summary: "Run a skill at one time, on a cron schedule, or whenever a record changes",
    scopes: ["tasks"],
    input: scheduleRequestSchema,
    output: scheduleDetailSchema,
    audit: (_input, made) => ({ detail: made && `${made.id}, ${made.skill}` }),
    async run(request, call) {
      const { principal, tasks } = call;
      const plan = await planSchedule(request, call.plannerFor(principal));
      const now = Date.now();
      const next = await nextFirings(plan, now);
      const spec = standingSpecOf(plan, now, next);
      const parts = [{ data: request }];
      const message = { messageId: timeOrderedId(), role: "ROLE_USER" as const, parts };
      const id = await tasks.standing.create(principal, timeOrderedId(), message, spec);
      // The row is not read back, since one that fires once may have ended already.
      return show(firstRowOf(plan, now, next, { ...principal, id }), call);
    },
  }),
  operation({
    id: "schedules.list",
    method: "GET",
    path: "/schedules",
    summary: "List the schedules",
    scopes: ["tasks", "manage"],
    input: z.strictObject(paging),
    output: pageSchema(scheduleSchema),
    run: (page, call) =>
      pageBy(page, "id", async (after, limit) =>
        (await shownTo(call).where("task_id", ">", after).orderBy("task_id").limit(limit).execute()).map(summaryOf),
      ),
  }),
  operation({
    id: "schedules.show",
    method: "GET",
    path: "/schedules/{id}",
    summary: "Show a schedule with its next and latest firings",
    scopes: ["tasks", "manage"],
    input: identified,
    output: scheduleDetailSchema,
    run: async ({ id }, call) => show(await scheduleFor(id, call), call),
  }),
  operation({
    id: "schedules.delete",
    method: "DELETE",
    path: "/schedules/{id}",
    summary: "End a schedule. Firings that have started go on",
    scopes: ["tasks", "manage"],
    destructive: true,
    input: identified,
    output: scheduleSchema,
    audit: ({ id }) => ({ detail: id }),
    async run({ id }, call) {
      const row = await scheduleFor(id, call);
      await call.tasks.end(
        id,
        `The schedule was deleted${row.caller === call.principal.caller ? "" : " by an operator"}.`,
      );
      return { ...summaryOf(row), nextAt: null };
    },
  }),
];
