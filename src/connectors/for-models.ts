import { z } from "zod";
import { isObject } from "../support/collections.ts";
import { AttacheError } from "../support/errors.ts";
import type { Description, ExecuteResult } from "./connection.ts";
import { fits, leadingItems, MAX_RESULT_CHARACTERS, pageOfText } from "./result-size.ts";

// Shared by the MCP tools and the AI SDK tools: their fields, and results of a size that a model can take.

const TOO_LONG = `over ${MAX_RESULT_CHARACTERS} characters`;
const MAX_OUTLINE_CHARACTERS = 500;
const MAX_OUTLINE_FIELDS = 20;

export const DESCRIBE_FIELDS = {
  entity: z.string().max(200).optional(),
  offset: z.int().min(0).default(0).describe("nextOffset from a result that was cut."),
};

export const EXECUTE_FIELDS = {
  entity: z.string().min(1).max(200),
  action: z.enum(["list", "get", "search", "create", "update", "delete"]),
  params: z.looseObject({}).default({}),
  select: z.array(z.string().max(200)).max(100).optional().describe("The only fields to give, such as owner.name."),
};

export const describedSchema = z.object({
  connector: z.string(),
  entities: z.array(z.looseObject({ name: z.string() })).optional(),
  suggestedYaml: z
    .string()
    .optional()
    .describe("A `fields` setting with the custom fields that look like common ones."),
  excerpt: z.string().optional().describe("Part of the JSON of an entity that is too long to give whole."),
  nextOffset: z.int().optional(),
});

export const executedSchema = z.object({
  data: z.unknown().optional().describe("A list of records for list and search, otherwise one record."),
  meta: z
    .record(z.string(), z.unknown())
    .optional()
    .describe("Pass meta.cursor as params.cursor for the next page, until it is null."),
  excerpt: z.string().optional().describe("The start of the JSON of a record that is too long to give whole."),
  cut: z.string().optional().describe("What was left out, and how to get it."),
});

/** An outline of every entity, or one entity whole. */
export function boundedDescription(
  { connector, entities, suggestedYaml }: Description,
  entity: string | undefined,
  offset: number,
): z.output<typeof describedSchema> {
  if (entity === undefined) {
    const outlines = entities.slice(offset).map(({ name, kind, description, actions, fields, customFields }) => ({
      name,
      kind,
      description: description?.slice(0, MAX_OUTLINE_CHARACTERS).toWellFormed(),
      actions: Object.keys(actions),
      ...(isObject(fields) && { fields: Object.keys(fields) }),
      ...(Array.isArray(customFields) && { customFields: customFields.slice(0, MAX_OUTLINE_FIELDS) }),
    }));
    const shown = leadingItems(outlines);
    return {
      connector,
      entities: shown,
      ...(typeof suggestedYaml === "string" && { suggestedYaml }),
      ...(shown.length < outlines.length && { nextOffset: offset + shown.length }),
    };
  }
  const found = entities.find(({ name }) => name === entity);
  if (!found) throw new AttacheError("not_found", `There is no entity "${entity}". Leave it out for a list.`);
  if (fits(found)) return { connector, entities: [found] };
  const { text, nextOffset } = pageOfText(JSON.stringify(found), offset);
  return { connector, excerpt: text, nextOffset };
}

/** A page that was cut has no cursor, which would skip the records left out. */
export function boundedResult({ data, meta }: ExecuteResult): z.output<typeof executedSchema> {
  if (fits(data)) return { data, meta };
  const { cursor: _cursor, ...rest } = meta;
  const records = Array.isArray(data) ? leadingItems(data) : [];
  if (Array.isArray(data) && records.length > 0) {
    const cut = `These are the first ${records.length} of this page's ${data.length} records, which are ${TOO_LONG}.`;
    const remedy = "Select fewer fields, narrow the params, or set a smaller params.limit if the action takes one.";
    return { data: records, meta: rest, cut: `${cut} ${remedy}` };
  }
  const cut = `The action succeeded, and its result is ${TOO_LONG}. For a read, select fewer fields.`;
  return { excerpt: pageOfText(JSON.stringify(data)).text, meta: rest, cut };
}
