import { MAX_QUOTE_LENGTH } from "../../findings/utterances.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { familiarWords, quoteRemark, type Remark } from "../dossier/remarks.ts";
import type { DraftClaim } from "../report/evidence.ts";
import { competitorFinder, isPromise, objectsToPrice, raisesConcern } from "../signals/phrases.ts";

export interface Objection {
  label: string;
  remark: Remark;
}

/** One sentence alone often lacks its subject, so a turn that is short enough is quoted whole. */
export function wholeTurn(remark: Remark): Remark {
  const text = remark.turn.text.trim();
  return text.length <= MAX_QUOTE_LENGTH ? { ...remark, text } : remark;
}

export function labelled({ label, remark }: Objection, dated: boolean): DraftClaim {
  const { text, cites } = quoteRemark(remark, { dated });
  return { text: `${label}. ${text}`, cites };
}

export const UNPLACED_TITLE = "Said by speakers whose side is unknown";

/** The customer's objections, one for each turn, in the order of `remarks`. */
export function objectionsIn(remarks: Remark[], dossier: Dossier, competitors: string[]): Objection[] {
  return pointsIn(
    remarks.filter(({ turn }) => turn.side === "external"),
    dossier,
    competitors,
  );
}

/** Remarks that would be objections or promises if the speaker's side were known. They are only ever quoted. */
export function unplacedIn(remarks: Remark[], dossier: Dossier, competitors: string[]): Remark[] {
  const unplaced = remarks.filter(({ turn }) => turn.side === "unknown");
  const pointed = new Set(pointsIn(unplaced, dossier, competitors).map(({ remark }) => remark.text));
  const telling = unplaced.filter((remark) => pointed.has(wholeTurn(remark).text) || isPromise(remark.text));
  return [...new Map(telling.map(wholeTurn).map((remark) => [remark.text, remark])).values()];
}

function pointsIn(remarks: Remark[], dossier: Dossier, competitors: string[]): Objection[] {
  const others = competitors.filter((name) => !dossier.account.name.toLowerCase().startsWith(name.toLowerCase()));
  const competitorIn = competitorFinder(others, familiarWords(dossier));
  const labelOf = (text: string): string | undefined => {
    const competitor = competitorIn(text);
    if (competitor) return `Competitor ${competitor}`;
    return objectsToPrice(text) ? "Price" : raisesConcern(text) ? "Concern" : undefined;
  };
  const found = remarks.flatMap((remark) => {
    const label = labelOf(remark.text);
    return label ? [{ label, remark: wholeTurn(remark) }] : [];
  });
  return [...Map.groupBy(found, ({ remark }) => remark.text).values()].flatMap((same) => {
    const best = same.find(({ label }) => label !== "Concern") ?? same[0];
    return best ? [best] : [];
  });
}
