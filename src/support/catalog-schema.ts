// The catalog's schema stays outside config/ because a released migration imports it by this path.
import { z } from "zod";

export const catalogStateSchema = z.enum(["draft", "published", "deprecated", "retired"]);
export type CatalogState = z.output<typeof catalogStateSchema>;

const entrySchema = z
  .strictObject({
    file: z.string().min(1).optional().describe("A connector file."),
    name: z.string().min(1).optional().describe("In place of file: a built-in connector."),
    state: catalogStateSchema
      .default("published")
      .describe("Only a published one takes new connections, and a retired one stops those that exist."),
    workspaces: z
      .array(z.string().min(1))
      .optional()
      .describe("The only workspaces for which it exists. By default, all."),
  })
  .refine(
    ({ file, name }) => (file === undefined) !== (name === undefined),
    "needs either `file`, or the `name` of a built-in connector",
  );

/** A path alone is a published connector file. */
export const catalogSchema = z.array(
  z.preprocess((entry) => (typeof entry === "string" ? { file: entry } : entry), entrySchema),
);
