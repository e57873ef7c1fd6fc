import { isObject, listOf, textOf } from "../../../support/collections.ts";

/**
 * The labels of the `{ id, label }` options that a value picks, as a list or with semicolons. A value with no options,
 * or one that is no longer among them, stays as the source gave it.
 */
export function choiceLabels(value: unknown, options: unknown): unknown {
  const labels = new Map(listOf(options).flatMap((one) => (isObject(one) ? [[textOf(one.id), one.label]] : [])));
  if (labels.size === 0 || value == null || value === "") return value;
  const picked = typeof value === "string" && !labels.has(value) ? value.split(";") : listOf(value);
  return picked.map((id) => (isObject(id) ? id : (labels.get(textOf(id)) ?? id)));
}
