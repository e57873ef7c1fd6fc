import type { Row } from "../../support/collections.ts";

/** The `type` of a schema that takes any value. */
export const ANY_TYPE = ["string", "number", "boolean", "object", "array", "null"];

/**
 * Follows one `$ref` of the form `#/a/b` within `root`. Each importer decides what a broken reference costs.
 * @returns Undefined when the reference leads to nothing, or out of the document.
 */
export function pointedAt(root: Row, reference: string): unknown {
  if (!reference.startsWith("#/")) return undefined;
  let node: unknown = root;
  for (const part of reference.split("/").slice(1)) {
    const key = part.replaceAll("~1", "/").replaceAll("~0", "~");
    node = typeof node === "object" && node !== null && Object.hasOwn(node, key) ? (node as Row)[key] : undefined;
  }
  return node;
}
