import type { AccountQuery } from "../../connectors/connection.ts";
import { companyDomain, normaliseName } from "../../records/company-name.ts";
import type { Coverage } from "../../records/coverage.ts";
import { overlaps } from "../../support/collections.ts";
import { type AccountRecord, holds, toAccount } from "../linking/company.ts";
import { keysOf, terms } from "../linking/keys.ts";
import type { AccountCandidates } from "../reader.ts";
import { accountTerms, suggestionProbes } from "../replica/index-terms.ts";
import { AccountGraph, accountsAmong, keysOfQuery } from "./account-graph.ts";
import { coverageOf, denialOf, justRead } from "./coverage.ts";
import type { ReadContext } from "./read-context.ts";
import type { ReadState, SourceView } from "./source-view.ts";

const MAX_EXACT = 200;
const SUGGESTIONS_A_PROBE = 12;
/** How many candidates have their links followed in connections that are read live. */
const FOLLOWED_LIVE = 4;

interface Found {
  records: AccountRecord[];
  gap: Coverage | null;
}

class AccountSearch {
  readonly #context: ReadContext;
  readonly #query: AccountQuery;
  readonly #terms: string[];

  constructor(context: ReadContext, query: AccountQuery) {
    this.#context = context;
    this.#query = { ...query, domain: query.domain && (companyDomain(query.domain) ?? query.domain.toLowerCase()) };
    this.#terms = terms(keysOfQuery(this.#query));
  }

  async run(): Promise<AccountCandidates> {
    const { options } = this.#context;
    const isLive = (view: SourceView): boolean => view.readsLive(options.maxAgeSeconds);
    const views = this.#context.views.filter((view) => view.mayHold("account"));
    let found = await Promise.all(views.map((view) => this.#search(view, isLive(view))));
    if (!found.some(({ records }) => records.some((record) => this.#fits(record)))) {
      // The account may be newer than the copy.
      found = await Promise.all(
        views.map(async (view, at) => (isLive(view) && found[at]) || this.#searchAgain(view, found[at])),
      );
    }
    const candidates = found.flatMap(({ records }) => records);
    const graph = new AccountGraph(this.#context, (view) => isLive(view) && view.failure === null);
    graph.add(candidates);
    await graph.explore(graph.leadsFrom(this.#closest(candidates)));
    await graph.explore(graph.leadsFrom(candidates), false);
    const companies = graph.companies();
    const accounts = companies.filter((company) => candidates.some((candidate) => holds(company, candidate)));
    return {
      accounts: accounts.map((company) => toAccount(company, companies)),
      gaps: found.flatMap(({ gap }) => gap ?? []),
    };
  }

  #fits(record: AccountRecord): boolean {
    return overlaps(terms(keysOf(record)), this.#terms);
  }

  #closest(candidates: AccountRecord[]): AccountRecord[] {
    const exact = candidates.filter((record) => this.#fits(record));
    const wanted = normaliseName(this.#query.name ?? "");
    const alike = candidates.filter(({ name }) => normaliseName(name).slice(0, 3) === wanted.slice(0, 3));
    return (exact.length > 0 ? exact : alike).slice(0, FOLLOWED_LIVE);
  }

  async #searchAgain(view: SourceView, copied: Found | undefined): Promise<Found> {
    // Accounts that have no actions are gleaned from other records, and a scan of those is too dear for every typo.
    const { entities } = await view.connection.describe();
    if (copied && entities.every(({ kind, actions }) => kind !== "account" || Object.keys(actions).length === 0))
      return copied;
    const { records, gap } = await this.#search(view, true);
    return { records: [...(copied?.records ?? []), ...records], gap };
  }

  async #search(view: SourceView, live: boolean): Promise<Found> {
    const { parts, options, user } = this.#context;
    const connection = view.name;
    const streams = view.streams.filter(({ kind }) => kind === "account");
    const denial = denialOf(await view.access(), view.entities?.filter(({ kind }) => kind === "account") ?? null, user);
    if (denial !== null) return { records: [], gap: { connection, status: "denied", detail: denial } };
    const outcome = (records: AccountRecord[], state: ReadState): Found => {
      const coverage = coverageOf(view, { state, found: true, hidden: [], user });
      return { records, gap: coverage.status === "ok" ? null : coverage };
    };
    const answer = live ? await parts.lookups.search(view, this.#query, options.signal) : null;
    if (answer) return outcome(answer.records, justRead(answer.gaps));
    if (view.failure !== null && !view.hasReplica)
      return { records: [], gap: { connection, status: "failed", detail: view.failure } };
    return outcome(await this.#fromReplica(view), view.replicaState(streams));
  }

  async #fromReplica(view: SourceView): Promise<AccountRecord[]> {
    const replica = await this.#context.replica([view], "account");
    const { name, domain } = this.#query;
    const exact = await replica.probe([{ terms: accountTerms(keysOfQuery(this.#query)) }], MAX_EXACT);
    const probes = suggestionProbes(name ?? domain?.split(".")[0] ?? "", exact.length > 0);
    const alike = probes.length > 0 ? await replica.probe(probes, SUGGESTIONS_A_PROBE) : [];
    return accountsAmong([...exact, ...alike].map(({ record }) => record));
  }
}

export function findAccounts(context: ReadContext, query: AccountQuery): Promise<AccountCandidates> {
  return new AccountSearch(context, query).run();
}
