import type { CommonRecord } from "./schemas.ts";

/**
 * A record as it is for someone who may not read `hiddenEntities`. An account that only their rows name is null, and
 * one that other rows name too tells nothing of theirs.
 */
export function apartFrom<Item extends CommonRecord>(hiddenEntities: string[], record: Item): Item | null {
  if (record.kind !== "account" || !record.impliedBy) return record;
  const origin = record.impliedBy.find(({ entity }) => !hiddenEntities.includes(entity));
  if (!origin) return null;
  const raw = origin.file === undefined ? record.raw : { ...record.raw, namedIn: origin.file };
  return { ...record, raw, impliedBy: undefined };
}
