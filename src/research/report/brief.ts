import type { Money } from "../../records/schemas.ts";
import type { Topic } from "../accounts/vocabulary.ts";
import { dealsWith } from "../dossier/account-facts.ts";
import { coverageOf } from "../dossier/coverage.ts";
import type { Dossier } from "../dossier/dossier.ts";
import type { Focus } from "../request/request.ts";
import { conversationsSection, remarksAbout } from "../sections/conversations.ts";
import { dealsSection } from "../sections/deals.ts";
import { engineeringSection } from "../sections/engineering.ts";
import { nextStepsSection, summarySection } from "../sections/outlook.ts";
import { peopleSection, profileSection } from "../sections/profile.ts";
import { billingSection, supportSection } from "../sections/service.ts";
import { documentsSection, teamSection } from "../sections/team.ts";
import { isRisk, type Signal } from "../signals/signals.ts";
import type { Finding } from "./evidence.ts";
import { sumByCurrency } from "./money.ts";
import { type Overview, overviewOf } from "./overview.ts";
import { cited, type DraftSection, type Report } from "./report.ts";

interface DealMetrics {
  openDeals: number;
  wonDeals: number;
  lostDeals: number;
  wonValue: Money[];
}

export interface Brief extends Report<DealMetrics> {
  schema: "attache.brief/1";
  account: { name: string; domains: string[] };
  overview: Overview;
}

const TITLES = {
  summary: "What matters most",
  profile: "Profile",
  people: "People",
  deals: "Deals",
  conversations: "Recent conversations",
  support: "Support",
  engineering: "Engineering work",
  billing: "Billing",
  team: "What the team is saying",
  documents: "Documents",
  risks: "Risks",
  "next-steps": "Next steps",
};
type SectionId = keyof typeof TITLES;

const ROWS = 3;
const ROWS_IN_FOCUS = 10;
const MAX_FOCUS_LEADS = 3;

function draftSections(dossier: Dossier, signals: Signal[], focus: Focus): Record<SectionId, Finding[]> {
  const rows = (topic: Topic): number => (focus.topics.includes(topic) ? ROWS_IN_FOCUS : ROWS);
  const risks = signals.filter(isRisk);
  const quotes = signals.flatMap(({ cites }) => cites.flatMap((cite) => ("quote" in cite && cite.quote) || []));
  const body = {
    profile: profileSection(dossier),
    people: peopleSection(dossier, rows("people")),
    deals: dealsSection(dossier, rows("deals")),
    conversations: conversationsSection(dossier, rows("conversations"), new Set(quotes)),
    support: supportSection(dossier, rows("support")),
    engineering: engineeringSection(dossier, rows("engineering")),
    billing: billingSection(dossier, rows("billing")),
    team: teamSection(dossier, rows("team")),
    documents: documentsSection(dossier, rows("documents")),
    risks,
    "next-steps": nextStepsSection(dossier, signals, rows("next-steps")),
  };
  // What the caller asked about comes first. Deals and risks lead the summary in any case.
  const leads = [
    ...remarksAbout(focus.terms, dossier, MAX_FOCUS_LEADS),
    ...focus.topics.flatMap((topic) => (topic === "deals" || topic === "risks" ? [] : body[topic].slice(0, 1))),
  ];
  return { summary: [...leads.slice(0, MAX_FOCUS_LEADS), ...summarySection(dossier, risks)], ...body };
}

/** A report on one account, with the figures that every brief carries. */
export function briefOf(dossier: Dossier, sections: DraftSection[]): Brief {
  const won = dealsWith("won", dossier);
  return {
    schema: "attache.brief/1",
    account: { name: dossier.account.name, domains: dossier.account.domains },
    asOf: dossier.asOf.replace(".000Z", "Z"),
    metrics: {
      openDeals: dealsWith("open", dossier).length,
      wonDeals: won.length,
      lostDeals: dealsWith("lost", dossier).length,
      wonValue: sumByCurrency(won.map(({ amount }) => amount)),
    },
    ...cited(sections),
    coverage: coverageOf(dossier),
    overview: overviewOf(dossier),
  };
}

export function writeBrief(dossier: Dossier, signals: Signal[], focus: Focus): Brief {
  const drafts = draftSections(dossier, signals, focus);
  return briefOf(
    dossier,
    (Object.keys(TITLES) as SectionId[]).map((id) => [id, TITLES[id], drafts[id]]),
  );
}
