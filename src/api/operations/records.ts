import { z } from "zod";
import type { FoundRecord } from "../../context/search/found-records.ts";
import { isConversation } from "../../findings/utterances.ts";
import { findingSchema } from "../../records/findings.ts";
import { nameSchema } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import { connectionFor } from "../connection-changes.ts";
import { type ApiCall, type Operation, operation } from "../operation.ts";

const recordSchema = z.strictObject({
  name: nameSchema,
  entity: z.string().min(1).max(200),
  id: z
    .string()
    .regex(/^\P{Cc}{1,1000}$/u, "must be printable text")
    .describe("The citation's recordId."),
});

async function readableRecord(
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
  output: z.looseObject({ kind: z.string(), id: z.string(), url: z.string().nullable(), fetchedAt: z.string() }),
  async run(input, call) {
    // The fields for linking and permissions are internal, so they are left out.
    const { raw: _raw, readers: _readers, accounts: _accounts, ...fields } = await readableRecord(input, call);
    return fields;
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
