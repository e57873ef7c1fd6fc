import { isSmallNumber } from "../../../records/crm-id.ts";
import { unique } from "../../../support/collections.ts";
import type { Account } from "../dataset/account-index.ts";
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
/** The rows without an account whose text is kept, to tell which accounts they name. */
export const MAX_LOOSE_ROWS = 50_000;

/** Whether a row holds anything by which another connection's account could claim it. */
function isClaimable({ record }: Linked): boolean {
  if (record.kind === "account") return true;
  const { names, domains, crmIds } = record.account;
  return names.length + domains.length > 0 || crmIds.some((id) => id.length >= 9 || !/^\d+$/.test(id));
}

/** How the rows of one table fared in finding an account. */
export class Ties {
  rows = 0;
  /** The rows that fit an account or several, and those of them that fit a listed one. */
  found = 0;
  listed = 0;
  /** The rows that fit none, but that another connection's account could claim. */
  claimable = 0;
  readonly owners = new Set<Account>();
  /** The other rows that fit none, and all such emails. Null when there are too many to keep. */
  loose: Linked[] | null = [];

  add(row: Linked): void {
    const { owners, rivals } = row;
    this.rows++;
    for (const owner of owners) this.owners.add(owner);
    if (owners.length + rivals.length > 0) {
      this.found++;
      if (owners.some(isListed) || rivals.some(isListed)) this.listed++;
      return;
    }
    const mayBeClaimed = isClaimable(row);
    if (mayBeClaimed) this.claimable++;
    if (mayBeClaimed && !row.savedIn) return;
    if (this.loose && this.loose.push(row) > MAX_LOOSE_ROWS && !row.savedIn) this.loose = null;
  }
}

function isListed({ raw }: Account): boolean {
  return !raw.namedIn;
}

function tiedRows({ rows, found, claimable, owners }: Ties, hasList: boolean): number {
  if (!hasList) return found + claimable;
  if (owners.size === 0 || [...owners].some(isListed)) return found;
  // A deal's company becomes an account. Beside a list, one such company on every row is the seller, and codes are no names.
  const isMisread =
    owners.size === 1 ? rows >= MIN_SELLER_ROWS : [...owners].every(({ name }) => /^\S*\d\S*$/.test(name));
  return isMisread ? 0 : found;
}

/** How many rows find a listed account, when a column that was set leads nearly all the others to made-up ones. */
function listedDespiteSetting({ settings: { columns } }: LinkTable, { rows, found, listed }: Ties): number | null {
  if (!columns?.accountName && !columns?.accountId) return null;
  return listed < found && listed < rows * MIN_LISTED_SHARE ? listed : null;
}

function linkHeaders(table: LinkTable): string[] {
  const filled = headersOf(sampleOf(table.drafts).map(({ record }) => record.raw));
  return unique(["accountId", "accountName", "domain", "email"].flatMap((field) => headersFor(table, field))).filter(
    (header) => filled.includes(header),
  );
}

/** Why a search may miss the companies of a table that gives only ids or addresses, in a folder with no list. */
export function namelessTable(table: LinkTable, { rows, found: named }: Ties): string | null {
  if (named >= rows * MIN_TIED_SHARE) return null;
  const headers = linkHeaders(table);
  const extent = named === 0 ? "none" : `only ${named}`;
  const given = headers.length > 0 ? ` by "${headers.join('", "')}"` : "";
  return `${inputName(table.inputFile)}: ${extent} of its ${rows} ${table.inputFile.entity} named a company${given}, and the folder has no list of accounts. Set "columns.accountName", which can be the id column, or add a list.`;
}

/**
 * The fault of a table in which few rows or none find an account.
 * @param hasList Without a list of accounts here, rows are expected to be those of another connection's accounts.
 */
export function untiedTable(
  table: LinkTable,
  ties: Ties,
  hasList: boolean,
): { problem: string; unclear: Unclear } | null {
  const { rows } = ties;
  const listed = hasList ? listedDespiteSetting(table, ties) : null;
  const tied = listed ?? tiedRows(ties, hasList);
  if (tied >= rows * MIN_TIED_SHARE) return null;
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
      : `${tied === 0 ? "none" : `only ${tied}`} of its ${rows} ${entity} found ${listed === null ? "an" : "a listed"} account${tried.length > 0 ? ` by "${tried.join('", "')}"` : ""}`;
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
