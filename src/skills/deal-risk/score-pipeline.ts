import type { Account } from "../../records/account.ts";
import { type Change, timeOf } from "../../records/changes.ts";
import type { Coverage } from "../../records/coverage.ts";
import { withHidden } from "../../research/dossier/coverage.ts";
import { compileDossier, isPast, type Moment, NO_ACCOUNT } from "../../research/dossier/dossier.ts";
import { withFindings } from "../../research/dossier/findings.ts";
import { mergedCoverage, type Owned, remarked, type Scan, scan } from "../../research/dossier/scan.ts";
import { withinDeadline } from "../../research/dossier/sources.ts";
import { type DealHistory, dealHistory } from "../../research/history/deal-history.ts";
import { RECENT_DAYS, setbackFinder } from "../../research/history/setbacks.ts";
import type { ReportTask } from "../../research/report/report-task.ts";
import { chunks, unique } from "../../support/collections.ts";
import { isAfter } from "../../text/dates.ts";
import { addDays } from "../../text/spoken-dates.ts";
import { count, groupDigits, joined } from "../../text/wording.ts";
import { lacksAmong } from "./kept-fields.ts";
import { byRisk, type ScoredDeal, type Standing, scoreDeal, standingOf } from "./score.ts";

const MAX_DEALS = 20_000;
const MAX_CLOSED_SINCE = 4000;
const MAX_ACCOUNTS = 200;
const ACCOUNTS_AT_ONCE = 4;

/** Deals from across the workspace, with what had lately changed in them. */
interface Pipeline extends Scan<"deal"> {
  changes: Change[];
}

export function historyFor(task: ReportTask, { asOf }: Moment): Promise<DealHistory> {
  return dealHistory(task, addDays(asOf, -RECENT_DAYS));
}

/** The deals as they were at `moment`. */
export function dealsAt(found: Scan<"deal">, { changes, begins, gap }: DealHistory, moment: Moment): Pipeline {
  const sources = found.coverage.map((coverage) => {
    const { connection } = coverage;
    // A deal that has moved to another account is still in the pipeline.
    const own = changes
      .filter((change) => change.connection === connection)
      .map((change) => ({ ...change, fields: change.fields.filter(({ field }) => field !== "account") }));
    const history = {
      connection,
      begins: begins[connection] ?? {},
      changes: own,
      gap: null,
      checkedAt: null,
      position: null,
    };
    return { coverage, history, records: found.records.filter((deal) => deal.connection === connection) };
  });
  const dossier = compileDossier(NO_ACCOUNT, sources, moment);
  const coverage = gap === null ? dossier.coverage : remarked(dossier.coverage, gap, true);
  return { ...found, coverage, changes: dossier.changes, records: dossier.deals as Owned<"deal">[] };
}

/** Reads the deals that were open at `moment`, soonest to close first. */
export async function openDeals(task: ReportTask, moment: Moment, maxAge: number | undefined): Promise<Pipeline> {
  await task.progress("Reading the pipeline");
  const open = { eq: { status: "open" } };
  const unknown = { eq: { status: "unknown" } };
  const history = await historyFor(task, moment);
  const closed = history.changes.filter(
    (change) =>
      isPast(moment) && isAfter(timeOf(change), moment.asOf) && change.fields.some(({ field }) => field === "status"),
  );
  const ids = unique(closed.map(({ recordId }) => recordId));
  if (ids.length > MAX_CLOSED_SINCE)
    history.gap ??= `Only ${groupDigits(MAX_CLOSED_SINCE)} of the deals that have closed since were read.`;
  const since = [
    { gt: { closeDate: moment.asOf } },
    ...chunks(ids.slice(0, MAX_CLOSED_SINCE)).map((id) => ({ in: { id } })),
  ];
  const filter = { or: [open, unknown, ...(moment.chosen ? since : [])] };
  const current = await scan(task, "deal", { filter, sort: [{ closeDate: "asc" }] }, { max: MAX_DEALS, maxAge });
  const found = dealsAt(current, history, moment);
  const byStatus = Object.groupBy(found.records, ({ status }) => status);
  const unscored = Map.groupBy(byStatus.unknown ?? [], ({ connection }) => connection);
  const coverage = found.coverage.flatMap((entry) => {
    const deals = unscored.get(entry.connection);
    return deals ? remarked([entry], `${count(deals.length, "deal")} of unknown status, not scored.`, true) : entry;
  });
  return { ...found, coverage: withHidden(coverage, found.records), records: byStatus.open ?? [] };
}

