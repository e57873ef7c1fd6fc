import type { SelectQueryBuilder } from "kysely";
import { z } from "zod";
import type { Tables } from "../../storage/tables.ts";
import { requireScope } from "../../access/principal.ts";
import type { DestinationRow } from "../../destinations/destinations.ts";
import { locationOf } from "../../destinations/resolve.ts";
import { type RunRow, runOf, runSchema } from "../../destinations/runs/report.ts";
import { nameSchema } from "../../support/config/config-schema.ts";
import { destinationSchema } from "../../support/config/destination-setting.ts";
import { AttacheError } from "../../support/errors.ts";
import { causeOf } from "../../support/log.ts";
import { isoOrNull } from "../../support/time.ts";
import { type ApiCall, idSchema, type Operation, operation } from "../operation.ts";
import { pageBy, pageOfAll, pageSchema, paging } from "../paging.ts";

const named = z.strictObject({ name: nameSchema });
const settingsSchema = z.strictObject({
  name: nameSchema,
  ...destinationSchema.shape,
  path: z.string().optional().describe("A folder in the workspace's own, s3://BUCKET/PREFIX, or for sqlite a file."),
  settings: z.record(z.string(), z.unknown()).optional().describe("The type's other settings, such as url or s3."),
});
export const destinationSummarySchema = z.object({
  name: z.string(),
  configured: z.boolean().describe("It comes from the configuration file."),
  type: z.string().nullable(),
  mode: z.string().nullable(),
  location: z.string().nullable(),
  tables: z.array(z.string()),
  user: z.string().nullable(),
  everySeconds: z.number().nullable(),
  cron: z.string().nullable(),
  nextRunAt: z.string().nullable(),
  problem: z.string().nullable().describe("Why its settings cannot be used."),
  lastRun: runSchema.nullable(),
});
type Summary = z.input<typeof destinationSummarySchema>;

function runsOf({ storage, workspace }: ApiCall, name: string): SelectQueryBuilder<Tables, "destination_runs", RunRow> {
  const all = storage.db.selectFrom("destination_runs").selectAll().orderBy("id", "desc");
  return all.where((eb) => eb.and({ workspace, destination: name }));
}

async function summaryOf(row: DestinationRow, call: ApiCall): Promise<Summary> {
  const last = await runsOf(call, row.name).limit(1).executeTakeFirst();
  const outcome = await call.destinations.resolve(row).catch((error: unknown) => causeOf(error, call.log));
  const { settings, tables = [] } = typeof outcome === "string" ? {} : outcome;
  const { type = null, mode = null, user = null, everySeconds = null, cron = null } = settings ?? {};
  return {
    name: row.name,
    configured: row.is_configured === 1,
    type,
    mode,
    location: settings ? locationOf(settings) : null,
    tables,
    user,
    everySeconds,
    cron,
    nextRunAt: settings ? isoOrNull(row.due_at) : null,
    problem: typeof outcome === "string" ? outcome : null,
    lastRun: last ? runOf(last) : null,
  };
}

function putOperation(verb: "add" | "update", route: Pick<Operation, "method" | "path" | "summary">): Operation {
  return operation({
    id: `destinations.${verb}`,
    ...route,
    scopes: ["manage"],
    input: settingsSchema,
    output: destinationSummarySchema,
    audit: ({ name, type, user = "nobody" }) => ({ detail: `${name}, ${type}, as ${user}` }),
    async run({ name, settings, ...common }, call) {
      const misplaced = Object.keys(settings ?? {}).find((key) => Object.hasOwn(destinationSchema.shape, key));
      if (misplaced) throw new AttacheError("invalid_input", `${misplaced} goes beside settings, and not in them.`);
      if (common.user !== undefined && common.user !== call.principal.user) requireScope(call.principal, "act-as");
      const row = await call.destinations.put(call.workspace, name, { ...settings, ...common }, verb === "update");
      return summaryOf(row, call);
    },
  });
}

