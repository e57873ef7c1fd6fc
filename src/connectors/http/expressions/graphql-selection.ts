import { textsOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";

const DOTTED = /^\w+(\.\w+)+$/;

/** True when the text closes only what it opens, so that it stays inside the selection it is put in. */
function staysInside(field: string): boolean {
  const bare = field.replace(/"[^"\\\r\n]*"/g, " ");
  if (field.includes('"""') || /["#]/.test(bare)) return false;
  const open: string[] = [];
  for (const char of bare) {
    if ("{([".includes(char)) open.push(char);
    else if ("})]".includes(char) && open.pop() !== "{(["["})]".indexOf(char)]) return false;
  }
  return open.length === 0;
}

/** A caller's fields as a GraphQL selection, with `a.b` as `a { b }`. No fields give no value. */
export function graphqlSelection(fields: unknown): string | undefined {
  const selections = textsOf(fields).map((field) => {
    if (DOTTED.test(field)) return field.split(".").reduceRight((inner, name) => `${name} { ${inner} }`);
    if (staysInside(field)) return field;
    throw new AttacheError("invalid_input", `"${field.slice(0, 80)}" is not a GraphQL field or selection.`);
  });
  return selections.join(" ") || undefined;
}
