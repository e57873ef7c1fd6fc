import { linkToMoment } from "../../connectors/http/vendors/calls.ts";
import { setsOf } from "../../records/record-set.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { count } from "../../text/wording.ts";
import { type Opening, openingOf } from "./opening.ts";
import { sourceOf } from "./source-title.ts";

export interface Evidence extends Opening {
  id: string;
  connection: string;
  entity: string;
  /** Null for a total, which has `filter`, `count` and an opening instead. */
  recordId: string | null;
  url: string | null;
  quote: string | null;
  fetchedAt: string;
  /** What a person would call the record, such as `Call “Renewal pricing”`. */
  title?: string;
  /** When the record, or the quoted post in it, took place. */
  date?: string;
  /** How far into a call the quote came. */
  atMs?: number;
  filter?: string;
  count?: number;
  /** For a row of a query's result, the cells that are cited. */
  cells?: Record<string, unknown>;
}

type Cited = CommonRecord | Pick<CommonRecord, "connection" | "entity" | "id" | "url" | "fetchedAt">;

export type Citation =
  | { record: Cited; quote?: string; at?: string | null; atMs?: number | null; untilMs?: number | null }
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

/** Counts an account's records when a list shows only some of them. */
export function inAll(records: Cited[], shown: number, noun: string): DraftClaim[] {
  if (records.length <= shown) return [];
  return [{ text: `${count(records.length, noun)} in all.`, cites: [{ records, filter: "the account matches" }] }];
}

/** Counts what a list has no room for, given the record behind each item. */
export function notShown(records: Cited[], noun: string): DraftClaim[] {
  if (records.length === 0) return [];
  const text = `${count(records.length, `more ${noun}`)} ${records.length === 1 ? "is" : "are"} not shown.`;
  return [{ text, cites: citeAll([...new Set(records)], `a ${noun} is not shown`) }];
}

/** A record's link, pointing to the moment `atMs` if given. Null unless the address is http or https. */
export function linkTo(address: string | null, atMs?: number | null, untilMs?: number | null): string | null {
  const url = address === null ? null : URL.parse(address);
  if (!url || !/^https?:$/.test(url.protocol)) return null;
  return atMs == null ? url.href : linkToMoment(url.href, atMs, untilMs);
}

/** Kept beside the evidence and not in it, since a report is sent to the caller whole. */
const BEHIND = new WeakMap<Evidence, Cited[]>();

/** The whole records that a ledger's evidence item was made from. Empty for an item that was made any other way. */
export function recordsBehind(evidence: Evidence): CommonRecord[] {
  return (BEHIND.get(evidence) ?? []).filter((record): record is CommonRecord => "kind" in record && "raw" in record);
}

/** Numbers evidence in the order that it is first cited, so it holds nothing that no claim uses. */
export class EvidenceLedger {
  readonly #items = new Map<string, Evidence>();
  readonly #pastAsOf: string | undefined;

  /** @param pastAsOf The past time that the records were put back to, if any. */
  constructor(pastAsOf?: string) {
    this.#pastAsOf = pastAsOf;
  }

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
        this.#add(
          {
            connection,
            entity,
            recordId: id,
            url: linkTo(url, citation.atMs, citation.untilMs),
            quote,
            fetchedAt,
            ...("kind" in citation.record && sourceOf(citation.record)),
            ...(citation.at && { date: citation.at }),
            ...(citation.atMs != null && { atMs: citation.atMs }),
          },
          [citation.record],
        ),
      ];
    }
    const byEntity = Map.groupBy(citation.records, ({ connection, entity }) => `${connection}/${entity}`);
    return [...byEntity.values()].flatMap((records) =>
      records.slice(0, 1).map(({ connection, entity, fetchedAt }) => {
        const total = { filter: citation.filter, count: records.length, ...openingOf(setsOf(records), this.#pastAsOf) };
        return this.#add({ connection, entity, recordId: null, url: null, quote: null, fetchedAt, ...total }, records);
      }),
    );
  }

  #add(item: Omit<Evidence, "id">, records: Cited[]): string {
    const key = JSON.stringify({ ...item, fetchedAt: undefined });
    const evidence = this.#items.get(key) ?? { id: `e${this.#items.size + 1}`, ...item };
    this.#items.set(key, evidence);
    BEHIND.set(evidence, records);
    return evidence.id;
  }
}
