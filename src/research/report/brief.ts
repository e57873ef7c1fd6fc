// research/ holds what the reporting skills share. It reads a request, finds the account, gathers its records in a
// dossier, finds signals there, and writes sections in which every claim cites a record. This file assembles the brief.
import type { Money, RecordKind } from "../../records/schemas.ts";
import { dealsWith } from "../dossier/account-facts.ts";
import { coverageOf } from "../dossier/coverage.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { dossiersIn, type Scope, scopeOf } from "../dossier/family.ts";
import type { Focus } from "../request/request.ts";
import { conversationsSection, remarksAbout } from "../sections/conversations.ts";
import { dealsSection } from "../sections/deals.ts";
import { engineeringSection } from "../sections/engineering.ts";
import { familySection, groupNote } from "../sections/family.ts";
import { nextStepsSection, summarySection } from "../sections/outlook.ts";
import { peopleSection, profileSection } from "../sections/profile.ts";
import { publicSection } from "../sections/public-pages.ts";
import { billingSection, supportSection } from "../sections/service.ts";
import { stakeSections } from "../sections/stakes.ts";
import { documentsSection, teamSection } from "../sections/team.ts";
import { usageSection } from "../sections/usage.ts";
import { isRisk, type Signal } from "../signals/signals.ts";
import type { DraftClaim } from "./evidence.ts";
import { forEachCompany, overviewWithOwners, withOwners } from "./group-report.ts";
import { sumByCurrency } from "./money.ts";
import { type Overview, overviewOf } from "./overview.ts";
import { cited, type DraftSection, type Report } from "./report.ts";

interface DealMetrics {
  openDeals: number;
  wonDeals: number;
  lostDeals: number;
  /** Deals whose stage was not understood. Left out when there are none. */
  unknownDeals?: number;
  wonValue: Money[];
}

export interface Brief extends Report<DealMetrics> {
  schema: "attache.brief/1";
  account: { name: string; domains: string[] };
  overview: Overview;
  /** The companies that the figures cover, when a group was asked for. */
  group?: string[];
}

interface SectionSpec {
  id: string;
  title: string;
  write(dossier: Dossier, rows: number): DraftClaim[];
}

/** Where a brief shows each kind of record, in the order of its sections. A new kind needs a row to compile. */
const PLACES = {
  account: { id: "profile", title: "Profile", write: profileSection },
  contact: { id: "people", title: "People", write: peopleSection },
  deal: { id: "deals", title: "Deals", write: dealsSection },
  call: { id: "conversations", title: "Recent conversations", write: conversationsSection },
  message: { shownWith: "call" },
  ticket: { id: "support", title: "Support", write: supportSection },
  issue: { id: "engineering", title: "Engineering work", write: engineeringSection },
  invoice: { id: "billing", title: "Billing", write: billingSection },
  subscription: { shownWith: "invoice" },
  usage: { id: "usage", title: "Product usage", write: usageSection },
  chat: { id: "team", title: "What the team is saying", write: teamSection },
  document: { id: "documents", title: "Documents", write: documentsSection },
} as const satisfies Record<RecordKind, SectionSpec | { shownWith: RecordKind }>;

const RECORD_SECTIONS = Object.values(PLACES).filter((place) => "write" in place);
type SectionId = (typeof RECORD_SECTIONS)[number]["id"] | "risks" | "next-steps";

const ROWS = 3;
const ROWS_IN_FOCUS = 10;
const MAX_FOCUS_LEADS = 3;

/** A report on one account, with the figures that every brief carries. */
export function briefOf(scope: Scope, sections: DraftSection[]): Brief {
  const { dossier } = scope;
  const notes = [groupNote(scope), ...dossier.notes].flatMap((note) => note || []);
  const won = dealsWith("won", dossier);
  const unknownDeals = dealsWith("unknown", dossier).length;
  return {
    schema: "attache.brief/1",
    account: { name: dossier.account.name, domains: dossier.account.domains },
    asOf: dossier.asOf.replace(".000Z", "Z"),
    metrics: {
      openDeals: dealsWith("open", dossier).length,
      wonDeals: won.length,
      lostDeals: dealsWith("lost", dossier).length,
      ...(unknownDeals > 0 && { unknownDeals }),
      wonValue: sumByCurrency(won.map(({ amount }) => amount)),
    },
    ...cited(withOwners(scope, sections), dossier),
    coverage: coverageOf(dossier),
    overview: overviewWithOwners(scope, overviewOf(dossier)),
    ...(scope.isGroup && { group: dossiersIn(scope).map(({ account }) => account.name) }),
    ...(notes.length > 0 && { notes }),
  };
}

export function writeBrief(
  dossier: Dossier,
  signals: Signal[],
  focus: Focus,
  scope = scopeOf(dossier),
  news: DraftSection[] = [],
): Brief {
  const topics: SectionId[] = focus.topics;
  const rows = (id: SectionId): number => (topics.includes(id) ? ROWS_IN_FOCUS : ROWS);
  const risks = signals.filter(isRisk);
  const body: DraftSection[] = [
    ...stakeSections(dossier, risks, topics.includes("risks") || topics.includes("conversations")),
    ...RECORD_SECTIONS.flatMap(({ id, title, write }): DraftSection[] => {
      if (id === "profile") return [[id, title, write(scope.own)], familySection(scope)];
      const claimsOf = (one: Dossier): DraftClaim[] => write(one, rows(id));
      // Two companies' readings of one metric make no trend.
      return [[id, title, id === "usage" ? forEachCompany(scope, claimsOf) : claimsOf(dossier)]];
    }),
    ["public", "From their public website", publicSection(dossier)],
    ["next-steps", "Next steps", nextStepsSection(dossier, signals, rows("next-steps"))],
  ];
  // The caller's own topics open the summary, apart from deals and risks, which it covers in any case.
  const leads = [
    ...remarksAbout(focus.terms, dossier, MAX_FOCUS_LEADS),
    ...topics
      .filter((topic) => topic !== "deals" && topic !== "risks")
      .flatMap((topic) => body.find(([id]) => id === topic)?.[2][0] ?? []),
  ];
  const summary = [...leads.slice(0, MAX_FOCUS_LEADS), ...summarySection(dossier, risks)];
  return briefOf(scope, [["summary", "What matters most", summary], ...news, ...body]);
}
