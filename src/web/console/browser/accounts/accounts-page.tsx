import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { hiddenColumn } from "#attache/records/hidden";
import { messageOf, route } from "../api.ts";
import { count, formatDay, formatMoney, groupDigits } from "../format.ts";
import type { Loaded } from "../loading.ts";
import { setQuery } from "../place.ts";
import { Coverage, Gaps, gapsIn } from "../report/coverage.tsx";
import { RiskBadge } from "../report/risk-table.tsx";
import { useSession } from "../session.ts";
import { SearchField, Select } from "../ui/fields.tsx";
import { PageHead } from "../ui/layout.tsx";
import type { Sort } from "../ui/sorting.ts";
import { Await, Empty, Notice } from "../ui/states.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { AccountLink } from "./account-link.tsx";
import {
  type AccountList,
  type AccountRow,
  listAccounts,
  NO_CURRENCY,
  ORDERS,
  type Order,
  PAGE_SIZE,
  type Wanted,
} from "./account-query.ts";

/** The points at which deal risk calls a deal high or medium. */
const [HIGH, MEDIUM] = [50, 25];
const MAX_PAGE = 1_000_000;

const UNKNOWN = (
  <span class="soft" title="Not known">
    —
  </span>
);

function isHidden({ coverage }: AccountList, connection: string, table: string, column: string): boolean {
  return coverage.some((one) => one.connection === connection && one.detail.includes(hiddenColumn(table, column)));
}

function wantedIn({ q = "", sort = "", currency, page }: Record<string, string>): Wanted {
  return {
    search: q,
    order: ORDERS.find((order) => order === sort.replace(/^-/, "")) ?? "name",
    descending: sort.startsWith("-"),
    currency,
    page: Math.min(Math.max(1, Math.trunc(Number(page)) || 1), MAX_PAGE),
  };
}

/**
 * Risk needs every account's records read, so the list comes first without it, and is asked for again until all is
 * worked out. The last list stays in view meanwhile.
 */
function useAccounts(wanted: Wanted): Loaded<AccountList> & { isStale: boolean } {
  const key = JSON.stringify(wanted);
  const [state, setState] = useState<{ key?: string; data?: AccountList; error?: string }>({});
  const [round, setRound] = useState(0);
  const hadRisk = useRef(false);
  useEffect(() => {
    let isWanted = true;
    async function load(withRisk: boolean): Promise<void> {
      const data = await listAccounts(wanted, withRisk);
      if (!isWanted) return;
      hadRisk.current = data.hasRisk;
      // While risk is unfinished, coverage calls every source partial, which would hide the real gaps.
      const isMasked = withRisk && !data.hasRisk;
      setState((last) => ({ key, data: isMasked && last.data ? { ...data, coverage: last.data.coverage } : data }));
      if (!data.hasRisk && (data.rows.length > 0 || withRisk)) await load(true);
    }
    load(hadRisk.current).catch(
      (error: unknown) =>
        isWanted && setState((last) => ({ ...(last.key === key && last), key, error: messageOf(error) })),
    );
    return () => void (isWanted = false);
  }, [key, round]);
  return { data: state.data, error: state.error, reload: () => setRound(round + 1), isStale: state.key !== key };
}

function Risk({ row: { points, headline }, list }: { row: AccountRow; list: AccountList }): JSX.Element {
  if (points === null) {
    const none = gapsIn(list.coverage).length > 0 ? "None in what was read" : "None found";
    return <span class="soft">{list.hasRisk ? none : "Not worked out yet"}</span>;
  }
  return (
    <>
      <RiskBadge score={points} level={points >= HIGH ? "high" : points >= MEDIUM ? "medium" : "low"} />
      <small>{headline}</small>
      {!list.hasRisk && <small>Still being worked out</small>}
    </>
  );
}

function Pipeline({ row, list }: { row: AccountRow; list: AccountList }): JSX.Element {
  const { connection, record_id, pipeline, deals, unpriced } = row;
  if (deals === null) return UNKNOWN;
  const blanks = (hidden: boolean): number =>
    (unpriced ?? [])
      .filter((one) => isHidden(list, one.connection, "deals", "amount") === hidden)
      .reduce((sum, one) => sum + one.deals, 0);
  return (
    <>
      {pipeline?.map((total) => (
        <div>{formatMoney(total)}</div>
      ))}
      <small>
        <a href={route`#/accounts/${`${connection}:${record_id}`}?view=records&kind=deal`}>{count(deals, "deal")}</a>
        {blanks(false) > 0 && `, ${groupDigits(blanks(false))} with no amount`}
        {blanks(true) > 0 && `, ${groupDigits(blanks(true))} with the amount hidden`}
      </small>
    </>
  );
}

