import { linkToMoment } from "../../connectors/http/vendors/calls.ts";
import type { CommonRecord } from "../../records/schemas.ts";

export interface Evidence {
  id: string;
  connection: string;
  entity: string;
  /** Null for a total, which has `filter` and `count` instead. */
  recordId: string | null;
  url: string | null;
  quote: string | null;
  fetchedAt: string;
  filter?: string;
  count?: number;
}

type Cited = Pick<CommonRecord, "connection" | "entity" | "id" | "url" | "fetchedAt">;

export type Citation =
  | { record: Cited; quote?: string; atMs?: number | null; untilMs?: number | null }
  | { records: Cited[]; filter: string };

/** A claim before its citations are numbered. */
export interface DraftClaim {
  text: string;
  cites: Citation[];
}

export interface Claim {
  text: string;
  evidence: string[];
}

/** Cites one record itself, and several as a total. */
export function citeAll(records: Cited[], filter: string): Citation[] {
  return records.length > 1 ? [{ records, filter }] : records.map((record) => ({ record }));
}

/** A record's link, pointing to the moment `atMs` if given. Null unless the address is http or https. */
export function linkTo(address: string | null, atMs?: number | null, untilMs?: number | null): string | null {
  const url = address === null ? null : URL.parse(address);
  if (!url || !/^https?:$/.test(url.protocol)) return null;
  return atMs == null ? url.href : linkToMoment(url.href, atMs, untilMs);
}

/** Numbers evidence in the order that it is first cited, so it holds nothing that no claim uses. */
export class EvidenceLedger {
  readonly #items = new Map<string, Evidence>();

  get items(): Evidence[] {
    return [...this.#items.values()];
  }

  claim({ text, cites }: DraftClaim): Claim {
    return { text, evidence: [...new Set(cites.flatMap((citation) => this.#cite(citation)))] };
  }

  #cite(citation: Citation): string[] {
    if ("record" in citation) {
      const { connection, entity, id, url, fetchedAt } = citation.record;
      const quote = citation.quote ?? null;
      return [
        this.#add({
          connection,
          entity,
          recordId: id,
          url: linkTo(url, citation.atMs, citation.untilMs),
          quote,
          fetchedAt,
        }),
      ];
    }
    const byEntity = Map.groupBy(citation.records, ({ connection, entity }) => `${connection}/${entity}`);
    return [...byEntity.values()].flatMap((records) =>
      records.slice(0, 1).map(({ connection, entity, fetchedAt }) => {
        const total = { filter: citation.filter, count: records.length };
        return this.#add({ connection, entity, recordId: null, url: null, quote: null, fetchedAt, ...total });
      }),
    );
  }

  #add(item: Omit<Evidence, "id">): string {
    const key = JSON.stringify({ ...item, fetchedAt: undefined });
    const evidence = this.#items.get(key) ?? { id: `e${this.#items.size + 1}`, ...item };
    this.#items.set(key, evidence);
    return evidence.id;
  }
}
