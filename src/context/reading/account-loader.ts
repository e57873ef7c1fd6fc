import type { Account } from "../../records/account.ts";
import type { Coverage } from "../../records/coverage.ts";
import { isWrittenKind } from "../../records/kinds.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { within } from "../../support/async.ts";
import { causeOf } from "../../support/log.ts";
import { type Company, recordKey } from "../linking/company.ts";
import type { Owners } from "../linking/owners.ts";
import { twinDeals } from "../linking/twin-deals.ts";
import { visibleOf } from "../permissions/access.ts";
import type { SourceRecords } from "../reader.ts";
import { AccountGraph, inOrder } from "./account-graph.ts";
import { LIVE_LIMIT_MS } from "./account-lookups.ts";
import {
  givenTo,
  keysOfAccount,
  liveKeys,
  MAX_RECORDS,
  partitionByOwner,
  replicaCandidates,
} from "./account-records.ts";
import { coverageOf, denialOf, justRead } from "./coverage.ts";
import { readOne } from "./one-record.ts";
import type { ReadContext } from "./read-context.ts";
import type { ReadState, SourceView } from "./source-view.ts";

interface Gathered {
  records: CommonRecord[];
  state: ReadState;
}

function nothing(connection: string, status: Coverage["status"], detail: string): SourceRecords {
  return { records: [], coverage: { connection, status, detail } };
}

/** One account, read from each connection at most once however many of the others need to see its deals. */
export class AccountLoader {
  readonly #context: ReadContext;
  readonly #account: Account;
  readonly #gathered = new Map<SourceView, Promise<Gathered | null>>();
  #around: Promise<AccountGraph> | undefined;

  constructor(context: ReadContext, account: Account) {
    this.#context = context;
    this.#account = account;
  }

