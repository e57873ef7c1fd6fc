// One page of a table: its cells as Chromium draws them, and the rows that they make.
import type { Row } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import { nameOf } from "./fixed-steps.ts";

const SORT_MARKS = /^[\s←-⇿▲-◅⬆⬇⬍]+|[\s←-⇿▲-◅⬆⬇⬍]+$/gu;

interface Cell {
  text: string;
  /** What it may be called as a heading: by its content for a screen reader, by its label, and as it is drawn. */
  names: string[];
  link: string | null;
  across: number;
  down: number;
  isHeading: boolean;
}

interface Line {
  cells: Cell[];
  isHead: boolean;
  isHidden: boolean;
  /** The same whether the row is shown or hidden. */
  content: string;
}

export interface Grid {
  lines: Line[];
  isBusy: boolean;
  /** The rows that `aria-rowcount` promises beyond those that are there. */
  undrawn: number;
}

/** Gives a table's `Grid` as JSON. */
export const GRID = `(table) => {
  const tidy = (text) => (text ?? "").replace(/\\s+/g, " ").trim();
  const spoken = (node) => {
    if (node.nodeType !== 1) return node.nodeType === 3 ? node.data : "";
    const { display, visibility } = getComputedStyle(node);
    if (node.ariaHidden === "true" || display === "none" || visibility === "hidden") return "";
    if (node.matches("[type=checkbox], [type=radio]")) return " " + node.checked + " ";
    if (node.matches("select")) return " " + [...node.selectedOptions].map(({ label }) => label).join(", ") + " ";
    if (node.matches("input, textarea")) return node.type === "password" ? "" : " " + node.value + " ";
    const text = within(node).trim() ? within(node) : (node.ariaLabel ?? node.alt ?? node.getAttribute("title") ?? within(node));
    return display === "inline" && !node.matches("br, img") ? text : " " + text + " ";
  };
  const known = new Map();
  const within = (node) => known.get(node) ?? known.set(node, [...node.childNodes].map(spoken).join("")).get(node);
  const cellOf = (cell) => {
    const drawn = tidy(cell.innerText);
    const label = tidy(cell.ariaLabelledByElements?.map(within).join(" ")) || tidy(cell.ariaLabel);
    const own = tidy([...cell.childNodes].filter(({ nodeType }) => nodeType === 3).map(({ data }) => data).join(" "));
    const isPlain = drawn && !cell.querySelector("select, textarea, input:not([type=hidden], [type=checkbox], [type=radio], [type=submit], [type=button])");
    return {
      text: isPlain ? drawn : tidy(within(cell)) || label,
      names: [...new Set([tidy(within(cell)), label, drawn, own])].filter(Boolean),
      link: cell.querySelector("a[href]")?.href ?? null,
      across: cell.colSpan ?? Number(cell.ariaColSpan ?? 1),
      down: (cell.rowSpan ?? Number(cell.ariaRowSpan ?? 1)) || cell.parentElement.parentElement.children.length,
      isHeading: cell.tagName === "TH" || cell.role === "columnheader",
    };
  };
  const rows = [...(table.rows ?? table.querySelectorAll("[role=row]"))];
  const lines = rows.filter((row) => row.parentElement.tagName !== "TFOOT").map((row) => {
    const cells = [...(row.cells ?? row.querySelectorAll("[role$=cell],[role$=header]"))];
    return {
      cells: cells.map(cellOf),
      isHead: row.parentElement.tagName === "THEAD",
      isHidden: !cells.some((cell) => cell.checkVisibility({ visibilityProperty: true })),
      content: tidy(row.textContent),
    };
  });
  const undrawn = Math.max(0, Number(table.ariaRowCount) - rows.length) || 0;
  return JSON.stringify({ lines, undrawn, isBusy: !!table.closest("[aria-busy=true]") });
}`;

export function fault(message: string): AttacheError {
  return new AttacheError("unavailable", message);
}

