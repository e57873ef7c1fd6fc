import { isObject, listOf, type Row, textOf } from "../../../support/collections.ts";
import { isoTime } from "./time.ts";

const LINES = new Set(["paragraph", "heading", "codeBlock", "hardBreak", "taskItem", "decisionItem", "blockCard"]);

/** Mentions, emoji, status lozenges, link cards and dates keep their words in `attrs`. */
function ownWords({ type, text, attrs }: Row): string {
  if (!isObject(attrs)) return textOf(text) ?? "";
  if (attrs.title) return `${textOf(attrs.title) ?? ""}\n`;
  if (type === "date") return isoTime(attrs.timestamp)?.slice(0, 10) ?? "";
  return textOf(text ?? attrs.text ?? attrs.shortName ?? attrs.url) ?? "";
}

/** Plain text from an Atlassian Document Format tree. Text that is already plain stays as it is. */
export function adfText(document: unknown): string | undefined {
  let text = "";
  // A stack, since a tree can be deeper than recursion allows.
  const pending = [document];
  while (pending.length > 0) {
    const node = pending.pop();
    if (typeof node === "string") text += node;
    if (!isObject(node)) continue;
    text += ownWords(node);
    if (LINES.has(String(node.type))) pending.push("\n");
    for (const child of listOf(node.content).toReversed()) pending.push(child);
  }
  return textOf(text.replace(/\n{2,}/g, "\n").trim());
}
