import { normaliseName } from "../../records/company-name.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { familiarWords, quoteRemark, type Remark, speakerOf } from "../dossier/remarks.ts";
import type { DraftClaim } from "../report/evidence.ts";
import type { Found, Hearing } from "./finder.ts";
import { competitorFinder, isPromise, objectsToPrice } from "./phrases.ts";

const MAX_COMPETITORS = 3;
const MAX_PROMISES = 3;

function spoken(label: string, remark: Remark): DraftClaim {
  const { text, cites } = quoteRemark(remark);
  return { text: `${label} ${text}`, cites };
}

export function competitors(dossier: Dossier, { remarks, competitors: listed }: Hearing): Found<"competitor">[] {
  if (remarks.length === 0) return [];
  const others = listed.filter((name) => normaliseName(name) !== normaliseName(dossier.account.name));
  const competitorIn = competitorFinder(others, familiarWords(dossier));
  const latest = new Map<string, Found<"competitor">>();
  for (const remark of remarks) {
    const name = remark.turn.side === "external" && competitorIn(remark.text);
    if (!name || latest.has(normaliseName(name))) continue;
    latest.set(normaliseName(name), {
      kind: "competitor",
      ...spoken(`Competitor ${name}, named by`, remark),
      headline: `${speakerOf(remark)} brought up a competitor, ${name}.`,
      action: `Ask where ${name} stands, and what they will decide on.`,
    });
  }
  return [...latest.values()].slice(0, MAX_COMPETITORS);
}

export function priceObjection(_: Dossier, { remarks }: Hearing): Found<"price-objection">[] {
  const remark = remarks.find(({ turn, text }) => turn.side === "external" && objectsToPrice(text));
  if (!remark) return [];
  const headline = `${speakerOf(remark)} objected to the price.`;
  const action = `Have an answer on price ready for ${speakerOf(remark)}.`;
  return [{ kind: "price-objection", ...spoken("Price objection from", remark), headline, action }];
}

export function promises(_: Dossier, { remarks }: Hearing): Found<"promise">[] {
  return remarks
    .filter(({ turn, text }) => turn.side === "internal" && isPromise(text))
    .slice(0, MAX_PROMISES)
    .map((remark) => ({
      kind: "promise",
      ...spoken("Check the promise made by", remark),
      headline: `${speakerOf(remark)} made a promise on a call.`,
    }));
}
