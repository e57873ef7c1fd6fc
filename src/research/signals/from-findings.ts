// These signals rest on asserted findings alone. A candidate raises none, and so is never scored.
import type { TrackedFinding } from "../../findings/tracking.ts";
import { isOwnWords } from "../../findings/utterances.ts";
import type { Finding, FindingType } from "../../records/findings.ts";
import { clip } from "../../text/wording.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { whoSaid } from "../report/quotes.ts";
import { asserted, describeFinding, labelOf } from "../sections/findings.ts";
import type { Found } from "./finder.ts";

interface Wording {
  /** What the speaker did, such as "objected to the price". */
  did: string;
  action: string;
}

function raise<Kind extends string>(
  kind: Kind,
  findings: TrackedFinding[],
  word: (finding: TrackedFinding) => Wording,
): Found<Kind>[] {
  return findings
    .filter(({ status }) => status !== "met")
    .map((finding) => {
      const { did, action } = word(finding);
      const headline = isOwnWords(finding) ? `${whoSaid(finding)} ${did}.` : `By our notes, the customer ${did}.`;
      return { kind, ...describeFinding(finding), headline, action, finding };
    });
}

function about({ findings }: Dossier, type: FindingType, topic: Finding["topic"]): TrackedFinding[] {
  return asserted(findings, type).filter((finding) => finding.topic === topic);
}

export function churnIntent({ findings }: Dossier): Found<"churn-intent">[] {
  return raise("churn-intent", asserted(findings, "churn-intent"), () => ({
    did: "spoke of leaving or cutting back",
    action: "Ask what it would take for them to stay.",
  }));
}

export function blockers({ findings }: Dossier): Found<"blocker">[] {
  return raise("blocker", asserted(findings, "blocker"), (finding) => {
    const label = labelOf(finding).toLowerCase();
    return { did: `raised a ${label}`, action: `Agree who clears the ${label}, and by when.` };
  });
}

export function championChange({ findings }: Dossier): Found<"champion-change">[] {
  return raise("champion-change", asserted(findings, "champion-change"), () => ({
    did: "told of a change in who backs or decides the deal",
    action: "Find out who decides now, and meet them.",
  }));
}

export function budgetSetback(dossier: Dossier): Found<"budget-setback">[] {
  return raise("budget-setback", about(dossier, "budget", "setback"), () => ({
    did: "told of a setback to the budget",
    action: "Ask when the money can be spent, and who can approve an exception.",
  }));
}

export function timelineSetback(dossier: Dossier): Found<"timeline-setback">[] {
  return raise("timeline-setback", about(dossier, "timeline", "setback"), () => ({
    did: "told of a delay",
    action: "Ask what the new date depends on.",
  }));
}

export function competitors({ findings }: Dossier): Found<"competitor">[] {
  return raise("competitor", asserted(findings, "competitor"), ({ name }) => ({
    did: name ? `brought up a competitor, ${clip(name)}` : "brought up an alternative to us",
    action: `Ask where ${name ? clip(name) : "the alternative"} stands, and what they will decide on.`,
  }));
}

export function priceObjection(dossier: Dossier): Found<"price-objection">[] {
  return raise("price-objection", about(dossier, "objection", "price"), () => ({
    did: "objected to the price",
    action: "Have an answer on price ready.",
  }));
}
