import type { WorkspaceConnection } from "../../connections/connections.ts";
import type { Coverage } from "../../records/coverage.ts";
import { type Access, hasPersonalPermissions, hiddenAdvice } from "../permissions/access.ts";
import type { PolicyLimits } from "../permissions/policy-limits.ts";

export interface MappedEntity {
  entity: string;
  kind: string;
}

/** How fresh and how complete some records are. */
export interface ReadState {
  /** When the oldest entity was read, or null when none has been. */
  readAt: number | null;
  /** Why the records may be out of date. */
  staleness: string | null;
  gaps: string[];
}

const UNITS = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
  ["second", 1],
] as const;

function age(readAt: number): string {
  const seconds = (Date.now() - readAt) / 1000;
  const [unit, length] = UNITS.find(([, size]) => seconds >= 2 * size) ?? [];
  return length === undefined ? "just now" : `${Math.floor(seconds / length)} ${unit}s ago`;
}

export function justRead(gaps: string[]): ReadState {
  return { readAt: Date.now(), staleness: null, gaps };
}

/** Why the caller may read none of `entities`, if that is so. */
export function denialOf(access: Access, entities: MappedEntity[] | null, user: string | null): string | null {
  const names = entities?.map(({ entity }) => entity) ?? [];
  const allHidden = names.length > 0 && names.every((entity) => access.hiddenEntities.includes(entity));
  return access.denial ?? (allHidden ? hiddenAdvice(access.limits, names, user) : null);
}

interface Outcome {
  state: ReadState;
  found: boolean;
  /** Entities that were left out because the caller may not read them. */
  hidden: string[];
  user: string | null;
  /** Remarks that do not make the result partial. */
  notes?: string[];
}

export function coverageOf(
  { name, entry, limits, doubts }: { name: string; entry: WorkspaceConnection; limits: PolicyLimits; doubts: string[] },
  { state, found, hidden, user, notes = [] }: Outcome,
): Coverage {
  const { readAt, staleness } = state;
  const unsaid = doubts.filter((doubt) => !state.gaps.includes(doubt));
  const gaps = [...state.gaps, ...unsaid, ...(hidden.length > 0 ? [hiddenAdvice(limits, hidden, user)] : [])];
  const withheld = [...limits.fields].map(([entity, { names }]) => `Policy hides ${names.join(", ")} in ${entity}.`);
  const status = staleness ? "stale" : gaps.length > 0 ? "partial" : found ? "ok" : "empty";
  const personal = hasPersonalPermissions(entry) && `Only what ${user} may see there.`;
  const when = readAt !== null && `${status === "empty" ? "No records. " : ""}Read ${age(readAt)}.`;
  return {
    connection: name,
    status,
    detail: [when, staleness, ...gaps, ...withheld, ...notes, personal].filter(Boolean).join(" "),
  };
}
