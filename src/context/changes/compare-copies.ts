// Compares two replicas' copies of one entity, made under different credentials or mappings.
import { isDeepStrictEqual } from "node:util";
import { changedFields, isEmpty, trackedValues } from "../../records/changes.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { hasMoved } from "./account-links.ts";

/** The fields in which two copies of a record differ, with `account` for a move. */
function differences(before: CommonRecord, after: CommonRecord): string[] {
  const fields = changedFields(before, after, false).map(({ field }) => field);
  return hasMoved(before, after) ? [...fields, "account"] : fields;
}

/** Whether the source gave the same for each key that both copies have. Another mapping may ask it for other keys. */
function isUntouched({ raw: before }: CommonRecord, { raw: after }: CommonRecord): boolean {
  const shared = Object.keys(before).filter((key) => Object.hasOwn(after, key));
  return shared.length > 0 && shared.every((key) => isDeepStrictEqual(before[key], after[key]));
}

function noteFilled(filled: Set<string>, record: CommonRecord): void {
  for (const [field, value] of trackedValues(record)) if (!isEmpty(value)) filled.add(field);
}

export class Comparison {
  /** Ids that both copies hold. */
  shared = 0;
  hasRestricted = false;
  #alike = 0;
  #contradicted = 0;
  readonly #filledBefore = new Set(["account"]);
  readonly #filledNow = new Set(["account"]);
  readonly #remapped = new Set<string>();

  add(before: CommonRecord | undefined, after: CommonRecord): void {
    noteFilled(this.#filledNow, after);
    this.hasRestricted ||= after.readers !== null;
    if (!before) return;
    this.shared++;
    noteFilled(this.#filledBefore, before);
    const [fields, untouched] = [differences(before, after), isUntouched(before, after)];
    if (untouched) for (const field of fields) this.#remapped.add(field);
    const isDated = before.createdAt !== null && after.createdAt !== null;
    if (untouched || (isDated ? before.createdAt === after.createdAt : fields.length === 0)) this.#alike++;
    else if (isDated) this.#contradicted++;
  }

  /**
   * Whether both copies are of one source. Ids alone do not show it, since many vendors count each customer's from 1.
   * @param isKnown Another entity has shown it, so it is enough that this one does not say otherwise.
   */
  isSameSource(isKnown: boolean): boolean {
    return this.shared > 0 && 2 * (isKnown ? this.shared - this.#contradicted : this.#alike) >= this.shared;
  }

  /** A field that no record has now may be one that the new credential cannot read. */
  isReadable(field: string): boolean {
    return this.#filledNow.has(field);
  }

  /** Whether a difference in the field is a change at the source, and not one in how it is read. */
  isComparable(field: string): boolean {
    return this.isReadable(field) && this.#filledBefore.has(field) && !this.#remapped.has(field);
  }
}
