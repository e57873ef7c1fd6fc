import { textOf, textsOf } from "../../../support/collections.ts";

/** Words for those of an object's `needed` fields that its description lacks. With no description, nothing is known. */
export function hiddenFields(object: unknown, needed: unknown, described: unknown): string | undefined {
  const names = textsOf(described);
  const hidden = textsOf(needed).filter((field) => names.length > 0 && !names.includes(field));
  if (hidden.length === 0) return undefined;
  const fields = hidden.map((field) => `${textOf(object)}.${field}`).join(", ");
  return `The connection's user may not read ${fields}, so records may lack their account, status or date.`;
}
