import { wordSet } from "../../../text/english-words.ts";
import { parseDate } from "../../values/dates.ts";
import { STAGE } from "../../values/labels.ts";
import { parseAmount } from "../../values/numbers.ts";
import type { Settings } from "../config.ts";
import type { Entity } from "../entities.ts";
import type { HeadedTable } from "../formats/layout.ts";
import { cellText } from "../formats/table.ts";
import { headerKey } from "../layouts/header-key.ts";
import { mostFit, sampleOf } from "../layouts/sample.ts";
import type { Columns } from "./columns.ts";

const AMOUNTS = wordSet("amount amountDue amountPaid annualRevenue arr");
const DATES = wordSet(
  "createdAt updatedAt closeDate closedAt dueDate paidAt renewalDate renewsAt cancelsAt endsAt startedAt at",
);
const MIN_ROWS_AT_ONE_HOST = 3;

export type Content = "amounts" | "dates";

const FITS: Record<Content, (text: string) => boolean> = {
  amounts: (text) => Boolean(parseAmount(text)),
  dates: (text) => Object.keys(parseDate(text)).length > 0,
};

export function holds(content: Content, table: HeadedTable, column: number): boolean {
  return mostFit(sampleOf(table, column).map(cellText), FITS[content]);
}

/** Whether a column has amounts and all are zero, as when a system exports a field that it does not use. */
export function isZeroThroughout(table: HeadedTable, column: number): boolean {
  return holds("amounts", table, column) && !table.rows.some(({ cells }) => /[1-9]/.test(cellText(cells[column])));
}

/** Whether a column holds the addresses of the records themselves, in an API or on the pages of one system. */
function holdsRecordAddresses(values: string[]): boolean {
  if (mostFit(values, (value) => /^https?:\/\/[^/]+\/(.*\/)?(api\/|v\d+\/|\d+\.json$)/i.test(value))) return true;
  const hosts = new Set(values.map((value) => /^https?:\/\/([^/]+)\/./i.exec(value)?.[1]));
  return hosts.size === 1 && !hosts.has(undefined) && new Set(values).size >= MIN_ROWS_AT_ONE_HOST;
}

/** In a list of customers, "Name" is a person when every row has a different "Company" beside it. */
function listsCompanies(table: HeadedTable, column: number): boolean {
  if (!/^(account|company|organization|business)(name)?$/.test(headerKey(table.headers[column] ?? ""))) return false;
  const names = table.rows.map(({ cells }) => cellText(cells[column]));
  return new Set(names).size === names.length && !names.includes("") && mostFit(names, (name) => !/\d/.test(name));
}

function preferring(candidates: number[], isBetter: (column: number) => boolean): number[] {
  return candidates.length < 2 ? candidates : [...new Set([...candidates.filter(isBetter), ...candidates])];
}

/**
 * Drops the columns whose values do not fit their field. When none fits, a column with any value of the right sort
 * stays, and so does a column of dates, so that what is wrong with their cells is said.
 */
export function fittingColumns(entity: Entity, matched: Columns, table: HeadedTable, settings: Settings): Columns {
  const values = (at: number): string[] => sampleOf(table, at).map(cellText);
  const fitting = (field: string, candidates: number[]): number[] => {
    if (settings.columns?.[field]) return candidates;
    if (field === "domain") return candidates.filter((at) => !holdsRecordAddresses(values(at)));
    if (entity === "accounts" && field === "name") return preferring(candidates, (at) => listsCompanies(table, at));
    if (entity === "deals" && field === "status") {
      // "State" is as often part of an address.
      const isPlace = (at: number): boolean =>
        headerKey(table.headers[at] ?? "") === "state" &&
        matched.has("stage") &&
        !values(at).some((label) => STAGE.read(label));
      const tellsOutcome = (at: number): boolean => values(at).some((label) => STAGE.read(label) === "won");
      return preferring(
        candidates.filter((at) => !isPlace(at)),
        tellsOutcome,
      );
    }
    if (!AMOUNTS.has(field) && !DATES.has(field)) return candidates;
    const good = candidates.filter((at) => holds(AMOUNTS.has(field) ? "amounts" : "dates", table, at));
    // A balance or a payment can well be zero in every row, so only the amount itself gives way.
    const valued = field === "amount" ? good.filter((at) => !isZeroThroughout(table, at)) : good;
    if (good.length > 0) return valued.length > 0 ? valued : good;
    const isWords = (at: number): boolean => values(at).length > 0 && !values(at).some((value) => /\d/.test(value));
    return field === "amount" && candidates.every(isWords) && table.rows.length > 1 ? [] : candidates;
  };
  return new Map(
    [...matched].map(([field, found]) => [field, fitting(field, found)] as const).filter(([, found]) => found.length),
  );
}
