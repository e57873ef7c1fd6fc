import { z } from "zod";
import { scheduleRequestSchema } from "../agent/schedules/plan.ts";
import { idSchema } from "../api/operation.ts";
import type { Page } from "../api/paging.ts";
import { scheduleDetailSchema, scheduleSchema } from "../api/schedules/operations.ts";
import { callApi } from "./call-api.ts";
import { MAY_WRITE, READS_ONLY, type Tool, tool } from "./tool.ts";

const SCHEDULES_PER_PAGE = 25;

const identified = z.strictObject({ id: idSchema });
const briefSchema = scheduleSchema.pick({ id: true, understood: true, notes: true, nextAt: true });
const detailSchema = briefSchema.extend(scheduleDetailSchema.pick({ next: true, firings: true, skipped: true }).shape);
type Brief = z.output<typeof briefSchema>;
type Detail = z.output<typeof detailSchema>;

export const SCHEDULE_TOOLS: Tool[] = [
  tool({
    name: "create_schedule",
    title: "Create a schedule",
    description: "Run a request later: once, on a cron schedule, or whenever a record changes.",
    annotations: MAY_WRITE,
    scopes: ["tasks"],
    input: scheduleRequestSchema,
    output: detailSchema,
    run: (request, call) => callApi<Detail>("schedules.create", request, call),
  }),
  tool({
    name: "list_schedules",
    title: "List schedules",
    description: "List your schedules.",
    annotations: READS_ONLY,
    scopes: ["tasks", "manage"],
    input: z.strictObject({ cursor: z.string().optional().describe("From the page before.") }),
    output: z.object({ schedules: z.array(briefSchema), cursor: z.string().optional() }),
    async run({ cursor }, call) {
      const { data, meta } = await callApi<Page<Brief>>("schedules.list", { cursor, limit: SCHEDULES_PER_PAGE }, call);
      return { schedules: data, cursor: meta.cursor ?? undefined };
    },
  }),
  tool({
    name: "show_schedule",
    title: "Show a schedule",
    description: "Give a schedule's next firings, and the taskId of its latest ones, for get_task.",
    annotations: READS_ONLY,
    scopes: ["tasks", "manage"],
    input: identified,
    output: detailSchema,
    run: (input, call) => callApi<Detail>("schedules.show", input, call),
  }),
  tool({
    name: "delete_schedule",
    title: "Delete a schedule",
    description: "End a schedule.",
    annotations: { readOnlyHint: false, destructiveHint: true, openWorldHint: false },
    scopes: ["tasks", "manage"],
    input: identified,
    output: briefSchema,
    run: (input, call) => callApi<Brief>("schedules.delete", input, call),
  }),
];