  async read(connection: string): Promise<SourceRecords> {
    const { entities } = this.#context.view(connection);
    const internal = entities?.length && entities.every(({ kind }) => isWrittenKind(kind));
    return { ...(await this.#read(connection)), ...(internal && { internal }) };
  }

  async #read(connection: string): Promise<SourceRecords> {
    const { user } = this.#context;
    const view = this.#context.view(connection);
    const access = await view.access();
    const denial = denialOf(access, view.entities, user);
    if (denial !== null) return nothing(connection, "denied", denial);
    const gathered = await this.#gather(view);
    if (!gathered) return nothing(connection, "failed", view.failure ?? "");
    const { records, notes } = await this.#withoutTwins(view, gathered.records);
    const found = gathered.records.length > 0;
    return {
      records,
      coverage: coverageOf(view, {
        state: gathered.state,
        found,
        hidden: access.hiddenEntities.filter((entity) => view.mayMap(entity)),
        user,
        notes,
      }),
    };
  }

  async #withoutTwins(view: SourceView, own: CommonRecord[]): Promise<{ records: CommonRecord[]; notes: string[] }> {
    const { views } = this.#context;
    const earlier = own.some(({ kind }) => kind === "deal") ? views.slice(0, views.indexOf(view)) : [];
    const notes: string[] = [];
    let records = own;
    for (const other of earlier.filter((one) => one.mayHold("deal"))) {
      if ((await other.access()).denial !== null) continue;
      const twins = twinDeals(records, (await this.#gather(other))?.records ?? []);
      records = records.filter((record) => !twins.has(record));
      if (twins.size > 0) notes.push(`Deals that are also in ${other.name} are counted there: ${twins.size}.`);
    }
    return { records, notes };
  }

  #gather(view: SourceView): Promise<Gathered | null> {
    const gathering = this.#gathered.get(view) ?? this.#gatherOnce(view);
    this.#gathered.set(view, gathering);
    return gathering;
  }

  async #explore(): Promise<AccountGraph> {
    const graph = new AccountGraph(this.#context, (view) => view.readsLive(this.#context.options.maxAgeSeconds));
    await graph.explore(keysOfAccount(this.#account));
    return graph;
  }

  async #gatherOnce(view: SourceView): Promise<Gathered | null> {
    const around = await (this.#around ??= this.#explore());
    const { company, owners } = around.resolve(this.#account);
    const rivals = view.entities?.some(({ kind }) => isWrittenKind(kind)) ? around.fork() : null;
    await rivals?.addLookAlikes(company.members.map(({ name }) => name));
    const missing = this.#account.sources.some((source) => source.connection === view.name && !around.has(source));
    const live = missing || view.readsLive(this.#context.options.maxAgeSeconds);
    const ask = (entities?: string[]): Promise<Gathered | null> => this.#fromSource(view, company, owners, entities);
    const found = live
      ? (await ask()) || (view.hasReplica && (await this.#fromReplica(view, company)))
      : await this.#mostlyFromReplica(view, company, ask);
    if (!found) return null;
    const { own, undecided } = await partitionByOwner(rivals ?? around, this.#account, found.records);
    const doubts = undecided + owners.unsettledFor(company).filter(({ connection }) => connection === view.name).length;
    const doubt = `Records or accounts that fit another company equally well were left out: ${doubts}. An operator can link them.`;
    const gaps = doubts > 0 ? [...found.state.gaps, doubt] : found.state.gaps;
    return { records: [...own].sort(inOrder), state: { ...found.state, gaps } };
  }

  async #fromSource(view: SourceView, company: Company, owners: Owners, entities?: string[]): Promise<Gathered | null> {
    const { options, parts, corrections } = this.#context;
    try {
      const { keys, doubts } = liveKeys(view, company, owners);
      const found = await within(LIVE_LIMIT_MS, options.signal, (signal) =>
        view.connection.accountRecords(keys, { signal, entities }),
      );
      const access = await view.access();
      const isWanted = ({ entity }: { entity: string }): boolean => entities?.includes(entity) ?? true;
      const records = visibleOf(access, found.records.filter(isWanted));
      const gaps = [...view.disclosable(found.gaps), ...doubts];
      for (const given of givenTo(company, view.name, corrections).filter(isWanted)) {
        if (records.some((record) => recordKey(record) === recordKey(given))) continue;
        const { record, state } = await readOne(this.#context, view, given.entity, given.id);
        if (record) records.push(record);
        else if (state.staleness ?? state.gaps[0]) gaps.push("A record that an operator linked here may be missing.");
      }
      return { records, state: justRead(gaps) };
    } catch (error) {
      const cause = causeOf(error, parts.log);
      // What the copy does hold is no older for this.
      if (!entities) view.failure = cause;
      return null;
    }
  }

  /** Only the entities that will not sync are read live. */
  async #mostlyFromReplica(
    view: SourceView,
    company: Company,
    ask: (entities: string[]) => Promise<Gathered | null>,
  ): Promise<Gathered> {
    const { hiddenEntities } = await view.access();
    const lacking = view.unsynced.map(({ entity }) => entity).filter((entity) => !hiddenEntities.includes(entity));
    const live = lacking.length > 0 ? await ask(lacking) : null;
    if (!live) return this.#fromReplica(view, company);
    const { records, state } = await this.#fromReplica(view, company, lacking);
    return { records: [...records, ...live.records], state: { ...state, gaps: [...state.gaps, ...live.state.gaps] } };
  }

  async #fromReplica(view: SourceView, company: Company, except: string[] = []): Promise<Gathered> {
    const replica = (await this.#context.replica([view])).only(({ entity }) => !except.includes(entity));
    const stored = await replicaCandidates(replica, [company], this.#context.corrections);
    const state = view.replicaState(view.streams.filter(({ id }) => replica.streams.some((open) => open.id === id)));
    if (stored.length >= MAX_RECORDS) state.gaps.push(`Only ${MAX_RECORDS} of this account's records were read.`);
    return { records: stored.map(({ record }) => record), state };
  }
}