function columnsOf(list: AccountList): Record<Order, Column<AccountRow>> {
  const blank = ({ connection }: AccountRow, column: string): JSX.Element =>
    isHidden(list, connection, "accounts", column) ? <span class="soft">Hidden</span> : UNKNOWN;
  return {
    name: [
      "Account",
      ({ connection, record_id, name, domain }) => (
        <>
          <AccountLink id={`${connection}:${record_id}`}>{name}</AccountLink>
          <small>{domain}</small>
        </>
      ),
      "wide",
      true,
    ],
    risk: ["Risk", (row) => <Risk row={row} list={list} />, "wide", true],
    renewal: ["Renewal", (row) => (row.renewal ? formatDay(row.renewal) : blank(row, "renewal_date")), undefined, true],
    arr: ["ARR", (row) => (row.arr ? formatMoney(row.arr) : blank(row, "arr")), "number", true],
    pipeline: ["Open pipeline", (row) => <Pipeline row={row} list={list} />, "number", true],
    owner: ["Owner", (row) => row.owner ?? blank(row, "owner"), undefined, true],
  };
}

function Pages({ page, total }: { page: number; total: number }): JSX.Element {
  const last = Math.min(page * PAGE_SIZE, total);
  const turn = (by: number) => (): void => {
    setQuery({ page: String(page + by) });
    scrollTo(0, 0);
  };
  return (
    <div class="actions pages">
      <p class="soft" role="status">
        {total > PAGE_SIZE && `${groupDigits((page - 1) * PAGE_SIZE + 1)} to ${groupDigits(last)} of `}
        {count(total, "account")}
      </p>
      {page > 1 && (
        <button type="button" onClick={turn(-1)}>
          Previous
        </button>
      )}
      {last < total && (
        <button type="button" onClick={turn(1)}>
          Next
        </button>
      )}
    </div>
  );
}

function Nothing({ wanted: { search, page }, list }: { wanted: Wanted; list: AccountList }): JSX.Element {
  const { may } = useSession();
  if (search || page > 1) {
    return (
      <Empty icon="search" title={page > 1 ? "The list ends before this page" : "No account matches"}>
        Search looks in names, domains and owners. <a href="#/accounts">Show all accounts</a>
      </Empty>
    );
  }
  return (
    <Empty icon="building" title={gapsIn(list.coverage).length > 0 ? "No account could be read" : "No accounts yet"}>
      Accounts come from a CRM, a billing system or an export.
      {may("connect", "manage") && <a href="#/connections">Go to connections</a>}
    </Empty>
  );
}

export function AccountsPage({ query }: { query: Record<string, string> }): JSX.Element {
  const wanted = wantedIn(query);
  const { order, descending } = wanted;
  const accounts = useAccounts(wanted);
  const currencies = order === "arr" || order === "pipeline" ? (accounts.data?.rows[0]?.currencies ?? []) : [];
  const hidesArr = accounts.data?.coverage.some(({ detail }) => detail.includes(hiddenColumn("accounts", "arr")));
  const shown = ORDERS.filter((one) => one !== "arr" || hidesArr || accounts.data?.rows[0]?.has_arr);
  function sortBy({ column, descending: down }: Sort): void {
    const next = shown[column];
    const isDown = next === "risk" && order !== "risk" ? true : down;
    setQuery({ sort: `${isDown ? "-" : ""}${next}`, page: "", ...(next !== order && { currency: "" }) });
  }
  return (
    <>
      <PageHead title="Accounts" lead="Every company in your connections, with what is at stake." />
      <div class="filters">
        <SearchField
          label="Search"
          placeholder="Name, domain or owner"
          value={wanted.search}
          onSearch={(q) => setQuery({ q, page: "" })}
        />
        {currencies.length > 1 && (
          <Select
            label="Rank amounts in"
            value={wanted.currency ?? currencies[0]}
            onChange={(currency) => setQuery({ currency, page: "" })}
            choices={currencies.map((code) => [code, code === NO_CURRENCY ? "No stated currency" : code])}
          />
        )}
      </div>
      <Await loaded={accounts}>
        {(list) => (
          <div class="stack accounts" aria-busy={accounts.isStale}>
            {!list.hasRisk && order === "risk" && list.rows.length > 0 && (
              <Notice tone="info">Risk is still being worked out, so this order will change.</Notice>
            )}
            <Gaps coverage={list.coverage} />
            {list.rows[0] ? (
              <>
                <div class="card flush">
                  <Table
                    label="Accounts"
                    rows={list.rows}
                    columns={shown.map((one) => columnsOf(list)[one])}
                    keyOf={(_, at) => at}
                    sort={{ column: shown.indexOf(order), descending }}
                    onSort={sortBy}
                  />
                </div>
                <Pages page={wanted.page} total={list.rows[0].total} />
              </>
            ) : (
              <Nothing wanted={wanted} list={list} />
            )}
            {list.coverage.length > 0 && (
              <details>
                <summary>What this rests on</summary>
                <div class="card report">
                  <Coverage coverage={list.coverage} evidence={[]} heading="h2" />
                </div>
              </details>
            )}
          </div>
        )}
      </Await>
    </>
  );
}