function keyOf(account: Account | undefined): string {
  return JSON.stringify(account?.sources[0] ?? null);
}

async function readStandings(
  task: ReportTask,
  accounts: Account[],
  moment: Moment,
  precedents: Change[],
): Promise<{ standings: Map<string, Standing>; coverage: Coverage[] }> {
  const standings = new Map<string, Standing>();
  const coverage: Coverage[] = [];
  const waiting = accounts.values();
  const work = async (signal: AbortSignal): Promise<void> => {
    for (const account of waiting) {
      const sources = await Promise.all(
        task.records.sources.map((name) => task.records.read(account, name, { signal })),
      );
      if (signal.aborted) return;
      const dossier = await withFindings(task, compileDossier(account, sources, moment), "survey");
      standings.set(keyOf(account), standingOf({ ...dossier, precedents }));
      coverage.push(...withHidden(dossier.coverage, dossier.known));
    }
  };
  await withinDeadline(
    task,
    (signal) => Promise.all(Array.from({ length: ACCOUNTS_AT_ONCE }, () => work(signal))),
    () => [],
  );
  return { standings: new Map(standings), coverage: [...coverage] };
}

/** Every deal is scored on its own fields. The accounts of the riskiest are then read in full, while time lasts. */
export async function scorePipeline(
  task: ReportTask,
  { records: deals, coverage, changes }: Pipeline,
  moment: Moment,
): Promise<{ scored: ScoredDeal[]; coverage: Coverage[]; caveats: string[] }> {
  const recent = setbackFinder({ changes, precedents: changes, asOf: moment.asOf });
  const lacks = await lacksAmong(task, deals);
  const score = (standings: Map<string, Standing>): ScoredDeal[] =>
    deals
      .map((deal) => {
        const standing = standings.get(keyOf(deal.accounts[0]));
        // An account's own history goes back further, and so counts every push.
        const setbacks = (standing?.setbacksOf ?? recent)(deal);
        return scoreDeal(deal, deal.accounts[0]?.name ?? null, standing, moment.asOf, setbacks, lacks);
      })
      .sort(byRisk);
  const owners = score(new Map()).flatMap(({ deal }) => (deal as Owned<"deal">).accounts.slice(0, 1));
  const accounts = [...new Map(owners.map((account) => [keyOf(account), account])).values()];
  await task.progress(`Checking the accounts of ${count(deals.length, "open deal")}`);
  const read = await readStandings(task, accounts.slice(0, MAX_ACCOUNTS), moment, changes);
  const cut = read.standings.size < accounts.length;
  const partly = [...read.standings.values()].filter(({ isPartlyRead }) => isPartlyRead).length;
  const orphans = deals.length - owners.length;
  const remark = joined(
    [
      cut &&
        `Only ${groupDigits(read.standings.size)} of ${count(accounts.length, "account")} were read, so the deals of the rest are scored on their own fields alone.`,
      orphans > 0 && `${count(orphans, "deal")} with no account, scored on the deal's own fields alone.`,
    ],
    " ",
  );
  return {
    scored: score(read.standings),
    caveats:
      partly > 0
        ? [
            `Some conversations of ${count(partly, "account")} were not read in full. A report on one account says which, and may find more.`,
          ]
        : [],
    coverage: mergedCoverage([...remarked(withHidden(coverage, deals), remark, cut), ...read.coverage]),
  };
}
