import type { Account } from "../../records/account.ts";
import type { Coverage } from "../../records/coverage.ts";
import { type Claim, type DraftClaim, type Evidence, EvidenceLedger } from "./evidence.ts";
import { quoteOnce } from "./quotes.ts";

/** Any code-written report in the brief's shape. */
export interface Narratable {
  account?: { name: string; domains: string[] } | null | undefined;
  asOf?: string | undefined;
  sections: { id: string; title: string; claims: Claim[] }[];
  evidence: Evidence[];
  coverage: Coverage[];
  /** Remarks for the reader on how the report was written. */
  notes?: string[] | undefined;
}

/** Has the model add to a report. `meanwhile` runs before the wait, so a skill can show what code has written. */
export type Narrate = <Report extends Narratable>(report: Report, meanwhile?: () => Promise<void>) => Promise<Report>;

/** What every reporting skill returns. */
export interface Report<Metrics = object> extends Narratable {
  schema: string;
  /** The report's title. Without one, the account's name is used. */
  title?: string;
  account: { name: string; domains: string[] } | null;
  asOf: string;
  metrics: Metrics;
  /** Reasons why the report may not answer what was asked, shown before anything else. */
  warnings?: string[];
  /** The phrases and fields of the request that the report ignores. */
  notApplied?: string[];
}

export type DraftSection = [id: string, title: string, claims: DraftClaim[]];

interface Draft {
  skill: string;
  title: string;
  account: Account | undefined;
  asOf: string;
  /** Whether the records were put back as they were at `asOf`. */
  isPast?: boolean;
  metrics: object;
  sections: DraftSection[];
  coverage: Coverage[];
  notes?: (string | false | undefined)[];
}

/** Numbers the evidence, and leaves out empty sections. */
export function cited(
  drafts: DraftSection[],
  { asOf, isPast }: Pick<Draft, "asOf" | "isPast">,
): Pick<Report, "sections" | "evidence"> {
  const ledger = new EvidenceLedger(isPast ? asOf : undefined);
  const once = quoteOnce();
  const sections = drafts
    .filter(([, , claims]) => claims.length > 0)
    .map(([id, title, claims]) => ({ id, title, claims: claims.map((claim) => ledger.claim(once(claim))) }));
  return { sections, evidence: ledger.items };
}

export function writeReport(draft: Draft): Report {
  const { skill, title, account, asOf, metrics, sections, coverage, notes = [] } = draft;
  const said = notes.flatMap((note) => note || []);
  return {
    schema: `attache.${skill}/1`,
    title,
    account: account ? { name: account.name, domains: account.domains } : null,
    asOf: asOf.replace(".000Z", "Z"),
    metrics,
    ...cited(sections, draft),
    coverage,
    ...(said.length > 0 && { notes: said }),
  };
}
