// The list of accounts is one SQL statement, so that searching, sorting and paging happen beside the data.
import type { NOT_REACHED } from "#attache/query/tables/protocol";
import { request } from "../api.ts";
import type { Money, QueryResult } from "../shapes.ts";
import { NO_RISKS, RISKS } from "./account-risk.ts";

export const PAGE_SIZE = 50;
export const ORDERS = ["name", "risk", "renewal", "arr", "pipeline", "owner"] as const;
export type Order = (typeof ORDERS)[number];
const UNFINISHED: typeof NOT_REACHED = "has not reached yet";
/** Stands for amounts that state no currency. */
export const NO_CURRENCY = "none";

export interface Wanted {
  search: string;
  order: Order;
  descending: boolean;
  /** The currency whose amounts are ranked. Without one, it is the most common. */
  currency: string | undefined;
  page: number;
}

export interface AccountRow {
  connection: string;
  record_id: string;
  name: string;
  domain: string | null;
  owner: string | null;
  renewal: string | null;
  arr: Money | null;
  /** One total for each currency. */
  pipeline: Money[] | null;
  deals: number | null;
  /** The open deals with no amount to show, for each connection, since policy may hide one connection's. */
  unpriced: { connection: string; deals: number }[] | null;
  /** Null when no risk was found, or none has been looked for. */
  points: number | null;
  headline: string | null;
  total: number;
  /** Whether any account has an ARR. */
  has_arr: boolean;
  /** Those of the amounts that are ranked, most common first. */
  currencies: string[] | null;
}

export interface AccountList {
  rows: AccountRow[];
  coverage: QueryResult["coverage"];
  /** Whether risk has been worked out for every account. */
  hasRisk: boolean;
}

function literal(text: string): string {
  return `'${text
    .toWellFormed()
    .replace(/\p{Cc}/gu, " ")
    .replaceAll("'", "''")}'`;
}

/** Every word must be in the name, an alias, a domain or the owner, whatever its case and accents. */
export function matching(search: string): string {
  const known = "concat_ws(' ', name, array_to_string(aliases, ' '), array_to_string(domains, ' '), owner)";
  const words = search.split(/\s+/).filter(Boolean);
  const tests = words.map((word) => `contains(strip_accents(lower(${known})), strip_accents(lower(${literal(word)})))`);
  return tests.join(" and ") || "true";
}

/** Exports put zero where a deal has not been priced yet. */
const OPEN_DEALS = `select unnest(account_ids) as account, nullif(amount, 0) as amount, currency, close_date, connection,
  concat_ws(' ', type, name) as label from deals where status = 'open'`;

/** As in a brief: a contract's date wins over a renewal deal's, and a plan that rolls every month has none. */
const RENEWALS = String.raw`select account, coalesce(min(day) filter (is_firm), min(day)) as day from (
    select id as account, renewal_date as day, true as is_firm from accounts
    union all select unnest(account_ids), renews_at::date, true from subscriptions
      where status in ('active', 'past_due') and cancels_at is null
        and not regexp_matches(coalesce("interval", ''), '^(1 )?(day|daily|week|weekly|month|monthly)$', 'i')
    union all select account, close_date, false from open_deals where regexp_matches(label, '\brenew', 'i'))
  where day >= current_date group by all`;

const RANKED = "select account, amount as key from amounts where currency = (select code from chosen)";
/** What each order sorts by. An account with no row comes last. */
const KEYS: Record<Order, string> = {
  name: "select id as account, strip_accents(lower(name)) as key from found",
  risk: "select id as account, coalesce(sum(points), -1) as key from found left join risks on account = id group by id",
  renewal: "select account, day as key from renewals",
  arr: RANKED,
  pipeline: RANKED,
  owner: "select id as account, lower(owner) as key from found",
};

