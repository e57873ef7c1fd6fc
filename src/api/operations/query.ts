import { z } from "zod";
import { type Operation, operation } from "../operation.ts";

const coverage = z.array(z.object({ connection: z.string(), status: z.string(), detail: z.string() }));

export const queryResultSchema = z.object({
  columns: z.array(z.object({ name: z.string(), type: z.string() })),
  rows: z.array(z.array(z.unknown())),
  coverage,
  notes: z.array(z.string()).describe("What a reader would otherwise get wrong."),
  truncated: z.boolean().describe("Whether rows were left out at a limit."),
});

const tableSchema = z.object({
  name: z.string(),
  description: z.string(),
  rows: z.int().optional(),
  columns: z.array(
    z.object({ name: z.string(), type: z.string(), description: z.string(), values: z.array(z.string()).optional() }),
  ),
});

export const tablesSchema = z.object({ tables: z.array(tableSchema), coverage });

// `Queries` checks the values and writes the audit, so that a query which it refuses is recorded too.
export const queryOperations: Operation[] = [
  operation({
    id: "query",
    method: "POST",
    path: "/query",
    summary: "Run one read-only SQL statement over the records that you may read",
    scopes: ["read"],
    input: z.strictObject({
      sql: z.string().describe("One SELECT, in DuckDB's dialect."),
      asOf: z.string().optional().describe("An ISO day or instant for current_date and now()."),
      maxRows: z.int().optional().describe("Lowers the limit on rows."),
      maxBytes: z.int().optional().describe("Lowers the limit on the result's size."),
      timeoutMs: z.int().optional().describe("Lowers the time limit."),
      researchMs: z
        .int()
        .optional()
        .describe("Lowers the time spent on signals or findings. Coverage says what is left."),
    }),
    output: queryResultSchema,
    run: ({ sql, ...options }, { queries, principal, signal }) =>
      queries.run({ principal }, sql, { ...options, signal }),
  }),
  operation({
    id: "tables.list",
    method: "GET",
    path: "/tables",
    summary: "List the SQL tables and their columns",
    scopes: ["read"],
    input: z.strictObject({}),
    output: tablesSchema,
    run: (_input, { queries, principal, signal }) => queries.describe({ principal }, undefined, { signal }),
  }),
  operation({
    id: "tables.show",
    method: "GET",
    path: "/tables/{name}",
    summary: "Describe a SQL table, with the values of each column that has few",
    scopes: ["read"],
    input: z.strictObject({ name: z.string() }),
    output: tablesSchema,
    run: ({ name }, { queries, principal, signal }) => queries.describe({ principal }, [name], { signal }),
  }),
];
