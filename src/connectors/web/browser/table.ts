// Reads a listing whole or not at all, since a sync takes a missing row for a deleted one.
import { hash } from "node:crypto";
import type { Row } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import { inPage, locate, nameOf, requireWhole } from "./fixed-steps.ts";
import { fault, GRID, type Grid, rowsOf, type TableRow } from "./grid.ts";
import type { Browse } from "./schema.ts";
import type { Tab } from "./tab.ts";

const MAX_ROWS = 100_000;
/** Of a page's cells as JSON, which is several times their text. */
const MAX_PAGE_CHARACTERS = 16_000_000;
/** Each comes after the page has gone quiet. A page that takes longer needs a `wait` step. */
const MAX_TRIES = 8;
const OFF = "[disabled], [aria-disabled=true], .disabled";
const STATE = `(next) => next.closest("${OFF}") ? "off" : getComputedStyle(next).cursor`;
/** The label of a control that seems to lead to more rows. */
const PAGER = `[...document.querySelectorAll("a[href], button, [role=button]")]
  .filter((one) => one.checkVisibility() && !one.closest("${OFF}"))
  .map((one) => [one.relList?.contains("next"), (one.ariaLabel ?? one.innerText).trim().slice(0, 100)])
  .find(([isNext, label]) => isNext || /^((go to )?next( page)?|older|(load|show) more)[\\s›»>→]*$/i.test(label))?.[1]`;
const TO_END = `(table) => [...table.querySelectorAll("tr, [role=row]")].at(-1)?.scrollIntoView({ behavior: "instant" })`;

interface TablePage {
  shown: TableRow[];
  hidden: TableRow[];
  undrawn: number;
}

async function pageNow({ page, site }: Tab, browse: Browse): Promise<TablePage> {
  const saysEmpty = browse.empty !== undefined && (await locate(page, browse.empty, "text").count()) > 0;
  const table = locate(page, browse.table, "table");
  const found = await table.count();
  if (found === 0 && saysEmpty) return { shown: [], hidden: [], undrawn: 0 };
  if (found !== 1) throw fault(`The page has ${found === 0 ? "no table" : `${found} tables`} ${nameOf(browse.table)}.`);
  const json = await table.evaluate(inPage<string>(`(table) => (${GRID})(table).slice(0, ${MAX_PAGE_CHARACTERS + 1})`));
  if (json.length > MAX_PAGE_CHARACTERS) throw new AttacheError("limit_exceeded", "The table is too large.");
  const grid = JSON.parse(json, (_, value: unknown) =>
    typeof value === "string" ? site.secrets.scrub(value) : value,
  ) as Grid;
  if (grid.isBusy) throw fault("The table says that it is still loading.");
  const rows = rowsOf(grid, browse.columns, saysEmpty);
  const shown = rows.filter(({ isHidden }) => !isHidden);
  if (shown.length === 0 && !saysEmpty) throw fault("The table has no rows, and the page does not show `empty`.");
  return { shown, hidden: rows.filter(({ isHidden }) => isHidden), undrawn: grid.undrawn };
}

function markOf({ row }: TableRow): string {
  return hash("sha1", JSON.stringify(row));
}

/** A page that was not seen before. A script may take a while to draw it. */
async function newPage(tab: Tab, browse: Browse, seen: Set<string>): Promise<TablePage> {
  for (let tries = 1; ; tries++) {
    await requireWhole(tab);
    try {
      const found = await pageNow(tab, browse);
      const marks = found.shown.map(markOf);
      if (marks.some((mark) => seen.has(mark)))
        throw fault("It repeats a row of an earlier page, so the listing has shifted or would never end.");
      for (const mark of marks) seen.add(mark);
      return found;
    } catch (error) {
      if (tab.isClosed || tries === MAX_TRIES) throw error;
    }
  }
}

