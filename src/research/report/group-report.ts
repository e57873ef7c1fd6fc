// Turns an account's report into its family's: adds the subsidiaries and, for a group, says whose each record is.
import { recordKey } from "../../context/linking/company.ts";
import { addTo, isObject, unique } from "../../support/collections.ts";
import { clip } from "../../text/wording.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { dossiersIn, type Scope } from "../dossier/family.ts";
import { findSignals, inOrder, type Signal } from "../signals/signals.ts";
import type { Citation, DraftClaim } from "./evidence.ts";
import type { Overview } from "./overview.ts";
import type { DraftSection } from "./report.ts";

type Ref = Parameters<typeof recordKey>[0];

/** Sections that are about the account itself, or that name each company already. */
const UNLABELLED = ["profile", "subsidiaries"];

function isMixed({ isGroup, members }: Scope): boolean {
  return isGroup && members.length > 0;
}

function isRecord(value: unknown): value is Ref {
  return isObject(value) && "entity" in value && "id" in value;
}

/** Gives the names of the members that hold any of some records. */
function ownersIn(scope: Scope): (records: Ref[]) => string[] {
  const lists = new Map<string, string[]>();
  for (const dossier of dossiersIn(scope)) {
    const records = Object.values(dossier).flat().filter(isRecord);
    for (const record of records) addTo(lists, recordKey(record), clip(dossier.account.name));
  }
  return (records) => unique(records.flatMap((record) => lists.get(recordKey(record)) ?? []));
}

/** The claims that `write` makes of each company apart. In a group, each names its company. */
export function forEachCompany(scope: Scope, write: (dossier: Dossier) => DraftClaim[]): DraftClaim[] {
  if (!isMixed(scope)) return write(scope.own);
  return dossiersIn(scope).flatMap((dossier) =>
    write(dossier).map((claim) => ({ ...claim, text: `${clip(dossier.account.name)}: ${claim.text}` })),
  );
}

/** The signals of each company that the report covers, weightiest first. In a group, each names its company. */
export function signalsIn(scope: Scope): Signal[] {
  if (!isMixed(scope)) return findSignals(scope.own);
  const signals = dossiersIn(scope).flatMap((dossier) => {
    const named = (text: string): string => `${clip(dossier.account.name)}: ${text}`;
    return findSignals(dossier).map(({ text, headline, action, ...signal }) => ({
      ...signal,
      text: named(text),
      headline: named(headline),
      ...(action && { action: named(action) }),
    }));
  });
  return inOrder(signals);
}

/** In a group's report, opens each claim about particular records with whose they are. */
export function withOwners(scope: Scope, sections: DraftSection[]): DraftSection[] {
  if (!isMixed(scope)) return sections;
  const ownersOf = ownersIn(scope);
  const listed = (cite: Citation): Ref[] => ("record" in cite ? [cite.record] : []);
  const labelled = (claim: DraftClaim): DraftClaim => {
    const names = claim.cites.every((cite) => "record" in cite) ? ownersOf(claim.cites.flatMap(listed)) : [];
    const isSaid = names.length === 0 || names.some((name) => claim.text.includes(`${name}: `));
    return isSaid ? claim : { ...claim, text: `${names.join(" and ")}: ${claim.text}` };
  };
  return sections.map(([id, title, claims]) => [id, title, UNLABELLED.includes(id) ? claims : claims.map(labelled)]);
}

/** In a group's overview, gives each deal and event the name of its company. */
export function overviewWithOwners(scope: Scope, overview: Overview): Overview {
  if (!isMixed(scope)) return overview;
  const ownersOf = ownersIn(scope);
  const named = <Item extends Pick<Overview["deals"][number], "source">>(item: Item): Item => ({
    ...item,
    account: ownersOf([{ ...item.source, id: item.source.recordId ?? "" }]).join(" and "),
  });
  return { ...overview, deals: overview.deals.map(named), timeline: overview.timeline.map(named) };
}
