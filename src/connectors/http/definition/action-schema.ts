import { z } from "zod";
import { browseSchema } from "../../web/browser/schema.ts";
import { count, expression, identifier, paramsSchema, source, template } from "./parts.ts";

const anyPaging = {
  more: expression.optional().describe("False on the last page."),
  cap: count.optional().describe("The vendor gives no more records than this for one query."),
};
const sentPaging = { ...anyPaging, param: z.string().min(1), in: z.enum(["query", "body"]).optional() };

const pagingSchema = z
  .discriminatedUnion("type", [
    z.strictObject({ ...sentPaging, type: z.literal("cursor"), next: expression }),
    z.strictObject({ ...sentPaging, type: z.literal("offset"), first: z.int().default(0) }),
    z.strictObject({ ...sentPaging, type: z.literal("page"), first: z.int().default(1) }),
    z.strictObject({ ...anyPaging, type: z.literal("link") }),
    z.strictObject({ ...anyPaging, type: z.literal("url"), next: expression }),
  ])
  .meta({ id: "paging" });

export const errorRuleSchema = z
  .strictObject({
    status: z.union([z.int(), z.array(z.int())]).optional(),
    when: expression.optional(),
    is: z.enum([
      "empty",
      "invalid_input",
      "bad_credentials",
      "forbidden",
      "not_found",
      "conflict",
      "limit_exceeded",
      "rate_limited",
      "quota_exhausted",
      "unavailable",
    ]),
    message: z.string().optional(),
    retryAfter: z.union([z.number(), expression]).optional().describe("Seconds to wait."),
  })
  .refine((rule) => rule.status !== undefined || rule.when !== undefined, "needs `status` or `when`")
  .meta({ id: "errorRule" });

export const actionSchema = z
  .strictObject({
    description: z.string().optional(),
    method: z.enum(["GET", "POST", "PUT", "PATCH", "DELETE"]).optional(),
    path: z.string().regex(/^\/[^?#]*$/, 'must start with "/" and hold no query'),
    params: paramsSchema.default({}),
    with: z
      .record(identifier, z.union([z.string(), z.strictObject({ ...source, when: expression.optional() })]))
      .optional()
      .describe("Values and reads that the request needs, worked out in order. Each becomes a variable."),
    query: z.union([template, expression]).optional(),
    body: z.union([template, z.array(z.unknown()), expression]).optional(),
    headers: template.optional(),
    format: z.enum(["json", "form", "none"]).default("json").describe("With `none`, the request has no body."),
    graphql: z
      .string()
      .optional()
      .describe("A GraphQL document, or an expression that gives one. The body becomes its variables."),
    operationName: z.string().optional().describe("Which operation of the GraphQL document to run."),
    response: z.enum(["json", "text"]).default("json"),
    records: expression.optional().describe("Where the response holds its record or records."),
    many: z.boolean().optional().describe("Gives a list, as `list` and `search` always do."),
    unwrap: z.string().optional().describe("A field of each record whose contents are lifted into it."),
    meta: template.optional(),
    gap: expression.optional().describe("Words for what a successful response left out."),
    follow: expression.optional().describe("For a download: where the response holds the file's URL."),
    paging: pagingSchema.optional(),
    browse: browseSchema.optional().describe("Opens `path` in Chromium, and gives the rows of a table."),
    errors: z.array(errorRuleSchema).default([]),
    cost: z.number().min(0).default(1).describe("What one request takes from quota.perDay."),
    bucket: z.string().optional().describe("One of quota.buckets."),
    write: z.boolean().optional().describe("By default, true for create, update and delete."),
    grant: z
      .union([identifier, z.array(identifier).min(1)])
      .optional()
      .describe(
        "For a write: the parameter whose value is a grant that the writer must hold. Of a list, the first given.",
      ),
    place: z
      .strictObject({
        value: z.string().describe("Its name, with parameters in braces."),
        upTo: z.string().min(1).optional().describe("The name ends before this text."),
        within: identifier.describe("A list in `config`. When it is set, any other place is refused."),
      })
      .optional()
      .describe(
        "The project or repository that the action reaches. A writer must hold its lower-case name as a grant.",
      ),
    internal: z.boolean().default(false).describe("For the connector's own reads; callers cannot execute it."),
  })
  .meta({ id: "action" });

export type ActionDefinition = z.output<typeof actionSchema>;
export type Paging = z.output<typeof pagingSchema>;
export type ErrorRule = z.output<typeof errorRuleSchema>;
