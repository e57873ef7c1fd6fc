// Reads a listing whole or not at all, since a sync takes a missing row for a deleted one.
import { hash } from "node:crypto";
import type { Row } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import { inPage, locate, nameOf, requireWhole } from "./fixed-steps.ts";
import type { Browse } from "./schema.ts";
import type { Tab } from "./tab.ts";

const MAX_ROWS = 100_000;
const MAX_PAGE_CHARACTERS = 8_000_000;
/** Each comes after the page has gone quiet. A page that takes longer needs a `wait` step. */
const MAX_TRIES = 8;

interface Cell {
  text: string;
  link: string | null;
  span: number;
  isHeading: boolean;
}

const CELLS = `(table) => JSON.stringify([...(table.rows ?? table.querySelectorAll("[role=row]"))]
  .filter((row) => row.parentElement.tagName !== "TFOOT")
  .map((row) => [...(row.cells ?? row.querySelectorAll("[role$=cell],[role$=header]"))].map((cell) => ({
    text: cell.innerText.replace(/\\s+/g, " ").trim(),
    link: cell.querySelector("a[href]")?.href ?? null,
    span: cell.colSpan ?? 1,
    isHeading: cell.tagName === "TH" || cell.role === "columnheader",
  })))).slice(0, ${MAX_PAGE_CHARACTERS + 1})`;
const STATE = `(next) => next.closest("[disabled], [aria-disabled=true], .disabled") ? "off" : getComputedStyle(next).cursor`;

function fault(message: string): AttacheError {
  return new AttacheError("unavailable", message);
}

function rowsOf(grid: Cell[][], { columns }: Browse, saysEmpty: boolean): Row[] {
  const lacking = (cells: Cell[]): string[] => columns.filter((name) => !cells.some(({ text }) => text === name));
  const headAt = grid.findIndex((cells) => lacking(cells).length === 0);
  const names = grid[headAt]?.map(({ text }) => text);
  if (!names) {
    const head = grid.findLast((cells) => cells.length > 0 && cells.every((cell) => cell.isHeading)) ?? grid[0] ?? [];
    const has = head.map(({ text }) => JSON.stringify(text)).join(", ");
    throw fault(`The table has no column ${lacking(head).map(nameOf).join(", ")}. It has: ${has}.`);
  }
  const twice = columns.find((name) => names.indexOf(name) !== names.lastIndexOf(name));
  if (twice) throw fault(`The table has two columns ${nameOf(twice)}.`);
  const body = grid.slice(headAt + 1).filter((cells) => cells.some(({ text }) => text) && lacking(cells).length > 0);
  if (saysEmpty && body.every((cells) => cells.length === 1 && names.length > 1)) return [];
  return body.map((cells, at) => {
    if (cells.length !== names.length || cells.some(({ span }, column) => span !== grid[headAt]?.[column]?.span))
      throw fault(`Row ${at + 1} has ${cells.length} cells, which do not line up with the ${names.length} headings.`);
    const named = cells.flatMap((cell, column) => (names[column] ? [{ ...cell, name: names[column] }] : []));
    const links = named.flatMap(({ name, link }) => (link ? [[name, link]] : []));
    return {
      ...Object.fromEntries(named.map(({ name, text }) => [name, text === "" ? null : text])),
      ...(links.length > 0 && { _links: Object.fromEntries(links) }),
    };
  });
}

