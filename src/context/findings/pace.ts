import type { SourceRow } from "../replica/sources.ts";

/** A caller's read within this long means that more are likely to follow. */
const RECENT_MS = 250;
const SAMPLE_MS = 1000;
/** A sync that writes this many records and passages a second is bound by this machine, and not by a vendor. */
const BUSY_IDS_PER_SECOND = 1000;

/** Tells the background reading of conversations when callers or syncs have better use for the processor. */
export class Pace {
  #readAt = -Infinity;
  #sample: { at: number; ids: number } | undefined;
  #isIngesting = false;

  noteRead(): void {
    this.#readAt = performance.now();
  }

  isBusy(sources: Pick<SourceRow, "ids_used">[]): boolean {
    const [at, ids] = [performance.now(), sources.reduce((sum, { ids_used }) => sum + ids_used, 0)];
    const last = (this.#sample ??= { at, ids });
    if (at - last.at >= SAMPLE_MS) {
      this.#isIngesting = ((ids - last.ids) * 1000) / (at - last.at) >= BUSY_IDS_PER_SECOND;
      this.#sample = { at, ids };
    }
    return this.#isIngesting || at - this.#readAt < RECENT_MS;
  }
}
