import type { Dossier } from "../dossier/dossier.ts";
import { familiarWords, MAX_QUOTE_LENGTH, quoteRemark, type Remark } from "../dossier/remarks.ts";
import type { Finding } from "../report/evidence.ts";
import { competitorFinder, objectsToPrice, raisesConcern } from "../signals/phrases.ts";

export interface Objection {
  label: string;
  remark: Remark;
}

/** One sentence alone often lacks its subject, so a turn that is short enough is quoted whole. */
export function wholeTurn(remark: Remark): Remark {
  const text = remark.turn.text.trim();
  return text.length <= MAX_QUOTE_LENGTH ? { ...remark, text } : remark;
}

export function labelled({ label, remark }: Objection, dated: boolean): Finding {
  const { text, cites } = quoteRemark(remark, { dated });
  return { text: `${label}. ${text}`, cites };
}

/** The customer's objections, one for each turn, in the order of `remarks`. */
export function objectionsIn(remarks: Remark[], dossier: Dossier, competitors: string[]): Objection[] {
  const others = competitors.filter((name) => !dossier.account.name.toLowerCase().startsWith(name.toLowerCase()));
  const competitorIn = competitorFinder(others, familiarWords(dossier));
  const labelOf = (text: string): string | undefined => {
    const competitor = competitorIn(text);
    if (competitor) return `Competitor ${competitor}`;
    return objectsToPrice(text) ? "Price" : raisesConcern(text) ? "Concern" : undefined;
  };
  const found = remarks.flatMap((remark) => {
    const label = remark.turn.side !== "internal" && labelOf(remark.text);
    return label ? [{ label, remark: wholeTurn(remark) }] : [];
  });
  return [...Map.groupBy(found, ({ remark }) => remark.text).values()].flatMap((same) => {
    const best = same.find(({ label }) => label !== "Concern") ?? same[0];
    return best ? [best] : [];
  });
}