/** Puts a cell that is merged downwards into each of its rows. */
function unmerged(lines: Line[]): Line[] {
  let above: { cell: Cell; column: number; left: number }[] = [];
  return lines.map((line, at) => {
    if (line.isHead !== lines[at - 1]?.isHead) above = [];
    const placed = above.filter(({ left }) => left > 1).map((one) => ({ ...one, left: one.left - 1 }));
    const carried = [...placed];
    let column = 0;
    for (const cell of line.cells) {
      for (const one of carried) if (one.column === column) column += one.cell.across;
      placed.push({ cell, column, left: cell.down });
      column += cell.across;
    }
    above = placed.sort((a, b) => a.column - b.column);
    return { ...line, cells: above.map(({ cell }) => cell) };
  });
}

function namesOf({ names }: Cell): string[] {
  return [...names.map((name) => name.replace(SORT_MARKS, "")), ...names].filter(Boolean);
}

/** The key of each column. A heading that comes again is numbered, so that neither hides the other. */
function keysOf(head: Cell[], columns: string[]): (string | undefined)[] {
  const names = head.map((cell) => namesOf(cell).find((name) => columns.includes(name)) ?? namesOf(cell)[0]);
  return names.map((name, at) => {
    const earlier = names.slice(0, at).filter((one) => one === name).length;
    if (name === undefined || earlier === 0) return name;
    if (columns.includes(name)) throw fault(`The table has two columns ${nameOf(name)}.`);
    return `${name} (${earlier + 1})`;
  });
}

export interface TableRow extends Pick<Line, "isHidden" | "content"> {
  row: Row;
}

export function rowsOf(grid: Grid, columns: string[], saysEmpty: boolean): TableRow[] {
  const lines = unmerged(grid.lines);
  const lacking = ({ cells }: Line): string[] =>
    columns.filter((name) => !cells.some((cell) => namesOf(cell).includes(name)));
  const isHeadings = (line: Line | undefined): boolean => line !== undefined && lacking(line).length === 0;
  // Of headings in several tiers, the lowest names the columns.
  const headAt = lines.findIndex((line, at) => isHeadings(line) && !isHeadings(lines[at + 1]));
  const head = lines[headAt]?.cells;
  if (!head) {
    const heads = lines.filter(
      ({ cells, isHead }) => isHead || (cells.length > 0 && cells.every((cell) => cell.isHeading)),
    );
    const [nearest = lines[0]] = heads.sort((a, b) => lacking(a).length - lacking(b).length);
    const has = nearest?.cells.map((cell) => JSON.stringify(namesOf(cell)[0] ?? "")).join(", ") ?? "none";
    const missing = nearest ? lacking(nearest) : columns;
    throw fault(`The table has no column ${missing.map(nameOf).join(", ")}. Its headings are: ${has}.`);
  }
  const keys = keysOf(head, columns);
  const linesUp = ({ cells }: Line): boolean =>
    cells.length === head.length && cells.every(({ across }, at) => across === head[at]?.across);
  const hasText = ({ cells }: Line): boolean =>
    cells.some(({ text }, at) => text && (keys[at] !== undefined || cells.length !== head.length));
  const hasBody = lines.some(({ isHead }) => !isHead);
  const body = lines
    .slice(headAt + 1)
    // A hidden row of another shape holds the details of the one above it.
    .filter((line) => !(line.isHead && hasBody) && (!line.isHidden || linesUp(line)))
    .filter((line) => hasText(line) && !isHeadings(line));
  if (saysEmpty && body.every(({ cells, isHidden }) => isHidden || (cells.length === 1 && head.length > 1))) return [];
  return body.map((line, at) => {
    const { cells, isHidden, content } = line;
    if (!linesUp(line))
      throw fault(`Row ${at + 1} has ${cells.length} cells, which do not line up with the ${head.length} headings.`);
    const named = cells.flatMap((cell, column) => (keys[column] ? [{ ...cell, name: keys[column] }] : []));
    // An amount would be counted once for each row.
    const shared = named.find(({ down, text }) => down > 1 && /\d/.test(text));
    if (shared) throw fault(`Row ${at + 1} shares a merged figure under ${nameOf(shared.name)} with another row.`);
    const links = named.flatMap(({ name, link }) => (link ? [[name, link]] : []));
    const row = {
      ...Object.fromEntries(named.map(({ name, text }) => [name, text === "" ? null : text])),
      ...(links.length > 0 && { _links: Object.fromEntries(links) }),
    };
    return { row, isHidden, content };
  });
}