async function rowsNow(tab: Tab, browse: Browse): Promise<Row[]> {
  const { page, site } = tab;
  const saysEmpty = browse.empty !== undefined && (await locate(page, browse.empty, "text").count()) > 0;
  const table = locate(page, browse.table, "table");
  const found = await table.count();
  if (found === 0 && saysEmpty) return [];
  if (found !== 1) throw fault(`The page has ${found === 0 ? "no table" : `${found} tables`} ${nameOf(browse.table)}.`);
  const json = await table.evaluate(inPage<string>(CELLS));
  if (json.length > MAX_PAGE_CHARACTERS) throw new AttacheError("limit_exceeded", "The table is too large.");
  const grid = JSON.parse(json, (_, value: unknown) =>
    typeof value === "string" ? site.secrets.scrub(value) : value,
  ) as Cell[][];
  const rows = rowsOf(grid, browse, saysEmpty);
  if (rows.length === 0 && !saysEmpty) throw fault("The table has no rows, and the page does not show `empty`.");
  return rows;
}

/** The rows of a page that was not seen before. A script may take a while to draw them. */
async function newRows(tab: Tab, browse: Browse, seen: Set<string>): Promise<Row[]> {
  for (let tries = 1; ; tries++) {
    await requireWhole(tab);
    try {
      const rows = await rowsNow(tab, browse);
      const marks = rows.map((row) => hash("sha1", JSON.stringify(row)));
      if (marks.some((mark) => seen.has(mark)))
        throw fault("It repeats a row of an earlier page, so the listing has shifted or would never end.");
      for (const mark of marks) seen.add(mark);
      return rows;
    } catch (error) {
      if (tab.isClosed || tries === MAX_TRIES) throw error;
    }
  }
}

async function totalOf({ page }: Tab, { total }: Browse): Promise<number | undefined> {
  if (total === undefined) return undefined;
  const texts = await locate(page, total, "text").allInnerTexts();
  const digits = texts[0]?.match(/\d{1,3}(?:[,.'\u00a0\u202f ]\d{3})+(?!\d)|\d+/g)?.at(-1);
  if (digits === undefined) throw fault(`The page shows no total at ${nameOf(total)}.`);
  return Number(digits.replace(/\D/g, ""));
}

/** Goes to the next page. False on the last. */
async function turn({ page }: Tab, { next, total, endsWithoutNext }: Browse): Promise<boolean> {
  if (next === undefined) return false;
  const controls = locate(page, next, "control");
  const isControl = typeof next !== "string" || (await controls.count()) > 0;
  const control = (isControl ? controls : page.getByText(next, { exact: true }).filter({ visible: true })).first();
  const state = (await control.count()) > 0 ? await control.evaluate(inPage<string>(STATE)) : undefined;
  if (state === "off") return false;
  if (state === "pointer" || (state && isControl)) return control.click().then(() => true);
  if (total !== undefined || endsWithoutNext) return false;
  throw fault(`The page has no ${nameOf(next)}, so the listing may be cut off. Set \`total\` or \`endsWithoutNext\`.`);
}

export async function readTable(tab: Tab, subject: string, browse: Browse): Promise<Row[]> {
  const seen = new Set<string>();
  let rows: Row[] = [];
  let total: number | undefined;
  for (let number = 1, hasMore = true; hasMore; number++) {
    hasMore = await tab.step(`${subject}, page ${number} of the table ${nameOf(browse.table)}`, async () => {
      if (number > browse.maxPages)
        throw new AttacheError("limit_exceeded", `The listing goes on past maxPages (${browse.maxPages}).`);
      const found = await newRows(tab, browse, seen);
      rows = rows.concat(found);
      if (rows.length > MAX_ROWS) throw new AttacheError("limit_exceeded", `The listing has over ${MAX_ROWS} rows.`);
      if (number > 1 && found.length === 0 && total === undefined)
        throw fault("The page before leads to one with no rows, so the listing may be cut off. Set `total`.");
      const stated = found.length > 0 ? await totalOf(tab, browse) : total;
      if (total !== undefined && stated !== total) throw fault("The listing changed while it was read.");
      total = stated;
      if (found.length > 0 && (await turn(tab, browse))) return true;
      if (total !== undefined && total !== rows.length)
        throw fault(`The page says that there are ${total} rows, and ${rows.length} were listed.`);
      return false;
    });
  }
  return rows;
}
