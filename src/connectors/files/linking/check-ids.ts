import { isSmallNumber } from "../../../records/crm-id.ts";
import type { Account, AccountIndex } from "../dataset/account-index.ts";
import type { Clues } from "../mapping/draft.ts";
import type { AccountLists } from "./account-lists.ts";
import { sampleOf } from "./evidence.ts";
import { headersFor, type LinkTable, reviseClues } from "./link-table.ts";
import { isNearName } from "./near-names.ts";

/** With this many rows for each name, namesakes are less likely than an id that numbers the rows. */
const MIN_ROWS_FOR_A_NAME = 3;

/** What a row's name and address say of the account that its id gives. */
type Verdict = "agrees" | "silent" | "name unknown" | "name differs" | "both differ";

function verdictOf(clues: Clues, index: AccountIndex): Verdict {
  const [account, another] = index.byIdClues(clues);
  const [name] = clues.names;
  if (!account || another || name === undefined) return "silent";
  if (name === account.name) return "agrees";
  const named = index.withName(name);
  const domains = index.foreignDomains(clues);
  const isAtHome = domains.some((domain) => account.domains.includes(domain));
  if (named.includes(account) || isAtHome || index.withIds([name]).includes(account)) return "agrees";
  if (named.length === 0 && isNearName(name, account.name)) return "agrees";
  const isElsewhere = (other: Account): boolean => other !== account;
  if (domains.length > 0 && (account.domains.length > 0 || index.withDomains(domains).some(isElsewhere)))
    return "both differ";
  if (named.length > 0) return "name differs";
  return clues.ids.every(isSmallNumber) ? "name unknown" : "silent";
}

/** A column of company names has about one for each id. One of people, or of ledger accounts, does not. */
function namesFollowIds(sample: Clues[]): boolean {
  const stated = sample.filter(({ ids, names }) => ids.length > 0 && names.length > 0);
  const count = (key: (clues: Clues) => unknown): number =>
    new Set(stated.map((clues) => JSON.stringify(key(clues)))).size;
  return (
    count(({ ids, names }) => [ids, names]) <=
    1.25 *
      Math.min(
        count(({ ids }) => ids),
        count(({ names }) => names),
      )
  );
}

/** Whether an unlisted id differs on every row while a few names repeat, so that it would split each customer up. */
function numbersRows(sample: Clues[], index: AccountIndex): boolean {
  const distinct = (values: string[][]): number => new Set(values.map((value) => value.join())).size;
  return (
    sample.every((clues) => clues.names.length > 0 && index.byIdClues(clues).length === 0) &&
    distinct(sample.map(({ ids }) => ids)) === sample.length &&
    distinct(sample.map(({ names }) => names)) * MIN_ROWS_FOR_A_NAME <= sample.length
  );
}

/** Takes away the ids that are another system's: a whole column of them, or one that its row contradicts. */
export async function checkIds(table: LinkTable, index: AccountIndex, lists: AccountLists): Promise<void> {
  await lists.scopeIds(table, index);
  if (table.settings.columns?.accountId) return;
  const sample = sampleOf(table.drafts).map(({ clues }) => clues);
  if (!sample.some(({ ids, names }) => ids.length > 0 && names.length > 0)) return;
  if (numbersRows(sample, index)) {
    for (const header of headersFor(table, "accountId")) table.decided[header] = "a row's own id";
    return reviseClues(table, () => ({ ids: [], listed: undefined }));
  }
  const namesAccounts = sample.some(({ names }) => names.some((name) => index.withName(name).length > 0));
  if (!namesAccounts && !namesFollowIds(sample)) return;
  const judged = sample
    .map((clues) => ({ id: clues.ids.join(), verdict: verdictOf(clues, index) }))
    .filter(({ verdict }) => verdict !== "silent");
  const against = judged.filter(({ verdict }) => verdict !== "agrees");
  // One account under another name may have been renamed.
  const isTelling =
    new Set(against.map(({ id }) => id)).size > 1 || against.some(({ verdict }) => verdict === "both differ");
  const isForeign = isTelling && against.length * 2 > judged.length;
  if (isForeign) for (const header of headersFor(table, "accountId")) table.decided[header] = "another system's id";
  await reviseClues(table, ({ clues }) =>
    isForeign || verdictOf(clues, index) === "both differ" ? { ids: [], listed: undefined } : null,
  );
}
