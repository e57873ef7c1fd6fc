import { hash } from "node:crypto";
import { z } from "zod";
import { correctionSchema } from "../../context/linking/corrections.ts";
import { jobSchema } from "../../context/sync/jobs.ts";
import { nameSchema } from "../../support/config/config-schema.ts";
import { connectionFor } from "../connection-changes.ts";
import { idSchema, type Operation, operation } from "../operation.ts";
import { pageBy, pageOfAll, pageSchema, paging } from "../paging.ts";

export const syncOperations: Operation[] = [
  operation({
    id: "connections.sync",
    method: "POST",
    path: "/connections/{name}/sync",
    summary: "Start a sync of a connection's records and permissions",
    scopes: ["manage"],
    input: z.strictObject({ name: nameSchema, full: z.boolean().default(false).describe("Read every record again.") }),
    output: jobSchema,
    audit: ({ name }, job) => ({ connection: name, detail: job?.id }),
    async run({ name, full }, call) {
      await connectionFor(name, call);
      return call.context.sync(call.workspace, name, { full });
    },
  }),
  operation({
    id: "jobs.list",
    method: "GET",
    path: "/jobs",
    summary: "List sync jobs, newest first",
    scopes: ["manage"],
    input: z.strictObject({ connection: nameSchema.optional(), ...paging }),
    output: pageSchema(jobSchema),
    run: ({ connection, ...page }, { context, workspace }) =>
      pageBy(page, "id", (after, limit) => context.jobs(workspace, { connection, before: after || undefined, limit })),
  }),
  operation({
    id: "jobs.show",
    method: "GET",
    path: "/jobs/{id}",
    summary: "Show a sync job's progress and attempts",
    scopes: ["manage"],
    input: z.strictObject({ id: idSchema }),
    output: jobSchema,
    run: ({ id }, { context, workspace }) => context.job(workspace, id),
  }),
  operation({
    id: "links.list",
    method: "GET",
    path: "/links",
    summary: "List the corrections to which account a record belongs",
    scopes: ["manage"],
    input: z.strictObject(paging),
    output: pageSchema(correctionSchema),
    run: async (page, { context, workspace }) =>
      pageOfAll(
        page,
        ({ record, account }) => hash("sha256", JSON.stringify([record, account]), "hex"),
        await context.corrections(workspace),
      ),
  }),
  operation({
    id: "links.correct",
    method: "POST",
    path: "/links",
    summary: "Say that a record does or does not belong to an account. A null linked takes that back",
    scopes: ["manage"],
    input: correctionSchema,
    output: correctionSchema,
    audit: ({ record, account, linked }) => ({
      connection: record.connection,
      detail: `${record.entity} ${record.id} to ${account.connection} ${account.id}: ${linked}`,
    }),
    async run(correction, { context, workspace }) {
      await context.correctLink(workspace, correction);
      return correction;
    },
  }),
];
