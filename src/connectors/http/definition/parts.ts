import { z } from "zod";

export const expression = z
  .string()
  .regex(/^=/, 'must be an expression, which starts with "="')
  .meta({ id: "expression", description: 'JSONata, after a leading "=".' });

export const template = z
  .record(z.string(), z.unknown())
  .meta({ id: "template", description: 'Data in which each string that starts with "=" is an expression.' });

export const identifier = z.string().regex(/^[A-Za-z]\w*$/, "must be letters, digits or underscores");
export const count = z.int().positive();

/** A read that the connector makes for itself. */
export const source = {
  from: z
    .string()
    .regex(/^\w+\.\w+$/, "must be entity.action, such as deals.list")
    .describe("The action that is read, as entity.action."),
  params: template.optional().describe("That action's parameters."),
};

export const paramsSchema = z
  .record(
    z.string(),
    z.looseObject({
      type: z
        .union([z.string(), z.array(z.string())])
        .default("string")
        .describe("A JSON Schema type. Other keywords may stand beside it."),
      required: z.boolean().optional().describe("It must be given."),
      requiredFields: z.array(z.string()).optional().describe("For an object: what JSON Schema calls `required`."),
      in: z.enum(["query", "body", "header"]).optional().describe("Where it always goes."),
      inUrl: z.record(z.string(), z.string()).optional().describe("For config: what each value becomes in a URL."),
      fromConfig: z
        .strictObject({
          key: z.string().describe("The config value."),
          map: z.record(z.string(), z.string()).optional().describe("What each such value becomes."),
        })
        .optional()
        .describe("A config value that stands in when the caller gives none, looked up in `map` if there is one."),
      description: z.string().optional().describe("Shown to callers and the model."),
    }),
  )
  .meta({ id: "params", description: "A JSON Schema for each name, with `required` and `in` beside it." });

export type ParamSpecs = z.output<typeof paramsSchema>;
