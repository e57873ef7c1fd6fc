// The catalog's schema stays outside config/ because a released migration imports it by this path.
import { z } from "zod";

export const catalogStateSchema = z.enum(["draft", "published", "deprecated", "retired"]);
export type CatalogState = z.output<typeof catalogStateSchema>;

const entrySchema = z
  .strictObject({
    file: z.string().min(1).optional(),
    name: z.string().min(1).optional(),
    state: catalogStateSchema.default("published"),
    workspaces: z.array(z.string().min(1)).optional(),
  })
  .refine(
    ({ file, name }) => (file === undefined) !== (name === undefined),
    "needs either `file`, or the `name` of a built-in connector",
  );

/** A path alone is a published connector file. */
export const catalogSchema = z.array(
  z.preprocess((entry) => (typeof entry === "string" ? { file: entry } : entry), entrySchema),
);
