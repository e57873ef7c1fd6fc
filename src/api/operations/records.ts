import { z } from "zod";
import { nameSchema } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import { connectionFor } from "../connection-changes.ts";
import { type Operation, operation } from "../operation.ts";

export const recordOperation: Operation = operation({
  id: "records.show",
  method: "GET",
  path: "/connections/{name}/record",
  summary: "Show the record that a citation names, in its common form",
  scopes: ["read"],
  input: z.strictObject({
    name: nameSchema,
    entity: z.string().min(1).max(200),
    id: z
      .string()
      .regex(/^\P{Cc}{1,1000}$/u, "must be printable text")
      .describe("The citation's recordId."),
  }),
  output: z.looseObject({ kind: z.string(), id: z.string(), url: z.string().nullable(), fetchedAt: z.string() }),
  async run({ name, entity, id }, call) {
    await connectionFor(name, call);
    const reader = call.context.readerFor(call.principal);
    const { record, coverage } = await reader.get({ connection: name, entity, id }, { signal: call.signal });
    if (coverage.status === "denied") throw new AttacheError("forbidden", coverage.detail);
    if (!record && coverage.status === "failed") throw new AttacheError("unavailable", coverage.detail);
    if (!record) throw new AttacheError("not_found", `${name} has no such record in ${entity} that you may read.`);
    // The fields for linking and permissions are internal, so they are left out.
    const { raw: _raw, readers: _readers, accounts: _accounts, ...fields } = record;
    return fields;
  },
});
