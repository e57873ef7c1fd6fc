import { canonicalId } from "../../../records/crm-id.ts";
import type { CommonRecord } from "../../../records/schemas.ts";
import { hashOf, Numbers } from "../spool/packed-maps.ts";
import type { GrowingSeries } from "../spool/series.ts";
import { exactKey } from "./account-index.ts";

/** "account X" for a record that has one. One that fits no account here is under "id X", "name X" or "domain X". */
function keysOf(record: CommonRecord): string[] {
  if (record.kind === "account") return [];
  const { ids, crmIds, names, domains } = record.account;
  if (ids.length > 0) return ids.map((id) => `account ${id}`);
  return [
    ...crmIds.map((id) => `id ${canonicalId(id)}`),
    ...names.map((name) => `name ${exactKey(name)}`),
    ...(names.length === 0 ? domains.map((domain) => `domain ${domain}`) : []),
  ];
}

/** One entity's records. A look-up scans a hash of each, which takes about a millisecond for a million. */
export class Shelf {
  readonly records: GrowingSeries<CommonRecord>;
  readonly #ids = new Numbers();
  readonly #keys = new Numbers();
  /** The record of each of `#keys`. */
  readonly #places = new Numbers();

  constructor(records: GrowingSeries<CommonRecord>) {
    this.records = records;
  }

  add(record: CommonRecord): void {
    for (const key of keysOf(record)) {
      this.#keys.push(hashOf(key));
      this.#places.push(this.records.length);
    }
    this.#ids.push(hashOf(record.id));
    this.records.push(record);
  }

  withId(id: string): CommonRecord | undefined {
    return this.#at(this.#ids.indexesOf(hashOf(id))).findLast((record) => record.id === id);
  }

  under(key: string): CommonRecord[] {
    const places = this.#keys.indexesOf(hashOf(key)).map((at) => this.#places.at(at));
    return this.#at(places).filter((record) => keysOf(record).includes(key));
  }

  #at(places: number[]): CommonRecord[] {
    return places.map((place) => this.records.at(place) as CommonRecord);
  }
}
