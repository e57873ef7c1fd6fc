// The accessibility tree as the model reads it, and the elements that it may act on.
import type { Move } from "./schema.ts";
import type { PageSecrets } from "./secrets.ts";
import { labelChanges } from "./sending.ts";

const MAX_PART_CHARACTERS = 10_000;
const MAX_TREE_CHARACTERS = 1_000_000;
const MAX_NAME_LENGTH = 200;
const CONTROLS =
  /^(link|button|textbox|searchbox|combobox|listbox|option|checkbox|radio|switch|tab|menuitem\w*|spinbutton|slider|treeitem)$/;
const LINE = /^\s*- '?([a-z]+)(?: "((?:[^"\\]|\\.)*)")?((?: \[[^\]]*\])*)'?(?:: (.*))?/;

export type Element = Pick<Move, "role" | "name" | "nth">;

export interface TreeLine {
  text: string;
  /** `handle` is Playwright's reference, which holds only for this snapshot. */
  control?: { ref: string; handle: string; element: Element };
  /** Where a link leads, unless its label says that it changes something. */
  link?: string;
}

/** References are letters, so that none is taken for a figure on the page or for an evidence id. */
function lettersOf(count: number): string {
  return (count >= 26 ? lettersOf(Math.floor(count / 26) - 1) : "") + String.fromCharCode(65 + (count % 26));
}

export function readTree(snapshot: string, secrets: PageSecrets): { lines: TreeLine[]; isCut: boolean } {
  const isCut = snapshot.length > MAX_TREE_CHARACTERS;
  const whole = secrets.scrub(snapshot.slice(0, MAX_TREE_CHARACTERS)).split("\n");
  const counts = new Map<string, number>();
  let [controls, label] = [0, ""];
  const lines = (isCut ? whole.slice(0, -1) : whole).map((line): TreeLine => {
    const link = /^\s*- \/url: "?(.*?)"?$/.exec(line)?.[1];
    if (link !== undefined) return { text: line, ...(!labelChanges(label) && { link }) };
    const [, role = "", quoted, marks = "", content = ""] = LINE.exec(line) ?? [];
    const handle = /\[ref=(\w+)\]/.exec(marks)?.[1];
    const plain = (mark: string): string =>
      line.replace(marks, () => marks.replace(/ \[(ref=\w+|cursor=\w+|level=\d|active)\]/g, "") + mark);
    if (!handle || !(CONTROLS.test(role) || marks.includes("cursor=pointer"))) return { text: plain("") };
    // What follows a field is its value, which changes as it is filled.
    label = (quoted ?? (/box$|^spin|^slider/.test(role) ? "" : content)).slice(0, MAX_NAME_LENGTH);
    const nth = counts.get(`${role} ${label}`) ?? 0;
    counts.set(`${role} ${label}`, nth + 1);
    const ref = lettersOf(controls++);
    return { text: plain(` [ref=${ref}]`), control: { ref, handle, element: { role, name: label, nth } } };
  });
  return { lines, isCut };
}

export function partsOf(lines: TreeLine[]): TreeLine[][] {
  const parts: TreeLine[][] = [[]];
  let size = 0;
  for (const line of lines) {
    for (let at = 0; at < line.text.length; at += MAX_PART_CHARACTERS) {
      const text = line.text.slice(at, at + MAX_PART_CHARACTERS).toWellFormed();
      if (size > 0 && size + text.length > MAX_PART_CHARACTERS) {
        parts.push([]);
        size = 0;
      }
      size += text.length + 1;
      parts.at(-1)?.push({ ...line, text });
    }
  }
  return parts;
}
