import type { AccountQuery } from "../../connectors/connection.ts";
import type { Account } from "../../records/account.ts";
import { shortName } from "../../records/company-name.ts";
import { type CommonRecord, mappedRecordSchema } from "../../records/schemas.ts";
import { overlaps, unique } from "../../support/collections.ts";
import { type AccountRecord, type Company, type Correction, holds, recordKey, refersTo } from "../linking/company.ts";
import { type Keys, keysOf, mergeKeys, terms } from "../linking/keys.ts";
import { linkAccounts } from "../linking/link-accounts.ts";
import { Owners } from "../linking/owners.ts";
import { companyName, firstWordOf } from "../mentions/company-name.ts";
import { accountTerms, lookAlikeProbe } from "../replica/index-terms.ts";
import { denialOf } from "./coverage.ts";
import type { ReadContext } from "./read-context.ts";
import type { SourceView } from "./source-view.ts";

/** How many links are followed from one record, and how much is read for each step. */
const MAX_STEPS = 3;
const MAX_LIVE_QUERIES = 8;
const MAX_LOCAL_QUERIES = 40;
const SPARE_RECORDS = 200;

export function accountsAmong(records: CommonRecord[]): AccountRecord[] {
  return records.filter((record) => record.kind === "account");
}

export function inOrder(left: CommonRecord, right: CommonRecord): number {
  const [one, other] = left.entity === right.entity ? [left.id, right.id] : [left.entity, right.entity];
  return one < other ? -1 : Number(one > other);
}

function queriesFor({ ids, domains, names }: Keys): AccountQuery[] {
  return [...domains.map((domain) => ({ domain })), ...ids.map((id) => ({ id })), ...names.map((name) => ({ name }))];
}

export function keysOfQuery({ id, domain, name }: AccountQuery): Keys {
  return { ids: id ? [id] : [], domains: domain ? [domain] : [], names: name ? [name] : [] };
}

/** For an account record that cannot be read just now. */
function standIn(
  { domains }: { domains: string[] },
  { connection, id, name }: Account["sources"][number],
): AccountRecord {
  const mapped = mappedRecordSchema.parse({ kind: "account", id: id || "-", name: name || "-", domains });
  return { ...mapped, connection, entity: "", fetchedAt: "", raw: {} } as AccountRecord;
}

/**
 * The account records around some keys, and the companies that they make. Links are worked out on each read from what
 * the caller may see, so none can tell of a hidden record, and the same rules serve live reads and the copy.
 */
export class AccountGraph {
  readonly #context: ReadContext;
  readonly #isLive: (view: SourceView) => boolean;
  #records = new Map<string, AccountRecord>();
  #asked = new Set<string>();

  constructor(context: ReadContext, isLive: (view: SourceView) => boolean) {
    this.#context = context;
    this.#isLive = isLive;
  }

