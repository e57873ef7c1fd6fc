// A statement as DuckDB's `json_serialize_sql` gives it.
import { isObject, listOf, type Row, textsOf } from "../../support/collections.ts";

/** Every object in a tree, parents first. `enters` can keep the walk out of a node, which is still given. */
export function nodesOf(tree: unknown, enters: (node: Row) => boolean = () => true): Row[] {
  const nodes: Row[] = [];
  const visit = (value: unknown): void => {
    if (Array.isArray(value)) value.forEach(visit);
    else if (isObject(value)) {
      nodes.push(value);
      if (enters(value)) Object.values(value).forEach(visit);
    }
  };
  visit(tree);
  return nodes;
}

/** The nodes of one SELECT, without those of its subqueries. */
export function ownNodesOf(select: Row): Row[] {
  return nodesOf(select, (node) => node === select || !("cte_map" in node));
}

/** A name in lower case, since DuckDB ignores case. Empty where the node has none. */
export function nameOf(value: unknown): string {
  return typeof value === "string" ? value.toLowerCase() : "";
}

/** The parts of a column's name, such as `d` and `amount`. Empty for any other node. */
export function pathOf(node: unknown): string[] {
  return isObject(node) && node.class === "COLUMN_REF" ? textsOf(node.column_names).map(nameOf) : [];
}

export function ctesOf(node: Row): Row[] {
  return isObject(node.cte_map) ? listOf(node.cte_map.map).filter(isObject) : [];
}

export function quotedName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
