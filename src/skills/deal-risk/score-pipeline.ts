import type { Account } from "../../records/account.ts";
import type { Coverage } from "../../records/coverage.ts";
import { dealsWith } from "../../research/dossier/account-facts.ts";
import { compileDossier, dossierOf, type Moment } from "../../research/dossier/dossier.ts";
import { withFindings } from "../../research/dossier/findings.ts";
import { mergedCoverage, type Owned, remarked, type Scan, scan } from "../../research/dossier/scan.ts";
import { withinDeadline } from "../../research/dossier/sources.ts";
import type { ReportTask } from "../../research/report/report-task.ts";
import { count, groupDigits, joined } from "../../text/wording.ts";
import { byRisk, type ScoredDeal, type Standing, scoreDeal, standingOf } from "./score.ts";

const MAX_DEALS = 20_000;
const MAX_ACCOUNTS = 200;
const ACCOUNTS_AT_ONCE = 4;

/** Reads the deals that were open at `moment`, soonest to close first. */
export async function openDeals(task: ReportTask, moment: Moment, maxAge: number | undefined): Promise<Scan<"deal">> {
  await task.progress("Reading the pipeline");
  const open = { eq: { status: "open" } };
  const unknown = { eq: { status: "unknown" } };
  const filter = moment.chosen ? { or: [open, unknown, { gt: { closeDate: moment.asOf } }] } : { or: [open, unknown] };
  const found = await scan(task, "deal", { filter, sort: [{ closeDate: "asc" }] }, { max: MAX_DEALS, maxAge });
  const dossier = dossierOf(found.records, undefined, moment);
  const unscored = Map.groupBy(dealsWith("unknown", dossier), ({ connection }) => connection);
  const coverage = found.coverage.flatMap((entry) => {
    const deals = unscored.get(entry.connection);
    return deals ? remarked([entry], `${count(deals.length, "deal")} of unknown status, not scored.`, true) : entry;
  });
  return { ...found, coverage, records: dealsWith("open", dossier) as Owned<"deal">[] };
}

function keyOf(account: Account | undefined): string {
  return JSON.stringify(account?.sources[0] ?? null);
}

async function readStandings(
  task: ReportTask,
  accounts: Account[],
  moment: Moment,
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
      standings.set(keyOf(account), standingOf(dossier));
      coverage.push(...dossier.coverage);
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
  { records: deals, coverage }: Scan<"deal">,
  moment: Moment,
): Promise<{ scored: ScoredDeal[]; coverage: Coverage[]; caveats: string[] }> {
  const score = (standings: Map<string, Standing>): ScoredDeal[] =>
    deals
      .map((deal) =>
        scoreDeal(deal, deal.accounts[0]?.name ?? null, standings.get(keyOf(deal.accounts[0])), moment.asOf),
      )
      .sort(byRisk);
  const owners = score(new Map()).flatMap(({ deal }) => (deal as Owned<"deal">).accounts.slice(0, 1));
  const accounts = [...new Map(owners.map((account) => [keyOf(account), account])).values()];
  await task.progress(`Checking the accounts of ${count(deals.length, "open deal")}`);
  const read = await readStandings(task, accounts.slice(0, MAX_ACCOUNTS), moment);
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
            `Some conversations of ${count(partly, "account")} were left out or not yet read by the model, so a report on that account alone may find more.`,
          ]
        : [],
    coverage: mergedCoverage([...remarked(coverage, remark, cut), ...read.coverage]),
  };
}
