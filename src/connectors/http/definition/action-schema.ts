import { z } from "zod";
import { browseSchema } from "../../web/browser/schema.ts";
import { count, expression, identifier, paramsSchema, source, template } from "./parts.ts";

const anyPaging = {
  more: expression.optional().describe("False on the last page."),
  cap: count.optional().describe("The vendor gives no more records than this for one query."),
};
const sentPaging = {
  ...anyPaging,
  param: z.string().min(1).describe("The parameter that asks for the next page. In a body it may be dotted."),
  in: z.enum(["query", "body"]).optional().describe("By default, where other parameters go."),
};

const pagingSchema = z
  .discriminatedUnion("type", [
    z.strictObject({
      ...sentPaging,
      type: z.literal("cursor"),
      next: expression.describe("The next cursor. None ends the list."),
    }),
    z.strictObject({
      ...sentPaging,
      type: z.literal("offset"),
      first: z.int().default(0).describe("The first offset."),
    }),
    z.strictObject({
      ...sentPaging,
      type: z.literal("page"),
      first: z.int().default(1).describe("The first page's number."),
    }),
    z.strictObject({ ...anyPaging, type: z.literal("link") }),
    z.strictObject({
      ...anyPaging,
      type: z.literal("url"),
      next: expression.describe("The next page's URL. None ends the list."),
    }),
  ])
  .meta({ id: "paging" });

export const errorRuleSchema = z
  .strictObject({
    status: z
      .union([z.int(), z.array(z.int())])
      .optional()
      .describe("The HTTP statuses that it fits."),
    when: expression.optional().describe("A condition on the body, $status and $headers."),
    is: z
      .enum([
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
      ])
      .describe("What it means."),
    message: z.string().optional().describe("Text or an expression, in place of the usual message."),
    retryAfter: z.union([z.number(), expression]).optional().describe("Seconds to wait."),
  })
  .refine((rule) => rule.status !== undefined || rule.when !== undefined, "needs `status` or `when`")
  .meta({ id: "errorRule" });

export const actionSchema = z
  .strictObject({
    description: z.string().optional().describe("Shown to callers and the model."),
    method: z
      .enum(["GET", "POST", "PUT", "PATCH", "DELETE"])
      .optional()
      .describe(
        "By default POST to create, PATCH to update, DELETE to delete, and for a read GET, or POST when it has a body.",
      ),
    path: z
      .string()
      .regex(/^\/[^?#]*$/, 'must start with "/" and hold no query')
      .describe("{name} is a required parameter, a config value or a name in with."),
    params: paramsSchema
      .default({})
      .describe("Each goes by name into the query or the body, unless that has a template."),
    with: z
      .record(
        identifier,
        z.union([
          z.string(),
          z.strictObject({ ...source, when: expression.optional().describe("Whether to make the read.") }),
        ]),
      )
      .optional()
      .describe("Values and reads that the request needs, worked out in order. Each becomes a variable."),
    query: z.union([template, expression]).optional().describe("In place of the parameters."),
    body: z
      .union([template, z.array(z.unknown()), expression])
      .optional()
      .describe("In place of the parameters."),
    headers: template.optional().describe("Further headers."),
    format: z.enum(["json", "form", "none"]).default("json").describe("With `none`, the request has no body."),
    graphql: z
      .string()
      .optional()
      .describe("A GraphQL document, or an expression that gives one. The body becomes its variables."),
    operationName: z.string().optional().describe("Which operation of the GraphQL document to run."),
    response: z.enum(["json", "text"]).default("json").describe("Text gives one row, { value }."),
    records: expression.optional().describe("Where the response holds its record or records."),
    many: z.boolean().optional().describe("Gives a list, as `list` and `search` always do."),
    unwrap: z.string().optional().describe("A field of each record whose contents are lifted into it."),
    meta: template.optional().describe("Further fields of the result's meta."),
    gap: expression.optional().describe("Words for what a successful response left out."),
    follow: expression.optional().describe("For a download: where the response holds the file's URL."),
    paging: pagingSchema.optional().describe("How the next page is asked for."),
    errors: z.array(errorRuleSchema).default([]).describe("Rules that come before the connector's."),
    browse: browseSchema.optional().describe("Opens `path` in Chromium, and gives the rows of a table."),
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
