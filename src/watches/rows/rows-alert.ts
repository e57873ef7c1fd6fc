// Words the news of a query's rows.
import type { QueryResult } from "../../query/result.ts";
import type { Change } from "../../records/changes.ts";
import type { Citation, DraftClaim } from "../../research/report/evidence.ts";
import { summarySection } from "../../research/sections/outlook.ts";
import { findSignals, isRisk } from "../../research/signals/signals.ts";
import { unique } from "../../support/collections.ts";
import { isoTime } from "../../support/time.ts";
import { clip, count, joined } from "../../text/wording.ts";
import { TITLES } from "../accounts/account-alerts.ts";
import { dossierOf } from "../accounts/check-account.ts";
import { type AlertDraft, type Check, QUERY_ENTITY } from "../check.ts";
import type { RowEvent } from "../spec.ts";
import { netChanges, rowWords, type Told } from "./row-words.ts";

const MAX_ROWS_TOLD = 25;
const MAX_ACCOUNTS_TOLD = 3;
const FACTS_AN_ACCOUNT = 2;
const EVENTS: RowEvent[] = ["entered", "changed", "left"];

/** What else is known of the first few rows' accounts, and what their weightiest risks call for. */
async function accountFacts(check: Check, told: Told[]): Promise<Record<"facts" | "actions", DraftClaim[]>> {
  const [facts, actions]: [DraftClaim[], DraftClaim[]] = [[], []];
  for (const accountId of unique(told.flatMap(({ record }) => record?.accountId ?? [])).slice(0, MAX_ACCOUNTS_TOLD)) {
    const [connection = "", ...id] = accountId.split(":");
    const dossier = await dossierOf(check, { connection, id: id.join(":") });
    const risks = findSignals(dossier).filter(isRisk);
    const named = ({ text, cites }: DraftClaim): DraftClaim => ({
      text: `${clip(dossier.account.name)}: ${text}`,
      cites,
    });
    facts.push(...summarySection(dossier, risks).slice(0, FACTS_AN_ACCOUNT).map(named));
    actions.push(...risks.slice(0, 1).flatMap(({ action, cites }) => (action ? named({ text: action, cites }) : [])));
  }
  return { facts, actions };
}

/** @param changes All that the feed has since the last check. */
export async function rowsAlert(
  check: Check,
  sql: string,
  result: QueryResult,
  all: Told[],
  changes: Change[],
): Promise<AlertDraft> {
  const { columns, rows, coverage, notes } = result;
  const fetchedAt = isoTime(check.now);
  const connection = joined(coverage.map((one) => one.status !== "denied" && one.connection));
  const query: Citation = { record: { connection, entity: QUERY_ENTITY, id: "", url: null, fetchedAt } };
  const told = EVENTS.flatMap((event) => all.filter((one) => one.event === event)).slice(0, MAX_ROWS_TOLD);
  const moves = netChanges(changes);
  const claims = told.map(
    (one): DraftClaim => ({
      text: rowWords(one, result, moves),
      cites: one.record ? [{ record: { ...one.record, fetchedAt } }, query] : [query],
    }),
  );
  const totals = EVENTS.map((event) => [event, all.filter((one) => one.event === event).length] as const);
  const headline = `${joined(totals.map(([event, total]) => total > 0 && `${count(total, "row")} ${event}`))}.`;
  const rest = all.length > told.length ? [{ text: `In all, ${headline}`, cites: [query] }] : [];
  const { facts, actions } = await accountFacts(check, told);
  const review = `Review ${all.length === 1 ? "this row" : "these rows"}. The query gives the whole result as it is now.`;
  return {
    type: "rows",
    title: `Alert: ${headline.slice(0, -1)}`,
    headline,
    metrics: {
      ...Object.fromEntries(totals),
      columns,
      rows: told.map(({ event, id, row = null, changed }) => ({
        event,
        id,
        row,
        changed: changed.map((at) => columns[at]?.name),
      })),
    },
    sections: [
      ["what-changed", TITLES.changed, [...claims, ...rest]],
      [
        "why-it-matters",
        TITLES.matters,
        [{ text: `The query now has ${count(rows.length, "row")}.`, cites: [query] }, ...facts],
      ],
      ["what-to-do", TITLES.actions, [...actions, { text: review, cites: [query] }]],
    ],
    coverage,
    notes,
    query: { sql, count: rows.length },
  };
}
