// The accounts' sites whose pages may be stored, for a connection that `syncsSites`.
import { sql } from "kysely";
import type { AccountSite } from "../../connectors/connection.ts";
import { companyDomain } from "../../records/company-name.ts";
import { siteKey, websitesOf } from "../../records/websites.ts";
import { chunks, unique } from "../../support/collections.ts";
import { keysOf } from "../linking/keys.ts";
import { ReadContext, type ReaderParts } from "../reading/read-context.ts";
import { accountTerms } from "../replica/index-terms.ts";
import { syncSettings } from "../replica/sources.ts";

const MAX_FIRST_SYNC_WAIT_MS = 30_000;
const ACCOUNTS_PER_READ = 250;

/** Waits a while for the first sync of the accounts, so that the first pass has sites to read. */
async function awaitAccounts(parts: ReaderParts, signal: AbortSignal): Promise<void> {
  const { views } = await ReadContext.open(parts, { signal }, { isSearch: true });
  const limit = AbortSignal.any([signal, AbortSignal.timeout(MAX_FIRST_SYNC_WAIT_MS)]);
  const unread = views.filter(
    (view) =>
      view.mayHold("account") && syncSettings(view.entry) && view.row.failures === 0 && !view.replicaServes(undefined),
  );
  for (const view of unread) if ((await view.access()).denial === null) await parts.scheduler.catchUp(view.row, limit);
}

/** The sites of the synced accounts that `parts.principal` may read. */
export async function openSites(parts: ReaderParts, signal: AbortSignal): Promise<AccountSite[]> {
  await awaitAccounts(parts, signal);
  const context = await ReadContext.open(parts, { signal }, { isSearch: true });
  const all = await context.replica(context.views.filter((view) => view.mayHold("account")));
  const replica = all.only(({ kind }) => kind === "account");
  if (replica.streams.length === 0) return [];
  await replica.askAbout(replica.ofKind("account"));
  const rows = await replica.query<{ id: number }>(
    sql`select r.id from context_records r where ${replica.ofKind("account")} and ${replica.readable()} order by r.id`,
  );
  const sites = new Map<string, AccountSite>();
  for (const some of chunks(rows, ACCOUNTS_PER_READ)) {
    signal.throwIfAborted();
    for (const { record } of await replica.load(some.map(({ id }) => id))) {
      if (record.kind !== "account") continue;
      for (const home of websitesOf(record)) {
        const key = siteKey(home);
        if (sites.has(key)) continue;
        // A domain ties a page to its account, and tells nothing that the page's own address does not.
        const { ids, names } = keysOf(record);
        const hasDomain = companyDomain(new URL(home).hostname) === key;
        const account = hasDomain ? { domains: [key] } : { crmIds: ids, names: unique([record.name, ...names]) };
        // Ids are left out, since another connection may give the same one to another company.
        const readers = accountTerms({ ids: [], domains: hasDomain ? [key] : [], names: hasDomain ? [] : names });
        sites.set(key, { home, name: record.name, account, readers });
      }
    }
  }
  return [...sites.values()];
}