/** A page with no rows need not show a total. */
async function totalOf({ page }: Tab, { total }: Browse, hasRows: boolean): Promise<number | undefined> {
  if (total === undefined) return undefined;
  const texts = await locate(page, total, "text").allInnerTexts();
  const digits = texts[0]?.match(/\d{1,3}(?:[,.'\u00a0\u202f ]\d{3})+(?!\d)|\d+/g)?.at(-1);
  if (digits !== undefined) return Number(digits.replace(/\D/g, ""));
  if (hasRows) throw fault(`The page shows no total at ${nameOf(total)}.`);
  return undefined;
}

/** Goes to the next page, or tells why it did not. */
async function turn({ page }: Tab, { next }: Browse): Promise<"turned" | "disabled" | "missing"> {
  if (next === undefined) return "missing";
  const controls = locate(page, next, "control");
  const isControl = typeof next !== "string" || (await controls.count()) > 0;
  const candidates = await (isControl
    ? controls
    : page.getByText(next, { exact: true }).filter({ visible: true })
  ).all();
  const states = await Promise.all(candidates.map((one) => one.evaluate(inPage<string>(STATE))));
  // Another list on the page may have a disabled control of the same name.
  const live = candidates.find((_, at) => states[at] === "pointer" || (isControl && states[at] !== "off"));
  if (live) return live.click().then(() => "turned");
  return states.includes("off") ? "disabled" : "missing";
}

/** With no total and no disabled `next` to prove the end, any sign of more rows fails the listing. */
async function requireEnd(tab: Tab, browse: Browse, seen: Set<string>): Promise<void> {
  const { next, endsWithoutNext } = browse;
  if (next !== undefined && !endsWithoutNext)
    throw fault(
      `The page has no ${nameOf(next)}, so the listing may be cut off. Set \`total\` or \`endsWithoutNext\`.`,
    );
  const pager = await tab.page.evaluate<string | undefined>(PAGER);
  if (pager !== undefined)
    throw fault(`The page has the control ${nameOf(pager)}, so the listing may go on. Set \`next\` or \`total\`.`);
  await locate(tab.page, browse.table, "table").evaluate(inPage(TO_END));
  await requireWhole(tab);
  if ((await pageNow(tab, browse)).shown.some((row) => !seen.has(markOf(row))))
    throw fault("The table shows other rows when it is scrolled, so it cannot be read whole.");
}

export async function readTable(tab: Tab, subject: string, browse: Browse): Promise<Row[]> {
  const takesOnePage = browse.next === undefined && browse.endsWithoutNext;
  const seen = new Set<string>();
  let rows: TableRow[] = [];
  let total: number | undefined;
  let promised = 0;
  for (let number = 1, hasMore = true; hasMore; number++) {
    hasMore = await tab.step(`${subject}, page ${number} of the table ${nameOf(browse.table)}`, async () => {
      if (number > browse.maxPages)
        throw new AttacheError("limit_exceeded", `The listing goes on past maxPages (${browse.maxPages}).`);
      const { shown, hidden, undrawn } = await newPage(tab, browse, seen);
      const hasRows = shown.length > 0;
      rows = rows.concat(shown);
      promised = Math.max(promised, shown.length + undrawn);
      if (rows.length > MAX_ROWS) throw new AttacheError("limit_exceeded", `The listing has over ${MAX_ROWS} rows.`);
      if (number > 1 && !hasRows && total === undefined)
        throw fault("The page before leads to one with no rows, so the listing may be cut off. Set `total`.");
      const stated = hasRows || number === 1 ? await totalOf(tab, browse, hasRows) : total;
      if (total !== undefined && stated !== total) throw fault("The listing changed while it was read.");
      total = stated;
      const end = hasRows ? await turn(tab, browse) : "disabled";
      if (end === "turned") return true;
      // A script may turn pages by hiding rows, and those were read when they were shown.
      const contents = new Set(hidden.length > 0 ? rows.map(({ content }) => content) : []);
      const unread = hidden.filter(({ content }) => !contents.has(content));
      if (total === rows.length + unread.length) rows = rows.concat(unread);
      if (total !== undefined && total !== rows.length)
        throw fault(`The page says that there are ${total} rows, and ${rows.length} were listed.`);
      if (total !== undefined || takesOnePage) return false;
      if (unread.length > 0) throw fault("The table has hidden rows, which may or may not count. Set `total`.");
      if (promised > rows.length) throw fault(`The table says that it has ${promised} rows, and drew ${rows.length}.`);
      if (end === "missing") await requireEnd(tab, browse, seen);
      return false;
    });
  }
  return rows.map(({ row }) => row);
}
