import type { Account } from "../../records/account.ts";
import { shortName } from "../../records/company-name.ts";
import { type CommonRecord, mappedRecordSchema } from "../../records/schemas.ts";
import { unique } from "../../support/collections.ts";
import { type AccountRecord, type Company, type Correction, holds, recordKey, refersTo } from "../linking/company.ts";
import { type Keys, keysOf, mergeKeys } from "../linking/keys.ts";
import { linkAccounts } from "../linking/link-accounts.ts";
import { Owners } from "../linking/owners.ts";
import { companyName, firstWordOf } from "../mentions/company-name.ts";
import type { ReadContext } from "./read-context.ts";
import { accountsAmong, keysOfQuery } from "./replica-reads.ts";
import { MAX_FREE_QUERIES } from "./source-view.ts";

/** How many links are followed from one record. */
const MAX_STEPS = 3;

export function inOrder(left: CommonRecord, right: CommonRecord): number {
  const [one, other] = left.entity === right.entity ? [left.id, right.id] : [left.entity, right.entity];
  return one < other ? -1 : Number(one > other);
}

export function keysOfAccount({ name, domains, sources }: Account): Keys {
  return { ids: sources.map(({ id }) => id), domains, names: unique([name, ...sources.map((member) => member.name)]) };
}

/** A placeholder for a member of an account whose record cannot be read just now. */
function standIn(
  { domains }: { domains: string[] },
  { connection, id, name }: Account["sources"][number],
): AccountRecord {
  const mapped = mappedRecordSchema.parse({ kind: "account", id: id || "-", name: name || "-", domains });
  return { ...mapped, connection, entity: "", fetchedAt: "", raw: {} } as AccountRecord;
}

/**
 * The account records around some keys, and the companies that they make. Links are worked out on each read from what
 * the caller may see, so none can tell of a hidden record, and the same rules serve live reads and the replica.
 */
export class AccountGraph {
  readonly #context: ReadContext;
  #records = new Map<string, AccountRecord>();
  /** The connection and id of each record, which is all that an account's members give. */
  #refs = new Set<string>();
  #asked = new Set<string>();

  constructor(context: ReadContext) {
    this.#context = context;
  }

  fork(): AccountGraph {
    const fork = new AccountGraph(this.#context);
    fork.#records = new Map(this.#records);
    fork.#refs = new Set(this.#refs);
    fork.#asked = new Set(this.#asked);
    return fork;
  }

  has(ref: Account["sources"][number]): boolean {
    return this.#refs.has(`${ref.connection} ${ref.id}`);
  }

  add(records: AccountRecord[]): void {
    for (const record of records) {
      this.#records.set(recordKey(record), record);
      this.#refs.add(`${record.connection} ${record.id}`);
    }
  }

  /** The keys that lead from `records` to accounts that may be the same company, its parent or their owner. */
  leadsFrom(records: CommonRecord[]): Keys {
    const keys = new Set(records.map(recordKey));
    const accounts = accountsAmong(records);
    const corrected = this.#context.corrections.flatMap(({ record, account }) => [
      ...(keys.has(recordKey(record)) ? [account.id] : []),
      ...(accounts.some((one) => refersTo(account, one)) ? [record.id] : []),
    ]);
    const parents = accounts.map(({ parentId, parentName }) =>
      keysOfQuery({ id: parentId ?? undefined, name: parentName ?? undefined }),
    );
    return mergeKeys([{ ids: corrected, domains: [], names: [] }, ...records.map(keysOf), ...parents]);
  }

  /** Adds the accounts that `start` leads to. With `replicaOnly`, connections that are read live are left out. */
  async explore(start: Keys, { replicaOnly = false } = {}): Promise<void> {
    const views = this.#context.views.filter((view) => view.mayHold("account"));
    let keys = start;
    for (let step = 0; step < MAX_STEPS; step++) {
      const heldIds = [...this.#records.values()].map(({ id }) => id);
      const found = views.map((view) =>
        view.linkedAccounts(keys, {
          isNew: (question) => this.#isNew(`${view.name} ${question}`),
          heldIds,
          replicaOnly,
        }),
      );
      const records = (await Promise.all(found)).flat();
      if (records.length === 0) return;
      this.#addNew(records);
      keys = this.leadsFrom(records);
    }
  }

  /** Adds the accounts whose names contain one of `names`, since a text that has that name may mean them instead. */
  async addLookAlikes(names: string[]): Promise<void> {
    const wanted = unique([...names.map(shortName), ...names.flatMap((name) => firstWordOf(companyName(name)) ?? [])])
      .filter(Boolean)
      .slice(0, MAX_FREE_QUERIES);
    const views = this.#context.views.filter((view) => wanted.length > 0 && view.mayHold("account"));
    this.#addNew((await Promise.all(views.map((view) => view.lookAlikes(wanted)))).flat());
  }

  companies(extra: AccountRecord[] = [], joins: Correction[] = []): Company[] {
    const names = this.#context.views.map(({ name }) => name);
    const rank = ({ connection }: AccountRecord): number =>
      names.includes(connection) ? names.indexOf(connection) : names.length;
    const records = [...this.#records.values(), ...extra].sort(
      (left, right) => rank(left) - rank(right) || inOrder(left, right),
    );
    const crms = this.#context.views.filter((view) => view.mayHold("deal")).map(({ name }) => name);
    return linkAccounts(records, [...this.#context.corrections, ...joins], new Set(crms));
  }

  /** The company that `account` is now, which a sync or a correction may have changed since it was found. */
  resolve(account: Account): { company: Company; companies: Company[]; owners: Owners } {
    const [lead = { connection: "", id: "-", name: account.name }, ...others] = account.sources;
    const absent = [lead, ...others].filter((member) => !this.has(member)).map((member) => standIn(account, member));
    const anchor = account.sources.find((member) => this.has(member)) ?? absent[0] ?? lead;
    const rivals = (account.namesakes ?? []).filter((one) => !this.has(one)).map((one) => standIn(one, one));
    const companies = this.companies(
      [...absent, ...rivals],
      absent.map((record) => ({ record, account: anchor, linked: true })),
    );
    const company = companies.find((one) => holds(one, anchor)) ?? { members: [], reasons: new Map() };
    return { company, companies, owners: new Owners(companies, this.#context.corrections) };
  }

  #isNew(question: string): boolean {
    return !this.#asked.has(question) && Boolean(this.#asked.add(question));
  }

  #addNew(records: AccountRecord[]): void {
    this.add(records.filter((record) => !this.#records.has(recordKey(record))));
  }
}

/** Tells which of `records` are the account's, once the other companies that they point at are known too. */
export async function partitionByOwner(
  around: AccountGraph,
  account: Account,
  records: CommonRecord[],
): Promise<{ own: Set<CommonRecord>; undecided: number }> {
  const graph = around.fork();
  graph.add(accountsAmong(records));
  await graph.explore(
    graph.leadsFrom(records.filter((record) => record.kind === "account" || record.account.ids.length === 0)),
  );
  const { company, owners } = graph.resolve(account);
  const verdicts = records.map((record) => ({ record, ...owners.of(record) }));
  return {
    own: new Set(verdicts.filter((verdict) => verdict.owners.includes(company)).map(({ record }) => record)),
    undecided: verdicts.filter((verdict) => verdict.undecided.includes(company)).length,
  };
}
