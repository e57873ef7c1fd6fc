// The catalog loads this at start, so it imports none of the code that reads files.
import { z } from "zod";
import type { Description, EntityDescription } from "../connection.ts";
import { filesConfigSchema } from "./config.ts";
import { ENTITIES, ENTITY_SPECS, type Entity } from "./entities.ts";
import { LIMITS } from "./limits.ts";

const fields = z
  .array(z.string().min(1))
  .max(200)
  .optional()
  .describe("The fields or columns to return beside the id.");

export const listParams = z.strictObject({
  limit: z.coerce.number().int().min(1).max(LIMITS.pageSize).default(100),
  cursor: z.string().nullish().describe("`meta.cursor` of the page before."),
  filter: z
    .record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()]))
    .default({})
    .describe("Fields or columns, and the value that each must equal. `account` takes an account's id or name."),
  fields,
});

export const getParams = z.strictObject({ id: z.union([z.string().min(1), z.int()]), fields });

const jsonSchema = (schema: z.ZodType): object => z.toJSONSchema(schema, { io: "input" });

export function describeEntity(name: Entity): EntityDescription {
  return {
    name,
    kind: ENTITY_SPECS[name].kind,
    actions: { list: { params: jsonSchema(listParams) }, get: { params: jsonSchema(getParams) } },
    mappableFields: Object.keys(ENTITY_SPECS[name].fields),
  };
}

/** Describes the connector itself, whatever folder it is given. */
export function describeFilesConnector(): Description {
  return {
    connector: "files",
    title: "Files",
    description:
      "A folder of CRM, support and billing exports (CSV, TSV, XLSX, JSON, JSON Lines, Parquet) and call transcripts.",
    job: "crm",
    supportLevel: "stable",
    access: { summary: "Reads one folder, for the whole workspace. Writes nothing.", scopes: [], writeScopes: [] },
    entities: ENTITIES.map(describeEntity),
    config: jsonSchema(filesConfigSchema),
    limits: LIMITS,
  };
}
