// The list of accounts is one SQL statement, so that searching, sorting and paging happen beside the data.
import type { NOT_REACHED } from "#attache/query/tables/protocol";
import { request } from "../api.ts";
import type { Money, QueryResult } from "../shapes.ts";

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
  unpriced: number | null;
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

/** As in a brief: a contract's date wins over a renewal deal's, and a plan that rolls every month has none. */
const RENEWALS = String.raw`
  plans as (select account, min(day) as day from (
    select unnest(account_ids) as account, renews_at::date as day from subscriptions
    where status in ('active', 'past_due') and cancels_at is null and renews_at::date >= current_date
      and not regexp_matches(coalesce("interval", ''), '^(1 )?(day|daily|week|weekly|month|monthly)$', 'i')) group by all),
  expected as (select account, min(close_date) as day from open_deals
    where close_date >= current_date and regexp_matches(label, '\brenew', 'i') group by all)`;

/** Exports put zero where a deal has not been priced yet. */
const PIPELINE = `
  open_deals as (select unnest(account_ids) as account, nullif(amount, 0) as amount, currency, close_date,
    concat_ws(' ', type, name) as label from deals where status = 'open'),
  totals as (select account, currency, sum(amount) as amount, count(*) as deals, count(amount) as priced
    from open_deals group by all),
  pipelines as (select account, sum(deals)::int as deals, sum(deals - priced)::int as unpriced,
    list({amount: amount::varchar, currency: currency} order by currency) filter (amount is not null) as pipeline
    from totals group by all)`;

/** Each kind of signal counts once, as in deal risk. */
const RISKS = `select account, sum(points)::int as points, first(headline order by points desc, kind) as headline
  from (select account_id as account, kind, max(points) as points, first(headline order by id) as headline
    from signals where risk group by all) group by all`;
const NO_RISKS = "select '' as account, 0 as points, '' as headline where false";

function listSql({ search, order, descending, currency, page }: Wanted, withRisk: boolean): string {
  const amounts =
    order === "pipeline"
      ? "account, amount, currency from totals"
      : "id as account, arr as amount, arr_currency as currency from accounts";
  const ranked = "(select amount from amounts m where m.account = a.id and m.currency = (select code from chosen))";
  const keys = {
    name: "strip_accents(lower(a.name))",
    risk: "coalesce(r.points, -1)",
    renewal: "renewal",
    arr: ranked,
    pipeline: ranked,
    owner: "lower(a.owner)",
  };
  return `with ${PIPELINE}, ${RENEWALS}, risks as (${withRisk ? RISKS : NO_RISKS}),
    found as (select * from accounts where ${matching(search)}),
    amounts as (select account, amount, coalesce(currency, '${NO_CURRENCY}') as currency from (select ${amounts})
      where amount is not null),
    codes as (select list(currency order by held desc, currency) as codes
      from (select currency, count(*) as held from amounts group by all)),
    chosen as (select ${currency === undefined ? "codes[1]" : literal(currency)} as code from codes)
  select a.connection, a.record_id, a.name, a.domains[1] as domain, a.owner,
    coalesce(least(case when a.renewal_date >= current_date then a.renewal_date end, s.day), e.day) as renewal,
    case when a.arr is not null then {amount: a.arr::varchar, currency: a.arr_currency} end as arr,
    p.pipeline, p.deals, p.unpriced, r.points, r.headline,
    (select count(*) from found)::int as total, exists (from accounts where arr is not null) as has_arr,
     (select codes from codes) as currencies
  from found a left join pipelines p on p.account = a.id left join plans s on s.account = a.id
    left join expected e on e.account = a.id left join risks r on r.account = a.id
  order by ${keys[order]} ${descending ? "desc" : "asc"} nulls last, ${keys.name}, a.id
  limit ${PAGE_SIZE} offset ${(page - 1) * PAGE_SIZE}`;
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

export async function listAccounts(wanted: Wanted, withRisk: boolean): Promise<AccountList> {
  const { rows, coverage } = await queryRows<AccountRow>(listSql(wanted, withRisk));
  const hasRisk = withRisk && !coverage.some(({ detail }) => detail.includes(UNFINISHED));
  // A table that nothing supplies leaves its cells unknown, which the cells say themselves.
  return { rows, coverage: coverage.filter(({ connection }) => connection !== "(none)"), hasRisk };
}
