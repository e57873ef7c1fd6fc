import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { SEE_ABOVE } from "#attache/research/report/quotes";
import { formatDay, formatMoney, labelOf } from "../format.ts";
import type { Brief, Claim, Evidence, RiskMetrics } from "../shapes.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Badge, type Tone } from "../ui/layout.tsx";
import { moneyKey } from "../ui/sorting.ts";
import { Table } from "../ui/table.tsx";
import { Claims } from "./claims.tsx";
import { DownloadCsv } from "./result-table.tsx";

type Deal = RiskMetrics["deals"][number];
type Props = Pick<Brief, "sections" | "evidence"> & Pick<RiskMetrics, "deals">;

const TONES: Record<Deal["level"], Tone> = { high: "bad", medium: "warn", low: "plain" };
const POINTER: typeof SEE_ABOVE = "see the quote above.";
const REASONS_SHOWN = 3;
const CSV_COLUMNS = [
  "account",
  "deal",
  "points",
  "risk",
  "amount",
  "currency",
  "stage",
  "close_date",
  "owner",
  "reasons",
];

export function RiskBadge({ level, score }: Pick<Deal, "level" | "score">): JSX.Element {
  return (
    <Badge tone={TONES[level]}>
      {labelOf(level)} · {score}
    </Badge>
  );
}

function reasonsOf({ factors }: Deal): string[] {
  return factors.map(({ kind }) => labelOf(kind));
}

function blank({ hidden }: Deal, field: string): string {
  return hidden?.includes(field) ? "Hidden" : "—";
}

/** Reports that were stored by an earlier release have no stage, close date or owner. */
function csvRow(deal: Deal): unknown[] {
  const { account, name, id, score, level, amount, stage, closeDate, owner } = deal;
  const cells = [account, name ?? id, score, level, amount?.amount, amount?.currency, stage, closeDate, owner];
  return [...cells.map((cell) => cell ?? null), reasonsOf(deal).join("; ")];
}

/** A section is shown alone, so a quote that it leaves to an earlier one is put back from its citation. */
function withQuotes(claim: Claim, evidence: Evidence[]): Claim {
  const quotes = claim.evidence.flatMap((id) => evidence.find((item) => item.id === id)?.quote ?? []);
  const missing = quotes.filter((quote) => !claim.text.includes(quote));
  return { ...claim, text: claim.text.replaceAll(POINTER, () => (missing[0] ? `“${missing.shift()}”` : POINTER)) };
}

/** The ranked deals. Each opens its section of the report, which has its reasons and their sources. */
export function RiskTable({ deals, sections, evidence }: Props): JSX.Element | null {
  const [opened, open] = useState<number>();
  if (deals.length === 0) return null;
  const section = opened !== undefined && sections.find(({ id }) => id === `deal-${opened + 1}`);
  const [facts, ...reasons] = section ? section.claims.map((claim) => withQuotes(claim, evidence)) : [];
  return (
    <section>
      <h3>Deals by risk</h3>
      <Table
        label="Deals by risk"
        rows={deals.map((deal, at) => ({ ...deal, at }))}
        keyOf={({ at }) => at}
        sort={{ column: 1, descending: true }}
        columns={[
          [
            "Deal",
            ({ name, id, account, at }) => (
              <>
                <button type="button" class="link" aria-haspopup="dialog" onClick={() => open(at)}>
                  {name ?? id}
                </button>
                <small>{account}</small>
              </>
            ),
            "wide",
            ({ name, id }) => name ?? id,
          ],
          ["Risk", (deal) => <RiskBadge {...deal} />, "number", ({ score }) => score],
          [
            "Why",
            (deal) => {
              const all = reasonsOf(deal);
              const more = all.length > REASONS_SHOWN ? `, and ${all.length - REASONS_SHOWN} more` : "";
              return all.slice(0, REASONS_SHOWN).join(", ") + more;
            },
            "wide",
          ],
          [
            "Amount",
            (deal) => (deal.amount ? formatMoney(deal.amount) : blank(deal, "amount")),
            "number",
            ({ amount }) => moneyKey(amount),
          ],
          [
            "Closes",
            (deal) => (deal.closeDate ? formatDay(deal.closeDate) : blank(deal, "closeDate")),
            undefined,
            (one) => one.closeDate ?? null,
          ],
          ["Owner", (deal) => deal.owner ?? blank(deal, "owner"), undefined, ({ owner }) => owner ?? null],
        ]}
      />
      <div class="actions end">
        <DownloadCsv
          name="deal-risk"
          result={{ columns: CSV_COLUMNS.map((name) => ({ name, type: "VARCHAR" })), rows: deals.map(csvRow) }}
        />
      </div>
      {section && (
        <Dialog side title={section.title} onClose={() => open(undefined)}>
          <div class="leading">{facts && <Claims claims={[facts]} evidence={evidence} />}</div>
          <Claims claims={reasons} evidence={evidence} />
        </Dialog>
      )}
    </section>
  );
}
