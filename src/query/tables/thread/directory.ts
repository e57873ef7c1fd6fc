import { type AccountRecord, recordKey } from "../../../context/linking/company.ts";
import type { Scanner, Snapshot } from "../protocol.ts";
import { Linking } from "./linking.ts";
import { StreamCopies } from "./stream-copy.ts";

function linkedBy(record: AccountRecord): string {
  const { name, aliases, domains, contactDomains, externalIds, parentId, parentName } = record;
  return JSON.stringify([name, aliases, domains, contactDomains, externalIds, parentId, parentName]);
}

/** One caller's account records. They are linked again only when something that links them has changed. */
export class Directory {
  readonly #copies = new StreamCopies<AccountRecord>();
  /** The records that `#linking` holds and that have since gone or changed. */
  readonly #dropped = new Map<string, AccountRecord>();
  #linking: Linking | undefined;
  #isWhole = true;

  /** False when some accounts were missed because a sync was replacing them. */
  get isWhole(): boolean {
    return this.#isWhole;
  }

  async linking(scanner: Scanner, snapshot: Snapshot): Promise<Linking> {
    const streams = snapshot.streams.filter(({ kind }) => kind === "account");
    for (const stream of streams) {
      await this.#copies.catchUp(scanner, stream, {
        keep: (record) => this.#keep({ ...record, raw: {} } as AccountRecord),
        drop: (record) => this.#dropped.set(recordKey(record), record),
      });
    }
    this.#isWhole = streams.every((stream) => this.#copies.of(stream).isWhole);
    if (this.#linking && this.#dropped.size === 0) return this.#linking;
    const records: AccountRecord[] = [];
    for (const stream of streams) this.#copies.of(stream).each((record) => records.push(record));
    this.#dropped.clear();
    this.#linking = new Linking(records, snapshot);
    return this.#linking;
  }

  #keep(record: AccountRecord): AccountRecord {
    const earlier = this.#dropped.get(recordKey(record));
    if (!earlier || linkedBy(earlier) !== linkedBy(record)) {
      this.#linking = undefined;
      return record;
    }
    // The company holds the earlier object, which therefore takes the new values.
    this.#dropped.delete(recordKey(record));
    for (const field of Object.keys(earlier)) Reflect.deleteProperty(earlier, field);
    return Object.assign(earlier, record);
  }
}
