// A record can hold what was learnt from another entity's rows, which must be hidden with them.
import type { AccountLink, CommonRecord } from "./schemas.ts";

/** The entity whose people a deal's `contactRoles` name. */
const CONTACTS = "contacts";

/**
 * A record as it is for someone who may not read `hiddenEntities`. An account that only their rows name is null, and
 * one that other rows name too tells nothing of theirs. No other record points at such an account.
 */
export function apartFrom<Item extends CommonRecord>(hiddenEntities: string[], record: Item): Item | null {
  if (record.kind !== "account") {
    const hidesRoles = record.kind === "deal" && hiddenEntities.includes(CONTACTS);
    if (!hidesRoles && !record.account.implied) return record;
    const account = linkApartFrom(hiddenEntities, record.account);
    return { ...record, account, ...(hidesRoles && { contactRoles: undefined }) };
  }
  if (!record.impliedBy) return record;
  const origin = record.impliedBy.find(({ entity }) => !hiddenEntities.includes(entity));
  if (!origin) return null;
  const raw = origin.file === undefined ? record.raw : { ...record.raw, namedIn: origin.file };
  return { ...record, raw, impliedBy: undefined };
}

/** The further entities to hide from an operation that filters, sorts or groups by what `apartFrom` takes out. */
export function revealingEntities(hiddenEntities: string[], fields: string[]): string[] {
  const usesRoles = fields.some((field) => field.split(".")[0] === "contactRoles");
  return usesRoles && hiddenEntities.includes(CONTACTS) ? ["deals"] : [];
}

function linkApartFrom(hiddenEntities: string[], { implied = [], ...link }: AccountLink): AccountLink {
  const hidden = implied.filter(({ by }) => by.every(({ entity }) => hiddenEntities.includes(entity)));
  return {
    ...link,
    ids: link.ids.filter((id) => hidden.every((account) => account.id !== id)),
    names: link.names.filter((name) => hidden.every((account) => account.name !== name)),
  };
}
