import type { BulkStream } from "../../../context/bulk/bulk-read.ts";
import { digestOf } from "../../../context/findings/readers.ts";
import { twinDeals } from "../../../context/linking/twin-deals.ts";
import { inOrder } from "../../../context/reading/account-graph.ts";
import { idRange } from "../../../context/replica/record-rows.ts";
import { canonicalId } from "../../../records/crm-id.ts";
import type { CommonRecord, RecordOf } from "../../../records/schemas.ts";
import { addTo, unique } from "../../../support/collections.ts";
import type { Scanner, Snapshot } from "../protocol.ts";
import type { Linking } from "./linking.ts";
import { StreamCopies } from "./stream-copy.ts";

type Deal = RecordOf<"deal"> & { key: number };

/** A record's number in the replica, which no other record of any connection has. */
export function keyOf({ source }: BulkStream, row: number): number {
  return idRange(source)[0] + row;
}

function slim(record: CommonRecord, key: number): Deal {
  const { kind, connection, entity, id, externalIds, account, name, amount, closeDate, product, status } =
    record as Deal;
  return { key, kind, connection, entity, id, externalIds, account, name, amount, closeDate, product, status } as Deal;
}

/** With no account to narrow them down, deals are compared only where an id leads from one to the other, as in search. */
function ledToById(deals: Deal[], leading: string | undefined): Deal[] {
  const later = deals.filter(({ connection }) => connection !== leading);
  const ids = new Set(
    later.flatMap(({ id, externalIds }) => [id, ...externalIds]).flatMap((id) => [id, canonicalId(id)]),
  );
  return deals.filter(({ id }) => ids.has(id));
}

function twinsAmong(deals: Deal[], connections: string[]): number[] {
  const lists = connections.map((name) => deals.filter(({ connection }) => connection === name).sort(inOrder));
  return lists.flatMap((list, place) =>
    lists.slice(0, place).flatMap((earlier) => [...twinDeals(list, earlier)].map((twin) => (twin as Deal).key)),
  );
}

/** Finds the deals that a connection of higher precedence also holds. Nothing is kept while only one has deals. */
export class Twins {
  readonly #copies = new StreamCopies<Deal>();
  /** The twins within each group of deals, by the digest of its members. */
  #groups = new Map<string, number[]>();
  #last: { version: string; linking: Linking; twins: Set<number> } | undefined;
  #compared: BulkStream[] = [];

  /** Whether the twins were found among all the records that a copy of the stream holds, as a sync may prevent. */
  covers(stream: BulkStream, top: number): boolean {
    if (this.#compared.every(({ id }) => id !== stream.id)) return true;
    const copy = this.#copies.of(stream);
    return copy.isWhole && copy.top === top;
  }

  async keys(scanner: Scanner, snapshot: Snapshot, linking: Linking): Promise<ReadonlySet<number>> {
    const all = snapshot.streams.filter(({ kind }) => kind === "deal");
    const version = all.map((stream) => stream.version).join(" ");
    if (this.#last?.version === version && this.#last.linking === linking) return this.#last.twins;
    const streams: BulkStream[] = [];
    for (const stream of all.length > 1 ? all : []) if (await scanner.call("hasAny", stream.id)) streams.push(stream);
    const connections = unique(streams.map(({ connection }) => connection));
    const byAccount = new Map<string | undefined, Deal[]>();
    let isWhole = true;
    this.#compared = connections.length > 1 ? streams : [];
    for (const stream of this.#compared) {
      const copy = await this.#copies.catchUp(scanner, stream, { keep: (deal, row) => slim(deal, keyOf(stream, row)) });
      copy.each((deal) => addTo(byAccount, linking.place(deal).cells.account_id, deal));
      isWhole &&= copy.isWhole;
    }
    const groups = new Map<string, number[]>();
    for (const [account, deals] of byAccount) {
      if (deals[0]?.connection === deals.at(-1)?.connection) continue;
      const digest = digestOf([account, deals.map(({ key }) => key)]);
      const compared = (): Deal[] => (account === undefined ? ledToById(deals, connections[0]) : deals);
      groups.set(digest, this.#groups.get(digest) ?? twinsAmong(compared(), connections));
    }
    const twins = new Set([...groups.values()].flat());
    this.#groups = groups;
    this.#last = isWhole ? { version, linking, twins } : undefined;
    return twins;
  }
}
