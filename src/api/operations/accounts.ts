import { z } from "zod";
import { type Dismissal, deleteDismissal, listDismissals, saveDismissal } from "../../context/findings/dismissals.ts";
import { isConversation } from "../../findings/utterances.ts";
import { FINDING_TYPES } from "../../records/findings.ts";
import { sinceSchema } from "../../research/history/changes-report.ts";
import { accountPage } from "../../research/report/account-page.ts";
import { nameSchema } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import { connectionFor } from "../connection-changes.ts";
import { idSchema, type Operation, operation } from "../operation.ts";
import { pageOfAll, pageSchema, paging } from "../paging.ts";
import { readableRecord, recordSchema } from "./records.ts";

const MAX_QUOTE_LENGTH = 5000;

const dismissalSchema = z.object({
  id: z.string(),
  record: z.object({ connection: z.string(), entity: z.string(), id: z.string() }),
  type: z.enum(FINDING_TYPES).nullable(),
  createdAt: z.string(),
});

function shown({ id, record, type, createdAt }: Dismissal): z.input<typeof dismissalSchema> {
  return { id, record, type, createdAt };
}

const part = z.unknown();

export const accountOperations: Operation[] = [
  operation({
    id: "accounts.show",
    method: "GET",
    path: "/connections/{name}/account",
    summary: "Show an account's brief, changes, findings, usage and linked records",
    scopes: ["read"],
    input: z.strictObject({
      name: nameSchema,
      id: recordSchema.shape.id.describe("The id of the account's record in this connection."),
      since: sinceSchema.optional().describe("Where the changes start. Without it, 30 days ago."),
    }),
    output: z.object({
      account: part,
      brief: part.describe("As the skill account-research gives it, with no model."),
      changes: part.describe("As the skill account-changes gives them."),
      findings: z.array(part),
      dismissed: z.array(part),
      usage: z.array(part),
      records: z.array(part),
    }),
    async run({ name, id, since }, call) {
      await connectionFor(name, call);
      const { context, principal, config, signal } = call;
      const reads = { records: context.readerFor(principal), settings: config.research, signal };
      return accountPage({ ...reads, progress: async () => {} }, { connection: name, id }, since);
    },
  }),
  operation({
    id: "findings.dismiss",
    method: "POST",
    path: "/connections/{name}/dismissals",
    summary: "Dismiss a finding, so that briefs, signals, SQL and alerts leave it out for everyone",
    scopes: ["manage"],
    input: recordSchema.extend({
      quote: z.string().max(MAX_QUOTE_LENGTH).regex(/\S/, "must hold words").describe("The finding's exact words."),
      type: z.enum(FINDING_TYPES).optional().describe("Without it, every finding in these words goes."),
      competitor: z.string().min(1).max(300).optional().describe("Where the words name several, the one that goes."),
    }),
    output: dismissalSchema,
    audit: ({ name, entity, id, type }, made) => ({
      connection: name,
      detail: `${entity} ${id}: ${type ?? "every type"}${made ? `, as ${made.id}` : ""}`,
    }),
    async run({ name, entity, id, ...words }, call) {
      const record = await readableRecord({ name, entity, id }, call);
      if (!isConversation(record))
        throw new AttacheError("invalid_input", "Only a call, email, note or ticket has findings.");
      return shown(await saveDismissal(call.storage.db, call.workspace, record, words));
    },
  }),
  operation({
    id: "findings.dismissed",
    method: "GET",
    path: "/dismissals",
    summary: "List the dismissals of findings, without their words",
    scopes: ["manage"],
    input: z.strictObject(paging),
    output: pageSchema(dismissalSchema),
    run: async (page, { storage, workspace }) =>
      pageOfAll(page, ({ id }) => id, (await listDismissals(storage.db, workspace)).map(shown)),
  }),
  operation({
    id: "findings.restore",
    method: "DELETE",
    path: "/dismissals/{id}",
    summary: "Take back the dismissal of a finding",
    scopes: ["manage"],
    input: z.strictObject({ id: idSchema }),
    output: dismissalSchema,
    audit: ({ id }, gone) => ({ connection: gone?.record.connection, detail: id }),
    async run({ id }, { storage, workspace }) {
      const gone = await deleteDismissal(storage.db, workspace, id);
      if (!gone) throw new AttacheError("not_found", `There is no dismissal "${id}".`);
      return shown(gone);
    },
  }),
];
