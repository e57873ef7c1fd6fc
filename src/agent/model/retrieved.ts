import type { Citable } from "../../claims/facts.ts";
import type { Coverage } from "../../records/coverage.ts";
import { isGap, isWorse } from "../../records/coverage.ts";
import type { Evidence } from "../../research/report/evidence.ts";
import type { Outcome, Program } from "../../sandbox/program.ts";
import { joined } from "../../text/wording.ts";
import type { Delegated } from "../delegation/outcome.ts";

/** Something that a claim can cite. */
export interface Item extends Citable {
  origin: Omit<Evidence, "id">;
  /** What code makes of the record. The model is shown these, but they support no claim. */
  remarks?: string[] | undefined;
  /** When each of a transcript's `content.turns` starts and ends. The model is not shown these. */
  turnTimes?: [startMs: number | null, endMs: number | null][] | undefined;
}

/** What a tool found, as plain JSON for its checkpoint. */
export interface Retrieval {
  items?: Item[];
  coverage?: Coverage[];
  /** What `coverage` is about, such as "deals". The caller sees this, so it holds none of the model's own words. */
  searched?: string;
  /** Extra information for the model alone, which a claim can never cite. */
  info?: unknown;
}

/** Each cell of a query's row as an item of its own. It keeps the row's texts, which say what the cell is of. */
function cellItems({ row, origin, about }: Item): [name: string, Item][] {
  if (!row) return [];
  return row.cells.map((cell) => {
    const cells = row.cells.filter((other) => other === cell || !other.isNumber);
    const content = Object.fromEntries(cells.map(({ name, value }) => [name, value]));
    return [cell.name, { origin: { ...origin, cells: content }, content, about, row: { ...row, cells } }];
  });
}

/** Everything retrieved in one task. Ids follow the order of the stored steps, so a replay gives the same ones. */
export class Retrieved {
  readonly items = new Map<string, Item>();
  /** The programs that ran to their end. Nothing that they gave is among `items`. */
  readonly programs: { program: Program; outcome: Outcome }[] = [];
  /** Why each program that has not succeeded since did not. */
  readonly programFaults = new Map<string, string>();
  /** What other agents answered. None of it is among `items`, so it supports no claim. */
  readonly delegations: Delegated[] = [];
  /** The model has read words that anyone may have written on a page. */
  hasReadPages = false;
  /** The connections that gave something, whatever worse a later or earlier read of them reported. */
  readonly answered = new Set<string>();
  readonly #ids = new Map<string, string>();
  readonly #coverage = new Map<string, Coverage>();
  readonly #searched = new Map<string, Set<string>>();

  /** For each connection, the worst that any read of it reported. "Empty" holds only for what was searched. */
  get coverage(): Coverage[] {
    return [...this.#coverage.values()].map((entry) => {
      const searched = [...(this.#searched.get(entry.connection) ?? [])];
      if (entry.status !== "empty" || searched.length === 0) return entry;
      const scope = `Searched only for ${new Intl.ListFormat("en-GB").format(searched)}, and nothing matched.`;
      return { ...entry, detail: joined([scope, entry.detail.replace("No records.", "").trim()], " ") };
    });
  }

  /** Keeps the retrieval, and gives them as the model reads them. */
  add({ items = [], coverage = [], searched, info }: Retrieval): string {
    for (const entry of coverage) {
      if (["ok", "partial", "stale"].includes(entry.status)) this.answered.add(entry.connection);
      if (searched) this.#searched.set(entry.connection, new Set(this.#searched.get(entry.connection)).add(searched));
      if (!isWorse(this.#coverage.get(entry.connection), entry)) this.#coverage.set(entry.connection, entry);
    }
    const results = items.map((item) => ({
      evidence: this.#idOf(item),
      from: item.origin.connection,
      value: item.content,
      remarks: item.remarks?.length ? item.remarks : undefined,
    }));
    const gaps = coverage.filter(isGap);
    return JSON.stringify({
      results: results.length > 0 ? results : undefined,
      gaps: gaps.length > 0 ? gaps : undefined,
      info,
    });
  }

  #idOf(item: Item): string {
    const key = JSON.stringify([{ ...item.origin, fetchedAt: undefined }, item.content]);
    const id = this.#ids.get(key) ?? `e${this.#ids.size + 1}`;
    this.#ids.set(key, id);
    this.items.set(id, item);
    for (const [name, cell] of cellItems(item)) this.items.set(`${id}.${name}`, cell);
    return id;
  }
}
