// A field that policy hides is blank in its record, so whatever speaks of a blank field must first ask here.
import type { CommonRecord } from "./schemas.ts";

type FieldOf<Item> = Item extends unknown ? keyof Item & string : never;

/** Whether policy keeps any of these fields from the record's reader. */
export function hides<Item extends CommonRecord>({ hidden }: Item, ...fields: FieldOf<Item>[]): boolean {
  return hidden !== undefined && fields.some((field) => hidden.includes(field));
}

/** The words by which a query's coverage says that a column is hidden. Answers in words and the console look for them. */
export function hiddenColumn(table: string, column: string): string {
  return `${table}.${column} is null here, since it is hidden.`;
}
