import { isObject } from "../../support/collections.ts";

/** Fields that hold the caller's own JSON, in which a null is a value. */
const CALLERS_OWN = new Set(["data", "metadata"]);
/** No field of a request lies deeper than message.parts[].file.uri, so deeper input need not be walked. */
const MAX_LEVELS = 5;

/** A request's parameters without their null fields. Python clients send null for each field that they left unset. */
export function withoutNulls(value: unknown, levels = MAX_LEVELS): unknown {
  if (levels === 0) return value;
  if (Array.isArray(value)) return value.map((item) => withoutNulls(item, levels - 1));
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value)
      .filter(([, field]) => field !== null)
      .map(([name, field]) => [name, CALLERS_OWN.has(name) ? field : withoutNulls(field, levels - 1)]),
  );
}
