import type { Row } from "../../../support/collections.ts";
import type { Join } from "../definition/schema.ts";

const MAX_KEPT_KEYS = 5000;

/** The rows of one connection's joins that have `keepSeconds`, by key. Null stands for a forbidden read. */
export class KeptJoins {
  readonly #joins = new Map<Join, Map<string, { rows: Row[] | null; until: number }>>();

  get(join: Join, key: string): Row[] | null | undefined {
    const kept = this.#joins.get(join)?.get(key);
    return kept && Date.now() < kept.until ? kept.rows : undefined;
  }

  set(join: Join, key: string, rows: Row[] | null): void {
    if (!join.keepSeconds) return;
    const keys = this.#joins.get(join) ?? new Map<string, { rows: Row[] | null; until: number }>();
    this.#joins.set(join, keys);
    keys.delete(key);
    keys.set(key, { rows, until: Date.now() + join.keepSeconds * 1000 });
    const [oldest = key] = keys.keys();
    if (keys.size > MAX_KEPT_KEYS) keys.delete(oldest);
  }
}
