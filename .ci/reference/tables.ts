import { type Column, TABLES } from "../../src/records/tables.ts";
import { code, page, table } from "./markdown.ts";

function rowOf({ name, type, description, values }: Column): string[] {
  return [code(name), code(type), values ? `${description} One of ${values.map(code).join(", ")}.` : description];
}

export function tablesPage(): string {
  return page(
    "Tables reference",
    "The columns that each table always has. [Tables](../tables.md) says how rows are made.",
    Object.values(TABLES).map(({ name, description, columns }) => [
      name,
      description,
      table(["Column", "Type", "Meaning"], columns.map(rowOf)),
    ]),
  );
}
