import { policyRefusal } from "../../access/policy/policy.ts";
import type { WorkspaceConnection } from "../../connections/connections.ts";
import { SHARING_UNREAD } from "../../connectors/connection.ts";
import { apartFrom, revealingEntities } from "../../records/apart-from.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { unique } from "../../support/collections.ts";
import type { PolicyLimits } from "./policy-limits.ts";
import { restrictedEntities } from "./restrictions.ts";

/** One caller's rights in one connection. They never depend on which records exist. */
export interface Access {
  /** Why the caller may read nothing here, and how to fix that. */
  denial: string | null;
  /** The denial comes from a failure to learn the caller's rights, and so may pass. */
  isUnlearnt?: true;
  hiddenEntities: string[];
  /** The grants that open restricted records, or null when the connection is open to the whole workspace. */
  grants: string[] | null;
  /** Why the caller may be given less than the source would show them. */
  doubts: string[];
  /** For a vendor that is asked about each record: adds to `grants` those of these that are held, or sets `denial`. */
  ask?: (grants: string[]) => Promise<void>;
  /** The limits that come from policy, with the fields that it hides. */
  limits: PolicyLimits;
}

interface Held {
  /** Null for someone whom the vendor does not know, where nothing is open to every person. */
  grants: string[] | null;
  /** Whether some grants could not be read. */
  hasGaps: boolean;
  /** The connector's advice, if the vendor does not know this person. */
  advice: string[];
}

/** A person's grants, or why they cannot be told. */
export type GrantLookup = (user: string) => Promise<Held | { problem: string }>;

export const NO_PERSON = "This key acts for nobody. Use one made with `attache keys create NAME --user EMAIL`";

export function hasPersonalPermissions({ connection, config }: WorkspaceConnection): boolean {
  return config.access === "source" && connection.grants !== undefined;
}

/** Who may read a connection, and how to narrow that if it is everyone. */
export function audienceOf(entry: WorkspaceConnection): string {
  const { connection, config } = entry;
  const named = config.restrict?.to !== undefined;
  if (hasPersonalPermissions(entry)) return `Each person${named ? " in restrict.to" : ""}, as the source allows.`;
  const some = Object.keys(config.restrict?.entities ?? {});
  const who = named ? "Open to everyone in restrict.to" : "Open to the whole workspace";
  const open = `${who}${some.length > 0 ? `, apart from ${some.join(", ")}` : ""}.`;
  const steps = [
    ...(connection.sharingIsOff ? ["set config.sharing: true"] : []),
    ...(config.access === "workspace" && (connection.sharingIsOff || connection.grants)
      ? ["remove access: workspace"]
      : []),
  ];
  return steps.length > 0 ? `${open} For per-person permissions, ${steps.join(" and ")}.` : open;
}

function restrictionAdvice(subject: string, user: string | null): string {
  const remedy = user === null ? NO_PERSON : `An operator can add ${user} under the connection's \`restrict\` setting`;
  return `${subject} is restricted to named people. ${remedy}.`;
}

/** Why `entities` are hidden, and how to change that. */
export function hiddenAdvice(limits: PolicyLimits, entities: string[], user: string | null): string {
  const byPolicy = entities.filter((entity) => limits.entities.includes(entity));
  const restricted = entities.filter((entity) => !byPolicy.includes(entity));
  return [
    ...(byPolicy.length > 0 ? [policyRefusal(`this use of ${byPolicy.join(", ")}`)] : []),
    ...(restricted.length > 0 ? [restrictionAdvice(`Reading ${restricted.join(", ")}`, user)] : []),
  ].join(" ");
}

export async function accessTo(
  entry: WorkspaceConnection,
  user: string | null,
  lookUp: GrantLookup,
  limits: PolicyLimits,
  fields: string[],
): Promise<Access> {
  const { name } = entry.connection;
  const { restrict, access } = entry.config;
  const excludes = (people: string[] | undefined): boolean => people !== undefined && !people.includes(user ?? "");
  const restricted = await restrictedEntities(entry, excludes);
  const kept = [...restricted, ...limits.entities];
  const hiddenEntities = unique([...kept, ...revealingEntities(kept, fields)]);
  const without = (denial: string | null): Access => ({ hiddenEntities, grants: [], denial, doubts: [], limits });
  if (limits.denial !== null) return without(limits.denial);
  if (excludes(restrict?.to)) return without(restrictionAdvice(name, user));
  if (access === "workspace") return { ...without(null), grants: null };
  if (!hasPersonalPermissions(entry)) return without(null);

  const rule = `${name} shows each person only what they may see there.`;
  const opening = "or set `access: workspace` on the connection";
  if (user === null) return without(`${rule} ${NO_PERSON}, ${opening}.`);
  const found = await lookUp(user);
  if ("problem" in found) return { ...without(`${rule} ${found.problem}`), isUnlearnt: true };
  const { grants, hasGaps, advice } = found;
  const unread = hasGaps ? [SHARING_UNREAD] : [];
  if (grants) {
    const unknown = advice.map((words) => `${name} does not know ${user}, so only what is public is shown. ${words}`);
    return { ...without(null), grants, doubts: [...unread, ...unknown] };
  }
  const remedy = `Give that person access there and sync the connection, ${opening}.`;
  return without([`${rule} It does not know ${user}. ${remedy}`, ...advice, ...unread].join(" "));
}

export function mayRead(
  { denial, hiddenEntities, grants }: Access,
  { entity, readers }: Pick<CommonRecord, "entity" | "readers">,
): boolean {
  if (denial !== null || hiddenEntities.includes(entity)) return false;
  return readers === null || grants === null || readers.some((grant) => grants.includes(grant));
}

/** Records that were read live, as the caller may see them. The replica applies the same rule in SQL. */
export async function visibleOf<Item extends CommonRecord>(access: Access, records: Item[]): Promise<Item[]> {
  await access.ask?.(records.flatMap(({ readers }) => readers ?? []));
  return records
    .filter((record) => mayRead(access, record))
    .flatMap((record) => apartFrom(access.hiddenEntities, record) ?? [])
    .map((record) => (access.limits.fields.get(record.entity)?.fromRecord(record) ?? record) as Item);
}
