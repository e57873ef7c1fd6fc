import { canonicalId } from "../../records/crm-id.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { unique } from "../../support/collections.ts";
import { type Company, recordKey } from "../linking/company.ts";
import { twinDeals } from "../linking/twin-deals.ts";
import { AccountGraph, inOrder } from "../reading/account-graph.ts";
import type { ReadContext } from "../reading/read-context.ts";
import { replicaCandidates } from "../reading/replica-reads.ts";
import type { Replica } from "../replica/replica.ts";
import { ownersOf } from "./found-records.ts";

const MAX_DEALS_COMPARED = 100_000;

function companyKey({ members }: Company): string {
  return members.map(recordKey).join("\n");
}

/** Leaves out the deals that a connection of higher precedence also holds, whether or not a search finds that one's. */
export class TwinFilter {
  readonly #context: ReadContext;
  readonly #replica: Replica;
  readonly #connections: string[];
  readonly #settledCompanies = new Set<string>();
  readonly #twins = new Set<string>();

  constructor(context: ReadContext, replica: Replica) {
    this.#context = context;
    this.#replica = replica;
    this.#connections = unique(replica.streams.map(({ connection }) => connection));
  }

  async apply(records: CommonRecord[]): Promise<CommonRecord[]> {
    const doubtful = records.filter(({ kind, connection }) => kind === "deal" && connection !== this.#connections[0]);
    if (doubtful.length === 0) return records;
    await this.#settle(doubtful);
    return records.filter((record) => !this.#twins.has(recordKey(record)));
  }

  /** Compares all the deals of each company once. A deal with no account can be matched only by its ids. */
  async #settle(doubtful: CommonRecord[]): Promise<void> {
    const graph = new AccountGraph(this.#context);
    const known = await ownersOf(this.#context, doubtful, graph);
    const companies = unique(doubtful.flatMap((deal) => known.of(deal).owners)).filter(
      (company) => !this.#settledCompanies.has(companyKey(company)),
    );
    const ids = doubtful
      .filter((deal) => known.of(deal).owners.length === 0)
      .flatMap(({ id, externalIds }) => [id, ...externalIds])
      .flatMap((id) => [id, canonicalId(id)]);
    const stored = [
      ...(await replicaCandidates(this.#replica, companies, this.#context.corrections, MAX_DEALS_COMPARED)),
      ...(await this.#replica.withIds(ids)),
    ];
    for (const company of companies) this.#settledCompanies.add(companyKey(company));
    const deals = [...new Map(stored.map(({ row, record }) => [row, record])).values()].sort(inOrder);
    const owners = await ownersOf(this.#context, deals, graph);
    for (const group of Map.groupBy(deals, (deal) => owners.of(deal).owners[0]).values()) this.#compare(group);
  }

  #compare(deals: CommonRecord[]): void {
    const lists = this.#connections.map((name) => deals.filter(({ connection }) => connection === name));
    for (const [place, list] of lists.entries()) {
      for (const earlier of lists.slice(0, place)) {
        for (const twin of twinDeals(list, earlier)) this.#twins.add(recordKey(twin));
      }
    }
  }
}
