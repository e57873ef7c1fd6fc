import { z } from "zod";
import { TABLE_NAMES, type TableName } from "../../../records/tables.ts";
import type { SkillTask } from "../../skill-loading/skill.ts";
import { defineTool, read } from "../tools/tool.ts";
import { queryRetrieval } from "./query-items.ts";

export const tablesSchema = z.object({ names: z.array(z.enum(TABLE_NAMES)).min(1) });

/** Tables as the model reads them: a line for each column. */
export async function describeTables(task: SkillTask, names: TableName[]): Promise<object> {
  const tables = await task.tables(names);
  return tables.map(({ name, description, columns }) => ({
    table: name,
    description,
    columns: columns.map((one) => `${one.name} ${one.values?.join("|") ?? one.type}: ${one.description}`),
  }));
}

export const tables = defineTool("tables", "The columns of SQL tables.", tablesSchema, ({ names }, scope) =>
  read("tables", scope, async () => ({ info: await describeTables(scope.task, names) })),
);

export const query = defineTool(
  "query",
  "Run one DuckDB SELECT, for joins, ratios and averages. See tables first. account_id joins accounts.id. Never add amounts across currencies: group by currency. Cite a row, or a cell as e1.COLUMN.",
  z.object({ sql: z.string().trim().min(1) }),
  async ({ sql }, scope) => {
    await scope.task.progress("Querying the records");
    return read("query", scope, async (options) => {
      const result = await scope.task.query(sql, { ...options, withStatement: true });
      return queryRetrieval(sql, result, scope.asOf.slice(0, 10));
    });
  },
);
