import { type Policy, policyRefusal, READ_ACTIONS } from "../../access/policy/policy.ts";
import type { WorkspaceConnection } from "../../connections/connections.ts";
import { unique } from "../../support/collections.ts";
import { originsOf } from "./field-origins.ts";
import { HiddenFields } from "./hidden-fields.ts";
import { possibleEntities } from "./restrictions.ts";

/** An operation's use of records, for policy to judge. */
export interface Need {
  /** Undefined for an operation that reads no record, which any allowed action permits. */
  action: string | undefined;
  /** The fields that the operation filters or sorts by. */
  fields: string[];
}

/** The entities and fields of one connection that policy keeps from one caller, for one operation. */
export interface PolicyLimits {
  denial: string | null;
  entities: string[];
  fields: Map<string, HiddenFields>;
}

const NO_LIMITS: PolicyLimits = { denial: null, entities: [], fields: new Map() };

export async function limitsOf(policy: Policy, entry: WorkspaceConnection, need: Need): Promise<PolicyLimits> {
  if (!policy.narrows) return NO_LIMITS;
  const connection = entry.connection.name;
  if (!policy.allowsConnection(connection)) return { ...NO_LIMITS, denial: policyRefusal(`to use ${connection}`) };
  const entities = await possibleEntities(entry).catch(() => null);
  if (!entities)
    return { ...NO_LIMITS, denial: `${connection} could not be described, so policy cannot be applied to it.` };
  const limits: PolicyLimits = { denial: null, entities: [], fields: new Map() };
  for (const { name: entity, kind, actions, inherits = [] } of entities) {
    const wanted = need.action === undefined ? [...READ_ACTIONS, ...Object.keys(actions)] : [need.action];
    const alike = entities.filter((other) => inherits.includes(other.name) && other.kind === kind);
    const names = unique(
      [entity, ...alike.map(({ name }) => name)].flatMap((one) => policy.hiddenFields(connection, one)),
    );
    const isAllowed = (action: string): boolean =>
      policy.allows({ connection, entity, action }) &&
      !inherits.some((other) => policy.denies({ connection, entity: other, action }));
    const hidden = new HiddenFields(kind, names, names.length > 0 && kind ? await originsOf(entry, entity, kind) : []);
    const reveals =
      hidden.names.length > 0 && kind !== null && need.fields.some((field) => hidden.revealedBy(field, kind));
    if (reveals || !hidden.possible || !wanted.some(isAllowed)) {
      limits.entities.push(entity);
    } else if (hidden.names.length > 0) limits.fields.set(entity, hidden);
  }
  return limits;
}
