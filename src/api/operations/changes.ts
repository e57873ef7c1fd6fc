import { z } from "zod";
import { feedRequestSchema } from "../../context/changes/read-feed.ts";
import { type Operation, operation } from "../operation.ts";

const changeSchema = z.object({
  connection: z.string(),
  entity: z.string(),
  kind: z.string(),
  recordId: z.string(),
  type: z.enum(["created", "changed", "deleted", "lost", "found"]),
  seq: z.int(),
  after: z.string(),
  seenAt: z.string(),
  at: z.string().nullable(),
  fields: z.array(
    z.object({
      field: z.string(),
      old: z.unknown().optional(),
      new: z.unknown().optional(),
      added: z.int().optional(),
    }),
  ),
});

export const changesOperation: Operation = operation({
  id: "changes.list",
  method: "GET",
  path: "/changes",
  summary: "List the changes to records that you may read, oldest first for each connection",
  scopes: ["read"],
  input: feedRequestSchema,
  output: z.object({
    data: z.array(changeSchema),
    meta: z.object({
      cursor: z.string().nullable(),
      resume: z.string().describe("The cursor to keep, for the changes that come after this page."),
      behind: z.array(z.string()).describe("Connections in which changes after the cursor are no longer held."),
      begins: z.record(z.string(), z.record(z.string(), z.string().nullable())),
      coverage: z.array(z.object({ connection: z.string(), status: z.string(), detail: z.string() })),
    }),
  }),
  async run(input, { context, principal, signal }) {
    const { changes, cursor, more, ...rest } = await context.readerFor(principal).changes(input, { signal });
    return { data: changes, meta: { cursor: more ? cursor : null, resume: cursor, ...rest } };
  },
});