/** The page is picked first, so that lists and words are put together for its rows alone. */
function listSql({ search, order, descending, currency, page }: Wanted, withRisk: boolean): string {
  const amounts =
    order === "pipeline"
      ? "account, amount, currency from totals"
      : "id as account, arr as amount, arr_currency as currency from accounts";
  const ordering = `key ${descending ? "desc" : "asc"} nulls last, sorted_name, id`;
  return `with open_deals as not materialized (${OPEN_DEALS}), renewals as not materialized (${RENEWALS}),
    risks as materialized (${withRisk ? RISKS : NO_RISKS}),
    found as (select id, name, owner from accounts where ${matching(search)}),
    totals as not materialized (select account, currency, sum(amount) as amount, count(*) as deals
      from open_deals group by all),
    amounts as (select account, amount, coalesce(currency, '${NO_CURRENCY}') as currency from (select ${amounts})
      where amount is not null),
    codes as (select list(currency order by held desc, currency) as codes
      from (select currency, count(*) as held from amounts group by all)),
    chosen as (select ${currency === undefined ? "codes[1]" : literal(currency)} as code from codes),
    page as (select id, key, strip_accents(lower(name)) as sorted_name from found left join (${KEYS[order]}) on account = id
      order by ${ordering} limit ${PAGE_SIZE} offset ${(page - 1) * PAGE_SIZE}),
    pipelines as (select account as id, sum(deals)::int as deals,
      list({amount: amount::varchar, currency: currency} order by currency) filter (amount is not null) as pipeline
      from totals where account in (select id from page) group by all),
    blanks as (select account as id, list({connection: connection, deals: deals}) as unpriced
      from (select account, connection, count(*)::int as deals from open_deals
        where amount is null and account in (select id from page) group by all) group by all),
    scores as (select account as id, sum(points)::int as points, first(headline order by points desc, kind = 'deal', kind) as headline
      from risks where account in (select id from page) group by all)
  select connection, record_id, name, domains[1] as domain, owner, r.day as renewal,
    case when arr is not null then {amount: arr::varchar, currency: arr_currency} end as arr,
    pipeline, deals, unpriced, points, headline, (select count(*) from found)::int as total,
    (select codes from codes) as currencies, exists (from accounts where arr is not null) as has_arr
  from page join (select id, connection, record_id, name, domains, owner, arr, arr_currency from accounts) using (id)
    left join pipelines using (id) left join blanks using (id) left join scores using (id) left join renewals r on r.account = id
  order by ${ordering}`;
}

/** A search waits while risk is worked out, so that is done a little at a time. */
const RISK_SLICE_MS = 1000;
/** Loading the tables of a large workspace can take minutes the first time. */
const MAX_WAIT_SECONDS = 210;

export async function queryRows<Row>(sql: string): Promise<{ rows: Row[]; coverage: QueryResult["coverage"] }> {
  const options = { body: { sql, researchMs: RISK_SLICE_MS }, signal: AbortSignal.timeout(MAX_WAIT_SECONDS * 1000) };
  const { columns, rows, coverage } = (await (await request("POST", "/api/v1/query", options)).json()) as QueryResult;
  const named = rows.map((row) => Object.fromEntries(columns.map(({ name }, at) => [name, row[at]])) as Row);
  return { rows: named, coverage };
}

/** The names of accounts, by their ids. One that the caller may not read has none. */
export async function accountNames(ids: string[]): Promise<Map<string, string>> {
  if (ids.length === 0) return new Map();
  const { rows } = await queryRows<{ id: string; name: string }>(
    `select id, name from accounts where id in (${ids.map(literal).join(", ")})`,
  );
  return new Map(rows.map(({ id, name }) => [id, name]));
}

export async function listAccounts(wanted: Wanted, withRisk: boolean): Promise<AccountList> {
  const { rows, coverage } = await queryRows<AccountRow>(listSql(wanted, withRisk));
  const hasRisk = withRisk && !coverage.some(({ detail }) => detail.includes(UNFINISHED));
  // A table that nothing supplies leaves its cells unknown, which the cells say themselves.
  return { rows, coverage: coverage.filter(({ connection }) => connection !== "(none)"), hasRisk };
}
