import type { Money } from "../../records/schemas.ts";
import { dealName } from "../../research/dossier/account-facts.ts";
import type { Deal } from "../../research/dossier/find-deal.ts";
import type { DraftClaim } from "../../research/report/evidence.ts";
import { sumByCurrency } from "../../research/report/money.ts";
import type { DraftSection } from "../../research/report/report.ts";
import { describeDeal, worthOf } from "../../research/sections/deals.ts";
import { listFindings } from "../../research/sections/findings.ts";
import { clip, count, joined } from "../../text/wording.ts";
import { LEVELS, type ScoredDeal } from "./score.ts";

const DOUBT_ROWS = 4;

function tally(label: string, scored: ScoredDeal[], filter: string): DraftClaim[] {
  if (scored.length === 0) return [];
  const records = scored.map(({ deal }) => deal);
  return [{ text: `${label}: ${count(records.length, "deal")}${worthOf(records)}.`, cites: [{ records, filter }] }];
}

function dealSection(
  { deal, accountName, score, level, factors, openings, doubts }: ScoredDeal,
  at: number,
): DraftSection {
  const caveat = doubts.length > 0 && `${count(doubts.length, "remark")} not scored`;
  const facts = describeDeal(joined([count(score, "point"), `${level} risk`, caveat]), deal);
  const reasons = factors.map(({ points, text, cites }) => ({ text: `${points} points. ${text}`, cites }));
  const unscored = listFindings(doubts, DOUBT_ROWS, "quote").map((claim, row) =>
    row < DOUBT_ROWS ? { ...claim, text: `Not scored. ${claim.text}` } : claim,
  );
  const [worst] = factors;
  const action = worst?.action ? [{ text: `First move: ${worst.action}`, cites: worst.cites }] : [];
  const title = joined([accountName && clip(accountName), dealName(deal)], ": ");
  return [`deal-${at + 1}`, title, [facts, ...reasons, ...unscored, ...openings, ...action]];
}

/** Writes the risk report's sections. `scope` describes which deals were scored, and is cited beside each total. */
export function riskSections(scored: ScoredDeal[], limit: number, scope: string): DraftSection[] {
  const levels = LEVELS.flatMap((level) =>
    tally(
      `At ${level} risk`,
      scored.filter((one) => one.level === level),
      `${scope} and the risk is ${level}`,
    ),
  );
  const summary = scored.length > 1 ? [...tally("Open", scored, scope), ...levels] : [];
  return [["summary", "Overview", summary], ...scored.slice(0, limit).map(dealSection)];
}

export interface RiskMetrics {
  openDeals: number;
  openValue: Money[];
  levels: Record<string, number>;
  /** In the order of the sections `deal-1`, `deal-2` and so on. */
  deals: (Pick<Deal, "connection" | "id" | "name" | "amount" | "stage" | "closeDate" | "owner" | "hidden"> &
    Pick<ScoredDeal, "score" | "level"> & { account: string | null; factors: { kind: string; points: number }[] })[];
}

export function riskMetrics(scored: ScoredDeal[], limit: number): RiskMetrics {
  return {
    openDeals: scored.length,
    openValue: sumByCurrency(scored.map(({ deal }) => deal.amount)),
    levels: Object.fromEntries(LEVELS.map((level) => [level, scored.filter((one) => one.level === level).length])),
    deals: scored.slice(0, limit).map(({ deal, accountName, score, level, factors }) => ({
      connection: deal.connection,
      id: deal.id,
      name: deal.name,
      account: accountName,
      amount: deal.amount,
      stage: deal.stage,
      closeDate: deal.closeDate,
      owner: deal.owner,
      ...(deal.hidden && { hidden: deal.hidden }),
      score,
      level,
      factors: factors.map(({ kind, points }) => ({ kind, points })),
    })),
  };
}