  fork(): AccountGraph {
    const fork = new AccountGraph(this.#context, this.#isLive);
    fork.#records = new Map(this.#records);
    fork.#asked = new Set(this.#asked);
    return fork;
  }

  has(ref: Account["sources"][number]): boolean {
    return [...this.#records.values()].some((record) => refersTo(ref, record));
  }

  add(records: AccountRecord[]): void {
    for (const record of records) this.#records.set(recordKey(record), record);
  }

  /** What leads from `records` to others that may be the same company or its parent, or that may own them. */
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

  /** Without `live`, only the copy is searched. */
  async explore(start: Keys, live = true): Promise<void> {
    const views = this.#context.views.filter((view) => view.mayHold("account"));
    let keys = start;
    for (let step = 0; step < MAX_STEPS; step++) {
      const wanted = keys;
      const found = await Promise.all(
        views.map((view) =>
          !this.#isLive(view)
            ? this.#fromReplica(view, wanted)
            : live
              ? this.#fromSource(view, wanted)
              : Promise.resolve([]),
        ),
      );
      const records = found.flat();
      if (records.length === 0) return;
      this.add(records.filter((record) => !this.#records.has(recordKey(record))));
      keys = this.leadsFrom(records);
    }
  }

  /** Adds the accounts that have one of `names` within theirs, which a text that has that name may mean instead. */
  async addLookAlikes(names: string[]): Promise<void> {
    const { parts, options, user } = this.#context;
    const wanted = unique([...names.map(shortName), ...names.flatMap((name) => firstWordOf(companyName(name)) ?? [])])
      .filter(Boolean)
      .slice(0, MAX_LOCAL_QUERIES);
    const search = async (view: SourceView): Promise<CommonRecord[]> => {
      const entities = view.entities?.filter(({ kind }) => kind === "account") ?? null;
      if (denialOf(await view.access(), entities, user) !== null) return [];
      const asked = this.#isLive(view) ? wanted.slice(0, view.local ? undefined : MAX_LIVE_QUERIES) : [];
      const answers = await Promise.all(asked.map((name) => parts.lookups.follow(view, { name }, options.signal)));
      if (asked.length > 0 && !answers.includes(null)) return answers.flatMap((answer) => answer?.records ?? []);
      const replica = await this.#context.replica([view], "account");
      return (await replica.probe(wanted.map(lookAlikeProbe), SPARE_RECORDS)).map(({ record }) => record);
    };
    const views = this.#context.views.filter((view) => wanted.length > 0 && view.mayHold("account"));
    const found = accountsAmong((await Promise.all(views.map(search))).flat());
    this.add(found.filter((record) => !this.#records.has(recordKey(record))));
  }

  companies(extra: AccountRecord[] = [], joins: Correction[] = []): Company[] {
    const names = this.#context.views.map(({ name }) => name);
    const rank = ({ connection }: AccountRecord): number =>
      names.includes(connection) ? names.indexOf(connection) : names.length;
    const records = [...this.#records.values(), ...extra].sort(
      (left, right) => rank(left) - rank(right) || inOrder(left, right),
    );
    return linkAccounts(records, [...this.#context.corrections, ...joins]);
  }

  /** The company that `account` is now, which a sync or a correction may have changed since it was found. */
  resolve(account: Account): { company: Company; owners: Owners } {
    const [lead = { connection: "", id: "-", name: account.name }, ...others] = account.sources;
    const absent = [lead, ...others].filter((source) => !this.has(source)).map((source) => standIn(account, source));
    const anchor = account.sources.find((source) => this.has(source)) ?? absent[0] ?? lead;
    const rivals = (account.namesakes ?? []).filter((one) => !this.has(one)).map((one) => standIn(one, one));
    const companies = this.companies(
      [...absent, ...rivals],
      absent.map((record) => ({ record, account: anchor, linked: true })),
    );
    const company = companies.find((one) => holds(one, anchor)) ?? { members: [], reasons: new Map() };
    return { company, owners: new Owners(companies, this.#context.corrections) };
  }

  #isNew(question: string): boolean {
    return !this.#asked.has(question) && Boolean(this.#asked.add(question));
  }

  async #fromReplica(view: SourceView, keys: Keys): Promise<AccountRecord[]> {
    const wanted = accountTerms(keys).filter((term) => this.#isNew(`${view.name} ${term}`));
    if (wanted.length === 0) return [];
    const replica = await this.#context.replica([view], "account");
    const found = await replica.probe([{ terms: wanted }], 2 * wanted.length + SPARE_RECORDS);
    return accountsAmong(found.map(({ record }) => record));
  }

  async #fromSource(view: SourceView, keys: Keys): Promise<AccountRecord[]> {
    const { parts, options, user } = this.#context;
    const entities = view.entities?.filter(({ kind }) => kind === "account") ?? null;
    if (denialOf(await view.access(), entities, user) !== null) return [];
    // An id that an account already in hand has as its own is not worth a vendor's quota.
    const held = view.local ? [] : [...this.#records.values()].map(({ id }) => id);
    const queries = queriesFor({ ...keys, ids: keys.ids.filter((id) => !held.includes(id)) })
      .filter((query) => this.#isNew(`${view.name} ${JSON.stringify(query)}`))
      .slice(0, view.local ? MAX_LOCAL_QUERIES : MAX_LIVE_QUERIES);
    const answers = await Promise.all(queries.map((query) => parts.lookups.follow(view, query, options.signal)));
    const wanted = terms(keys);
    const found = answers
      .flatMap((answer) => answer?.records ?? [])
      .filter((record) => overlaps(terms(keysOf(record)), wanted));
    return answers.includes(null) && view.hasReplica ? [...found, ...(await this.#fromReplica(view, keys))] : found;
  }
}
