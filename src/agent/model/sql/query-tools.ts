import { z } from "zod";
import type { DescribedTable } from "../../../query/result.ts";
import { isGap } from "../../../records/coverage.ts";
import { TABLE_NAMES, type TableName } from "../../../records/tables.ts";
import type { SkillTask } from "../../skill-loading/skill.ts";
import { defineTool, read } from "../tools/tool.ts";
import { queryRetrieval } from "./query-items.ts";

const MAX_ROWS_COUNTED = 1000;

export const tablesSchema = z.object({ names: z.array(z.enum(TABLE_NAMES)).min(1) });

/** Tables as the model reads them: a line for each column. */
export async function describeTables(
  task: SkillTask,
  names: TableName[],
  signal: AbortSignal | undefined,
): Promise<object> {
  const { tables: described, coverage } = await task.tables(names, { signal });
  const gaps = coverage.filter(isGap);
  const lineOf = ({ name, type, description, values }: DescribedTable["columns"][number]): string =>
    `${name} ${type}: ${description}${values ? ` Values: ${JSON.stringify(values)}` : ""}`;
  return {
    tables: described.map((table) => ({ ...table, columns: table.columns.map(lineOf) })),
    ...(gaps.length > 0 && { gaps }),
  };
}

export const tables = defineTool("tables", "Columns for query.", tablesSchema, ({ names }, scope) =>
  read("tables", scope, async ({ signal }) => ({ info: await describeTables(scope.task, names, signal) })),
);

export const query = defineTool(
  "query",
  "One DuckDB SELECT, for joins, ratios and averages. Keep currencies apart: group by currency. Cite a row, or a cell as e1.COLUMN.",
  z.object({ sql: z.string().trim().min(1) }),
  async ({ sql }, scope) => {
    await scope.task.progress("Querying the records");
    return read("query", scope, async (options) => {
      const result = await scope.task.query(sql, {
        ...options,
        asOf: scope.asOf,
        parsed: true,
        maxRows: MAX_ROWS_COUNTED,
      });
      return queryRetrieval(sql, result, scope.asOf.slice(0, 10));
    });
  },
);
