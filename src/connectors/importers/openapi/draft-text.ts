import { Document, isMap, isScalar, type Scalar, visit } from "yaml";
import type { Row } from "../../../support/collections.ts";
import { oneLine } from "./words.ts";

const MAX_NOTE_LENGTH = 300;

export interface Notes {
  /** The key that the comment stands above. If the draft lacks it, the comment goes to the top. */
  path: string[];
  lines: string[];
}

function comment(lines: string[]): string {
  return lines.map((line) => ` ${oneLine(line.slice(0, MAX_NOTE_LENGTH))}`).join("\n");
}

function keyAt(document: Document, path: string[]): Scalar | undefined {
  const holder = document.getIn(path.slice(0, -1));
  const keys = isMap(holder) ? holder.items.map(({ key }) => key) : [];
  return keys.filter(isScalar).find(({ value }) => value === path.at(-1));
}

/** A parameter, a config value, a scheme or a way of paging takes one line. */
function takesOneLine(keys: unknown[]): boolean {
  const [top, , , , field, param] = keys;
  if (top === "config" || top === "auth") return keys.length >= 2;
  return top === "entities" && (field === "paging" || param !== undefined);
}

export function draftText(draft: Row, notes: Notes[]): string {
  const document = new Document(draft, { aliasDuplicateObjects: false });
  visit(document, {
    Map(_, node, ancestors) {
      const keys = ancestors.flatMap((one) => ("key" in one && isScalar(one.key) ? [one.key.value] : []));
      node.flow = node.items.length === 0 || takesOneLine(keys);
    },
    Scalar(place, node) {
      // Unquoted, this name would merge maps.
      if (place === "key" && node.value === "<<") node.type = "QUOTE_DOUBLE";
    },
  });
  const top: string[] = [];
  for (const { path, lines } of notes.filter(({ lines }) => lines.length > 0)) {
    const key = keyAt(document, path);
    if (key) key.commentBefore = comment(lines);
    else top.push(...lines);
  }
  document.commentBefore = comment(top);
  return document.toString({ lineWidth: 0 });
}
