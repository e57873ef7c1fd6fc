import { z } from "zod";
import { isFullName } from "../../access/erasure/marks.ts";
import { credentialOf } from "../../access/principal.ts";
import { personSchema } from "../../support/config/access-schema.ts";
import { nameSchema } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import { findTask, requireOwned } from "../../tasks/log/task-row.ts";
import { joined } from "../../text/wording.ts";
import {
  type DeletedTasks,
  eraseTasks,
  namingConnection,
  ofCaller,
  ofUser,
  usingConnection,
} from "../erasure/erase-tasks.ts";
import { leftByTasks, leftOfPerson } from "../erasure/not-erased.ts";
import { type ApiCall, idSchema, type Operation, operation } from "../operation.ts";
import { pageBy, pageSchema, paging } from "../paging.ts";

const MAX_NAMES = 20;

const notErased = z.array(z.string()).describe("What this did not reach.");
const deletedSchema = z.object({
  deleted: z.int(),
  canceled: z.int().describe("How many of them had not ended, and were cancelled first."),
  alerts: z.int().optional().describe("Alerts and other updates that were removed from standing tasks, which go on."),
  notErased,
});
const fullName = z.string().max(200).refine(isFullName, "must be a full name, since one word would match other people");

async function afterTasks(
  counts: DeletedTasks,
  { storage, scrubber, signal }: ApiCall,
): Promise<z.input<typeof deletedSchema>> {
  return {
    ...counts,
    notErased: leftByTasks(storage, (counts.deleted === 0 && !counts.alerts) || (await scrubber.now(signal))),
  };
}

function listed(counts: Record<string, number>): string[] {
  return Object.entries(counts).map(([name, count]) => `${name}: ${count}`);
}

export const erasureOperations: Operation[] = [
  operation({
    id: "tasks.delete",
    method: "DELETE",
    path: "/tasks/{id}",
    summary: "Delete a task and all that it stored, cancelling it first",
    scopes: ["manage"],
    destructive: true,
    input: z.strictObject({ id: idSchema }),
    output: deletedSchema,
    audit: ({ id }) => ({ detail: id }),
    async run({ id }, call) {
      const row = await findTask(call.storage.db, id);
      const own = requireOwned(row, { workspace: call.workspace, caller: row?.caller ?? "" }, id);
      return afterTasks(await call.tasks.delete([own]), call);
    },
  }),
  operation({
    id: "tasks.erase",
    method: "POST",
    path: "/tasks/erase",
    summary: "Delete the tasks of a caller or a person, or those that read or cite a connection",
    scopes: ["manage"],
    destructive: true,
    input: z.strictObject({
      caller: z
        .string()
        .min(1)
        .max(1000)
        .optional()
        .describe("A key's id, with or without the person that it acted for."),
      user: personSchema.optional().describe("The person that the tasks were for, through any key."),
      connection: nameSchema.optional().describe("It may have been removed."),
    }),
    output: deletedSchema,
    audit: ({ caller, user, connection }, output) => ({
      connection,
      detail: joined([
        caller && credentialOf({ caller }).replace(/.*@.*/s, "one caller"),
        user && "one person",
        output && `deleted: ${output.deleted}`,
      ]),
    }),
    async run({ caller, user, connection }, call) {
      const { db } = call.storage;
      const given = [caller && ofCaller(caller), user && ofUser(user), connection && usingConnection(db, connection)];
      const [test, another] = given.filter((one) => typeof one === "function");
      if (!test || another) throw new AttacheError("invalid_input", "Give one of caller, user and connection.");
      const postTest = connection ? namingConnection(connection) : undefined;
      return afterTasks(await eraseTasks(call, call.workspace, test, postTest), call);
    },
  }),
  operation({
    id: "people.erase",
    method: "POST",
    path: "/people/erase",
    summary: "Erase what is held about a person, and keep them out of later syncs and reads",
    scopes: ["manage"],
    destructive: true,
    input: z.strictObject({
      email: personSchema,
      names: z
        .array(fullName)
        .max(MAX_NAMES)
        .default([])
        .meta({ description: "Full names, beside those that records give for the address.", "x-phrases": true }),
    }),
    output: z.object({
      id: z.string().describe("The entry on the erasure list."),
      names: z.int().describe("How many names were given or found."),
      erased: z.object({
        contacts: z.int(),
        records: z.int().describe("Other records, which were redacted."),
        changes: z.int(),
        findings: z.int().describe("Conversations whose findings were deleted."),
        grants: z.int(),
        corrections: z.int(),
        tasks: z.int(),
      }),
      notErased,
    }),
    audit: (_input, output) => ({ detail: output && [output.id, ...listed(output.erased)].join(", ") }),
    async run({ email, names: given }, { erasure, storage, workspace }) {
      const person = await erasure.erase(workspace, email, given);
      const { id, names, contacts, records, changes, findings, grants, corrections, tasks } = person;
      const erased = { contacts, records, changes, findings, grants, corrections, tasks };
      return { id, names, erased, notErased: await leftOfPerson(storage, { workspace, email }, person) };
    },
  }),
  operation({
    id: "people.erased",
    method: "GET",
    path: "/people/erased",
    summary: "List the entries that keep erased people out. They hold no address or name",
    scopes: ["manage"],
    input: z.strictObject(paging),
    output: pageSchema(z.object({ id: z.string(), createdAt: z.string(), state: z.enum(["erasing", "erased"]) })),
    run: (page, { erasure, workspace }) =>
      pageBy(page, "id", async (after, limit) =>
        (await erasure.lists.list(workspace, after, limit)).map(({ id, created_at, finished_at }) => ({
          id,
          createdAt: new Date(created_at).toISOString(),
          state: finished_at === null ? ("erasing" as const) : ("erased" as const),
        })),
      ),
  }),
  operation({
    id: "people.lift",
    method: "POST",
    path: "/people/lift",
    summary: "Lift a person's erasure, so that the next sync brings back what the sources still hold",
    scopes: ["manage"],
    destructive: true,
    input: z.strictObject({
      email: personSchema.optional(),
      id: idSchema.optional().describe("In place of the address."),
    }),
    output: z.object({ id: z.string() }),
    audit: (_input, output) => ({ detail: output?.id }),
    async run({ email, id }, { erasure, workspace }) {
      const [who, another] = [...(email ? [{ email }] : []), ...(id ? [{ id }] : [])];
      if (!who || another) throw new AttacheError("invalid_input", "Give one of email and id.");
      return { id: await erasure.lift(workspace, who) };
    },
  }),
];
