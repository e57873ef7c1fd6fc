// Fits a load's columns into a table's schema.
import { type Column, type ColumnType, KEY, type Load } from "../destination.ts";
import { type Metadata, refusal, type Schema } from "./metadata.ts";

const TYPES: Record<ColumnType, string> = {
  text: "string",
  json: "string",
  boolean: "boolean",
  integer: "long",
  double: "double",
  decimal: "decimal(38, 6)",
  date: "date",
  timestamp: "timestamptz",
};

export interface Field extends Column {
  id: number;
}

export interface Layout {
  schema: Schema;
  /** The load's columns. The schema may have more. */
  fields: Field[];
}

export function icebergField({ id, name, type }: Field): Schema["fields"][number] {
  return { id, name, required: name === KEY, type: TYPES[type] };
}

export function layoutOf(metadata: Metadata, { table, columns }: Load): Layout {
  const current = metadata.schemas.find((one) => one["schema-id"] === metadata["current-schema-id"]);
  const present = new Map(current?.fields.map((field) => [field.name.toLowerCase(), field]));
  if (current && !present.has(KEY)) throw refusal(table, `has lost its column ${KEY}. Put it back, or drop the table.`);
  const added: Schema["fields"] = [];
  const fields = columns.map((column): Field => {
    const found = present.get(column.name.toLowerCase());
    if (!found) {
      const field = { ...column, id: metadata["last-column-id"] + added.length + 1 };
      added.push(icebergField(field));
      return field;
    }
    const [type, wanted] = [typeof found.type === "string" ? found.type : "nested", TYPES[column.type]];
    if (type.replaceAll(" ", "") === wanted.replaceAll(" ", "")) return { ...column, id: found.id };
    const remedy = "Nothing was written. Rename or drop that column, and run with --reload.";
    throw refusal(table, `has the column ${column.name} as ${type}, and it must be ${wanted}. ${remedy}`);
  });
  const required = current?.fields.find((field) => field.required && field.name !== KEY);
  if (required) throw refusal(table, `requires a value in the column ${required.name}. Make that column optional.`);
  if (current && added.length === 0) return { schema: current, fields };
  const id = Math.max(-1, ...metadata.schemas.map((one) => one["schema-id"])) + 1;
  return {
    schema: { ...current, type: "struct", "schema-id": id, fields: [...(current?.fields ?? []), ...added] },
    fields,
  };
}
