import { textOf } from "../../../support/collections.ts";
import { type OwnValues, valueAt } from "../../own-fields/apply.ts";
import type { Entity } from "../definition/schema.ts";
import { render, renderObject } from "../expressions/template.ts";
import type { PresentField } from "../source-fields.ts";
import type { Item } from "./gap-log.ts";

/** Reads a row's labels, and its values of the fields that the connection asks for. */
export async function ownValues(
  { sourceFields, labelled }: Entity,
  fields: PresentField[],
  { row, bindings }: Item,
): Promise<OwnValues> {
  const values: OwnValues["values"] = [];
  for (const { field, name, sourceType } of fields) {
    const value = await render(sourceFields?.value, row, { ...bindings, field: name });
    values.push({ field, value: value === undefined ? valueAt(row, name) : value, sourceType });
  }
  return {
    values,
    labels: await renderObject(labelled, row, bindings),
    rowCurrency: fields.length > 0 ? textOf(await render(sourceFields?.currency, row, bindings)) : undefined,
    connectionCurrency: textOf(valueAt(bindings.config, "currency")),
  };
}
