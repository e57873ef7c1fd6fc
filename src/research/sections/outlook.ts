import { happenedAt } from "../../records/kinds.ts";
import { formatDay, relativeDay } from "../../text/dates.ts";
import { joined, quoted, sentence } from "../../text/wording.ts";
import { dealName, nextRenewal } from "../dossier/account-facts.ts";
import type { Dossier } from "../dossier/dossier.ts";
import type { DraftClaim } from "../report/evidence.ts";
import { isRisk, type Signal } from "../signals/signals.ts";
import { dealTotals, lastClosed, rankedOpenDeals } from "./deals.ts";

const MAX_HEADLINES = 3;

function renewal(dossier: Dossier): DraftClaim[] {
  const next = nextRenewal(dossier);
  if (!next) return [];
  const text = `Next renewal: ${formatDay(next.date)}, ${relativeDay(next.date, dossier.asOf)}.`;
  return [{ text, cites: [{ record: next.record }] }];
}

/** How fresh the relationship is: the last call or, with none, the last win. */
function lastEvent(dossier: Dossier): DraftClaim[] {
  const record = dossier.calls[0] ?? lastClosed("won", dossier);
  const day = record && (record.kind === "deal" ? record.closeDate : happenedAt(record));
  if (!record || !day) return [];
  const text = `Last ${record.kind === "deal" ? "win" : "call"}: ${formatDay(day)}, ${relativeDay(day, dossier.asOf)}.`;
  return [{ text, cites: [{ record }] }];
}

export function summarySection(dossier: Dossier, risks: Signal[]): DraftClaim[] {
  const headlines = risks.slice(0, MAX_HEADLINES);
  const told = (kind: Signal["kind"]): boolean => headlines.some((signal) => signal.kind === kind);
  const position = dealTotals(dossier, ["open", "won", "unknown"]);
  return [
    ...headlines.map(({ headline, cites }) => ({ text: headline, cites })),
    ...(told("renewal-at-risk") ? [] : renewal(dossier)),
    ...(position.length > 0 ? position : dealTotals(dossier, ["lost"])),
    ...(headlines.length === MAX_HEADLINES || told("gone-quiet") ? [] : lastEvent(dossier)),
  ];
}

/** The next steps of open deals, and the open tasks. */
export function plannedWork(dossier: Dossier): DraftClaim[] {
  const planned = rankedOpenDeals(dossier).flatMap((record) =>
    record.nextStep
      ? [{ text: sentence(`Planned for ${dealName(record)}: ${quoted(record.nextStep)}`), cites: [{ record }] }]
      : [],
  );
  const todos = dossier.todos.map((record) => {
    const what = joined([
      quoted(record.subject ?? record.text ?? record.id),
      record.at && `due ${formatDay(record.at)}`,
    ]);
    return {
      text: sentence(`${record.type === "task" ? "Open task" : `Planned ${record.type}, not done`}: ${what}`),
      cites: [{ record }],
    };
  });
  return [...planned, ...todos];
}

export function nextStepsSection(dossier: Dossier, signals: Signal[], limit: number): DraftClaim[] {
  const actions = signals.flatMap(({ action, cites }) => (action ? [{ text: action, cites }] : []));
  return [
    ...actions.slice(0, limit + 1),
    ...signals.filter((signal) => !isRisk(signal)),
    ...plannedWork(dossier).slice(0, limit - 1),
  ];
}
