import type { Source } from "../../claims/facts.ts";
import type { Coverage } from "../../records/coverage.ts";
import { isGap } from "../../records/coverage.ts";
import type { Evidence } from "../../research/report/evidence.ts";

/** Something that a claim can cite. */
export interface Item extends Source {
  origin: Omit<Evidence, "id">;
  /** When each of a transcript's `content.turns` starts and ends. The model is not shown these. */
  turnTimes?: [startMs: number | null, endMs: number | null][] | undefined;
}

/** What a tool found, as plain JSON for its checkpoint. */
export interface Findings {
  items?: Item[];
  coverage?: Coverage[];
  /** For the model alone. It cannot be cited. */
  info?: unknown;
}

const WORST_LAST: Coverage["status"][] = ["empty", "ok", "stale", "partial", "denied", "failed"];

/** Everything retrieved in one task. Ids follow the order of the stored steps, so a replay gives the same ones. */
export class Retrieved {
  readonly items = new Map<string, Item>();
  readonly #ids = new Map<string, string>();
  readonly #coverage = new Map<string, Coverage>();

  /** For each connection, the worst that any read of it reported. */
  get coverage(): Coverage[] {
    return [...this.#coverage.values()];
  }

  /** Keeps the findings, and gives them as the model reads them. */
  add({ items = [], coverage = [], info }: Findings): string {
    for (const entry of coverage) {
      const earlier = this.#coverage.get(entry.connection)?.status ?? "empty";
      if (WORST_LAST.indexOf(entry.status) >= WORST_LAST.indexOf(earlier)) this.#coverage.set(entry.connection, entry);
    }
    const results = items.map((item) => ({
      evidence: this.#idOf(item),
      from: item.origin.connection,
      value: item.content,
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
    return id;
  }
}