export const destinationOperations: Operation[] = [
  operation({
    id: "destinations.list",
    method: "GET",
    path: "/destinations",
    summary: "List the destinations, each with its last run",
    scopes: ["manage"],
    input: z.strictObject(paging),
    output: z.object({
      data: z.array(destinationSummarySchema),
      meta: z.object({
        cursor: z.string().nullable(),
        localPaths: z.boolean().describe("Whether a workspace may add one with a local path, by workspaceFiles."),
      }),
    }),
    async run(page, call) {
      const { data, meta } = pageOfAll(page, ({ name }) => name, await call.destinations.list(call.workspace));
      const localPaths = call.config.workspaceFiles !== undefined;
      return { data: await Promise.all(data.map((row) => summaryOf(row, call))), meta: { ...meta, localPaths } };
    },
  }),
  operation({
    id: "destinations.show",
    method: "GET",
    path: "/destinations/{name}",
    summary: "Show a destination and its last run",
    scopes: ["manage"],
    input: named,
    output: destinationSummarySchema,
    run: async ({ name }, call) => summaryOf(await call.destinations.get(call.workspace, name), call),
  }),
  putOperation("add", { method: "POST", path: "/destinations", summary: "Add a destination" }),
  putOperation("update", {
    method: "PUT",
    path: "/destinations/{name}",
    summary: "Replace all of a destination's settings. It goes on from where it was",
  }),
  operation({
    id: "destinations.remove",
    method: "DELETE",
    path: "/destinations/{name}",
    summary: "Remove a destination and its history. What it wrote stays",
    scopes: ["manage"],
    destructive: true,
    input: named,
    output: z.object({ name: z.string() }),
    audit: ({ name }) => ({ detail: name }),
    async run({ name }, { destinations, workspace }) {
      await destinations.remove(workspace, name);
      return { name };
    },
  }),
  operation({
    id: "destinations.check",
    method: "POST",
    path: "/destinations/{name}/check",
    summary: "Check that a destination's tables can be written",
    scopes: ["manage"],
    input: named,
    output: z.object({ name: z.string(), status: z.enum(["ok", "failed"]), detail: z.string() }),
    audit: ({ name }, result) => ({ detail: `${name}: ${result?.status}` }),
    async run({ name }, { destinations, workspace, signal, log }) {
      const row = await destinations.get(workspace, name);
      try {
        await destinations.check(await destinations.resolve(row), signal);
        return { name, status: "ok" as const, detail: "Its tables can be written." };
      } catch (error) {
        return { name, status: "failed" as const, detail: causeOf(error, log) };
      }
    },
  }),
  operation({
    id: "destinations.run",
    method: "POST",
    path: "/destinations/{name}/run",
    summary: "Bring a destination up to date",
    scopes: ["manage"],
    input: named.extend({ reload: z.boolean().default(false).describe("Send every record again.") }),
    output: runSchema,
    audit: ({ name, reload }, run) => ({ detail: `${name}, run ${run?.id}${reload ? ", reload" : ""}` }),
    run: async ({ name, reload }, { destinations, workspace }) =>
      runOf(await destinations.run(workspace, name, reload)),
  }),
  operation({
    id: "destinations.cancel",
    method: "POST",
    path: "/destinations/{name}/cancel",
    summary: "Stop a destination's runs. Tables that are finished stay written",
    scopes: ["manage"],
    input: named,
    output: z.object({ data: z.array(runSchema) }),
    audit: ({ name }) => ({ detail: name }),
    run: async ({ name }, { destinations, workspace }) => ({
      data: (await destinations.cancel(workspace, name)).map(runOf),
    }),
  }),
  operation({
    id: "destinations.runs",
    method: "GET",
    path: "/destinations/{name}/runs",
    summary: "List a destination's runs with their progress, newest first",
    scopes: ["manage"],
    input: named.extend({ id: idSchema.optional().describe("Only this run."), ...paging }),
    output: pageSchema(runSchema),
    async run({ name, id, ...page }, call) {
      await call.destinations.get(call.workspace, name);
      const runs = id === undefined ? runsOf(call, name) : runsOf(call, name).where("id", "=", id);
      return pageBy(page, "id", async (before, limit) =>
        (await (before ? runs.where("id", "<", before) : runs).limit(limit).execute()).map(runOf),
      );
    },
  }),
];
