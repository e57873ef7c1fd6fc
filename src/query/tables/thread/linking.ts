import { type AccountRecord, type Company, recordKey } from "../../../context/linking/company.ts";
import { linkAccounts } from "../../../context/linking/link-accounts.ts";
import { Owners, type Ownership } from "../../../context/linking/owners.ts";
import { inOrder } from "../../../context/reading/account-graph.ts";
import { isWritten } from "../../../records/kinds.ts";
import type { CommonRecord } from "../../../records/schemas.ts";
import { unique, unused } from "../../../support/collections.ts";
import type { Snapshot } from "../protocol.ts";

export interface AccountCells {
  account_id?: string | undefined;
  account_name?: string | undefined;
  account_ids: string[];
}

/** Where a record belongs. Records that name their account alike share one. */
export interface Placing {
  cells: AccountCells;
  /** The ids of the accounts that fit equally well, so that none was given the record. */
  undecided: string[];
  /** All that the placing was made from. Null where the record's own words or a correction of it counted. */
  basis: CommonRecord | null;
}

/** The companies that one caller's accounts make, by the rules that briefs use. */
export class Linking {
  readonly companies: Company[];
  readonly owners: Owners;
  readonly #ids = new Map<Company, string>();
  readonly #corrected: Set<string>;
  readonly #placings = new Map<string, Placing>();
  readonly #stillHolds = new WeakMap<Placing, boolean>();

  constructor(records: AccountRecord[], { streams, corrections, crms }: Snapshot) {
    const ranks = new Map(unique(streams.map(({ connection }) => connection)).map((name, rank) => [name, rank]));
    const rank = ({ connection }: AccountRecord): number => ranks.get(connection) as number;
    const ordered = records.toSorted((left, right) => rank(left) - rank(right) || inOrder(left, right));
    this.companies = linkAccounts(ordered, corrections, new Set(crms));
    this.owners = new Owners(this.companies, corrections);
    this.#corrected = new Set(corrections.map(({ record }) => recordKey(record)));
    const taken = new Set<string>();
    for (const company of this.companies) {
      const { connection, id } = company.members[0] as AccountRecord;
      // Two entities of one connection can use the same id.
      const free = unused(`${connection}:${id}`, (name) => taken.has(name), "#");
      taken.add(free);
      this.#ids.set(company, free);
    }
  }

  idOf(company: Company): string {
    return this.#ids.get(company) as string;
  }

  cellsOf(companies: Company[]): AccountCells {
    const ids = companies.map((company) => this.idOf(company));
    return { account_id: ids[0], account_name: companies[0]?.members[0]?.name, account_ids: ids };
  }

  place(record: CommonRecord): Placing {
    const isCorrected = this.#corrected.size > 0 && this.#corrected.has(recordKey(record));
    if (record.kind === "account" || isCorrected || isWritten(record))
      return this.#placing(this.owners.of(record), null);
    const { connection, account } = record;
    const key = account.ids.length === 1 ? `${connection} ${account.ids[0]}` : JSON.stringify([connection, account]);
    let placing = this.#placings.get(key);
    if (!placing) {
      const basis = { kind: "contact", id: "", entity: "", connection, account } as CommonRecord;
      placing = this.#placing(this.owners.of(basis), basis);
      this.#placings.set(key, placing);
    }
    return placing;
  }

  /** Whether a placing that an earlier linking made is what this one would make. Corrections must be the same. */
  agrees(earlier: Placing): boolean {
    let holds = this.#stillHolds.get(earlier);
    if (holds === undefined) {
      const now = earlier.basis && this.place(earlier.basis);
      holds = JSON.stringify([now?.cells, now?.undecided]) === JSON.stringify([earlier.cells, earlier.undecided]);
      this.#stillHolds.set(earlier, holds);
    }
    return holds;
  }

  #placing({ owners, undecided }: Ownership, basis: Placing["basis"]): Placing {
    return { cells: this.cellsOf(owners), undecided: undecided.map((company) => this.idOf(company)), basis };
  }
}

/** For a copy that was made under `earlier`: the test of which placings are out of date, if any can be. */
export function misplaced(earlier: Linking | undefined, now: Linking): ((placing: Placing) => boolean) | undefined {
  return earlier === now ? undefined : (placing) => !now.agrees(placing);
}
