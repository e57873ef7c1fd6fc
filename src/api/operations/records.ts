import { z } from "zod";
import type { FoundRecord } from "../../context/search/found-records.ts";
import { isConversation } from "../../findings/utterances.ts";
import { findingSchema } from "../../records/findings.ts";
import { MAX_SET_RECORDS, type RecordSet } from "../../records/record-set.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { openTotal } from "../../research/history/open-total.ts";
import { TOTAL_NOTE } from "../../research/report/opening.ts";
import { nameSchema } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import { noteOf } from "../../tasks/runs/earlier-tasks.ts";
import { connectionFor } from "../connection-changes.ts";
import { type ApiCall, idSchema, type Operation, operation } from "../operation.ts";
import { pageBy, paging } from "../paging.ts";
import { taskFor } from "./tasks.ts";

const MAX_OPENED_A_PAGE = 200;
const MAX_SETS = 100;

export const recordSchema = z.strictObject({
  name: nameSchema,
  entity: z.string().min(1).max(200),
  id: z
    .string()
    .regex(/^\P{Cc}{1,1000}$/u, "must be printable text")
    .describe("The citation's recordId."),
});

const shownSchema = z.looseObject({
  kind: z.string(),
  id: z.string(),
  url: z.string().nullable(),
  fetchedAt: z.string(),
});

/** A record without the fields for linking and permissions, which are internal. */
function shown(record: CommonRecord & { accounts?: unknown }): z.input<typeof shownSchema> {
  const { raw: _raw, readers: _readers, accounts: _accounts, ...fields } = record;
  return fields;
}

export async function readableRecord(
  { name, entity, id }: z.output<typeof recordSchema>,
  call: ApiCall,
): Promise<FoundRecord> {
  await connectionFor(name, call);
  const reader = call.context.readerFor(call.principal);
  const { record, coverage } = await reader.get({ connection: name, entity, id }, { signal: call.signal });
  if (coverage.status === "denied") throw new AttacheError("forbidden", coverage.detail);
  if (!record && coverage.status === "failed") throw new AttacheError("unavailable", coverage.detail);
  if (!record) throw new AttacheError("not_found", `${name} has no such record in ${entity} that you may read.`);
  return record;
}

export const recordOperation: Operation = operation({
  id: "records.show",
  method: "GET",
  path: "/connections/{name}/record",
  summary: "Show the record that a citation names, in its common form",
  scopes: ["read"],
  input: recordSchema,
  output: shownSchema,
  run: async (input, call) => shown(await readableRecord(input, call)),
});

const setsSchema = z
  .array(
    z.strictObject({
      connection: nameSchema,
      entity: recordSchema.shape.entity,
      ids: z.array(z.string().min(1)).max(MAX_SET_RECORDS),
    }),
  )
  .max(MAX_SETS);

async function storedSets(taskId: string, total: string, call: ApiCall): Promise<RecordSet[]> {
  const { id } = await taskFor(taskId, call);
  const sets = await noteOf(call.storage.db, id, TOTAL_NOTE + total);
  if (sets === undefined) throw new AttacheError("not_found", `Task ${id} has no total ${total}.`);
  return setsSchema.parse(sets);
}

export const openOperation: Operation = operation({
  id: "records.open",
  method: "POST",
  path: "/records",
  summary: "List the records behind a total. Its evidence item has the request, as `open`",
  scopes: ["read"],
  input: z.strictObject({
    sets: setsSchema.optional(),
    taskId: idSchema
      .optional()
      .describe("With `total`, in place of `sets`: a long list that is stored with this task."),
    total: z
      .string()
      .regex(/^[\da-f]{1,64}$/)
      .optional(),
    asOf: z.iso
      .datetime({ offset: true })
      .optional()
      .describe("Give the records as history shows that they were then."),
    limit: z.int().min(1).max(MAX_OPENED_A_PAGE).default(100),
    cursor: paging.cursor,
  }),
  output: z.object({
    data: z.array(shownSchema),
    meta: z.object({
      cursor: z.string().nullable(),
      missing: z.int().describe("How many of this page's records are gone, hidden from you or could not be read."),
      coverage: z.array(z.object({ connection: z.string(), status: z.string(), detail: z.string() })),
    }),
  }),
  async run({ sets: given, taskId, total, asOf, ...asked }, call) {
    const stored = taskId !== undefined && total !== undefined ? await storedSets(taskId, total, call) : undefined;
    const sets = given ?? stored;
    if (!sets || (given && (taskId ?? total) !== undefined))
      throw new AttacheError("invalid_input", "Give either `sets`, or `taskId` and `total`, as a total's `open` does.");
    for (const { connection } of sets) await connectionFor(connection, call);
    const members = sets
      .flatMap(({ ids, ...set }) => ids.map((id) => ({ ...set, id })))
      .map((member, at) => ({ member, place: at + 1 }));
    const from = async (after: string, limit: number): Promise<typeof members> =>
      members.slice(Number(after), Number(after) + limit);
    const page = await pageBy(asked, "place", from, /^\d{1,9}$/);
    const wanted = page.data.map(({ member }) => member);
    const { records, ...rest } = await openTotal(call.context.readerFor(call.principal), wanted, asOf, call.signal);
    return { data: records.map(shown), meta: { ...page.meta, ...rest } };
  },
});

export const findingsOperation: Operation = operation({
  id: "records.findings",
  method: "GET",
  path: "/connections/{name}/findings",
  summary: "List what was found in a call, email, note or ticket",
  scopes: ["read"],
  input: recordSchema,
  output: z.object({ reader: z.enum(["code", "model"]), data: z.array(findingSchema) }),
  async run(input, call) {
    const record = await readableRecord(input, call);
    const conversations = isConversation(record) ? [record] : [];
    const [reading] = (await call.context.readerFor(call.principal).readings(conversations)).readings;
    if (!reading) throw new AttacheError("invalid_input", "Only a call, email, note or ticket has findings.");
    return { reader: reading.reader, data: reading.findings };
  },
});
