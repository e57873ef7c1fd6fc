import { z } from "zod";
import { RECORD_KINDS, TEXT_KINDS } from "../../records/kinds.ts";
import { fieldSchema, filterSchema, sortSchema } from "./grammar.ts";

const name = z.string().max(1000);

const accountSchema = z.object({
  name,
  domains: z.array(name).max(1000).default([]),
  sources: z
    .array(z.object({ connection: name, id: name, name }))
    .max(1000)
    .default([]),
  industry: name.nullable().default(null),
  location: name.nullable().default(null),
});

const target = {
  kind: z.enum(RECORD_KINDS).optional(),
  connection: name.optional(),
  entity: name.optional(),
  /** An account as `findAccounts` or an earlier result gave it. */
  account: accountSchema.optional(),
};

export type Target = z.output<z.ZodObject<typeof target>>;

const field = z.union([
  fieldSchema,
  z
    .array(fieldSchema)
    .min(1)
    .max(8)
    .transform((steps) => steps.join(".")),
]);

export const searchParamsSchema = z.strictObject({
  query: z.strictObject({ filter: filterSchema.optional(), sort: sortSchema.default([]) }).prefault({}),
  limit: z.int().min(1).max(1000).default(50),
  cursor: z.string().max(20_000).nullish(),
  fields: z.array(field).max(200).optional(),
});

export const searchRequestSchema = searchParamsSchema.extend(target);

export const textRequestSchema = z.strictObject({
  ...target,
  kind: z.enum(TEXT_KINDS).optional(),
  text: z.string().trim().min(1).max(2000),
  /** `best` falls back to passages with only some of the words, and uses the embedding model when there is one. */
  match: z.enum(["best", "all", "any"]).default("best"),
  side: z.enum(["internal", "external"]).optional(),
  filter: filterSchema.optional(),
  limit: z.int().min(1).max(1000).default(20),
});

export const aggregateRequestSchema = z.strictObject({
  ...target,
  filter: filterSchema.optional(),
  /** Fields, `account`, or a date field and a period, as in `closeDate:quarter`. */
  groupBy: z.array(fieldSchema).max(3).default([]),
  sum: fieldSchema.optional(),
  /** Whether each total also names its records. */
  withIds: z.boolean().default(false),
});

export type SearchRequest = z.input<typeof searchRequestSchema>;
export type TextRequest = z.input<typeof textRequestSchema>;
export type AggregateRequest = z.input<typeof aggregateRequestSchema>;
