import { isSmallNumber } from "../../../records/crm-id.ts";
import { unique } from "../../../support/collections.ts";
import type { Linked } from "../dataset/link.ts";
import { inputName } from "../input-file.ts";
import { headersOf, keyIn, sampleOf } from "../linking/evidence.ts";
import { namesKey, pointsAt } from "../linking/headers.ts";
import { headersFor, type LinkTable, openHeaders } from "../linking/link-table.ts";
import type { Unclear } from "../unclear.ts";

/** With fewer of its rows tied than this, a file is more likely misread than about other companies. */
const MIN_TIED_SHARE = 0.25;
/** Deals may be mostly with prospects that the list lacks, so a column that was set is doubted only below this share. */
const MIN_LISTED_SHARE = 0.05;
const MIN_SELLER_ROWS = 5;
const MAX_OPTIONS = 8;

/** Whether a row holds anything by which another connection's account could claim it. */
export function isClaimable({ record }: Linked): boolean {
  if (record.kind === "account") return true;
  const { names, domains, crmIds } = record.account;
  return names.length + domains.length > 0 || crmIds.some((id) => id.length >= 9 || !/^\d+$/.test(id));
}

function tiedRows(rows: Linked[], hasList: boolean): number {
  const found = rows.filter((row) => row.owners.length + row.rivals.length > 0 || (!hasList && isClaimable(row)));
  const owners = [...new Set(found.flatMap((row) => row.owners))];
  if (!hasList || owners.length === 0 || !owners.every(({ raw }) => raw.namedIn)) return found.length;
  // A deal's company becomes an account. Beside a list, one such company on every row is the seller, and codes are no names.
  const isMisread =
    owners.length === 1 ? rows.length >= MIN_SELLER_ROWS : owners.every(({ name }) => /^\S*\d\S*$/.test(name));
  return isMisread ? 0 : found.length;
}

/** How many rows find a listed account, when a column that was set leads nearly all the others to made-up ones. */
function listedDespiteSetting({ settings: { columns } }: LinkTable, rows: Linked[]): number | null {
  if (!columns?.accountName && !columns?.accountId) return null;
  const found = rows.map(({ owners, rivals }) => [...owners, ...rivals]).filter(({ length }) => length > 0);
  const listed = found.filter((accounts) => accounts.some(({ raw }) => !raw.namedIn)).length;
  return listed < found.length && listed < rows.length * MIN_LISTED_SHARE ? listed : null;
}

function linkHeaders(table: LinkTable): string[] {
  const filled = headersOf(sampleOf(table.drafts).map(({ record }) => record.raw));
  return unique(["accountId", "accountName", "domain", "email"].flatMap((field) => headersFor(table, field))).filter(
    (header) => filled.includes(header),
  );
}

/** Why a search may miss the companies of a table that gives only ids or addresses, in a folder with no list. */
export function namelessTable(table: LinkTable, rows: Linked[]): string | null {
  const named = rows.filter(({ owners, rivals }) => owners.length + rivals.length > 0).length;
  if (named >= rows.length * MIN_TIED_SHARE) return null;
  const headers = linkHeaders(table);
  const extent = named === 0 ? "none" : `only ${named}`;
  const given = headers.length > 0 ? ` by "${headers.join('", "')}"` : "";
  return `${inputName(table.inputFile)}: ${extent} of its ${rows.length} ${table.inputFile.entity} named a company${given}, and the folder has no list of accounts. Set "columns.accountName", which can be the id column, or add a list.`;
}

/**
 * The fault of a table in which few rows or none find an account.
 * @param hasList Without a list of accounts here, rows are expected to be those of another connection's accounts.
 */
export function untiedTable(
  table: LinkTable,
  rows: Linked[],
  hasList: boolean,
): { problem: string; unclear: Unclear } | null {
  const listed = hasList ? listedDespiteSetting(table, rows) : null;
  const tied = listed ?? tiedRows(rows, hasList);
  if (tied >= rows.length * MIN_TIED_SHARE) return null;
  const { entity } = table.inputFile;
  const sample = sampleOf(table.drafts).map(({ record }) => record.raw);
  const tried = linkHeaders(table);
  const fieldOf = (header: string): string =>
    namesKey(header) || sample.some((cells) => isSmallNumber(keyIn(cells, header))) ? "accountId" : "accountName";
  const open = openHeaders(table, sampleOf(table.drafts)).filter((header) => !tried.includes(header));
  const hinted = [
    ...open.filter((header) => pointsAt(header, "accounts")),
    ...open.filter((header) => pointsAt(header, "contacts") && !namesKey(header)),
  ];
  const candidates = [...table.candidates, ...hinted.map((header) => ({ header, field: fieldOf(header) }))];
  const [best] = candidates;
  const cause =
    tried.length === 0 && tied === 0
      ? `no column ties its ${entity} to an account`
      : `${tied === 0 ? "none" : `only ${tied}`} of its ${rows.length} ${entity} found ${listed === null ? "an" : "a listed"} account${tried.length > 0 ? ` by "${tried.join('", "')}"` : ""}`;
  const remedy = best
    ? `The likeliest column is "${best.header}": set "columns.${best.field}" to it.`
    : `Set "columns.accountName" or "columns.accountId"${tried.length > 0 ? ", or add their companies to the list of accounts" : ""}.`;
  return {
    problem: `${inputName(table.inputFile)}: ${cause}. ${remedy}`,
    unclear: {
      setting: ["columns", best?.field ?? "accountName"],
      question: `Which column says whose ${entity} these are?`,
      options: [...new Set([...candidates.map(({ header }) => header), ...open])].slice(0, MAX_OPTIONS),
      supported: false,
    },
  };
}
