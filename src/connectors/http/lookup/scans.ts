import type { Row } from "../../../support/collections.ts";
import type { CallOptions } from "../../connection.ts";
import type { Api, Page } from "../api.ts";
import { SharedPages } from "../shared-pages.ts";

/** However busy a connection is, nobody joins a scan older than this. */
const MAX_AGE_MS = 60_000;

interface Scan {
  pages: SharedPages<Page>;
  startedAt: number;
  holders: number;
  releasedAt: number;
}

export interface HeldScan {
  pages: AsyncIterable<Page>;
  release(): void;
}

/** Lets lookups that overlap in time read the pages of one query once. */
export class Scans {
  readonly #api: Api;
  readonly #scans = new Map<string, Scan>();

  constructor(api: Api) {
    this.#api = api;
  }

  /** Joins a scan that another lookup holds, or let go of within `keepSeconds`. */
  hold(from: string, params: Row, maxPages: number, keepSeconds: number, options: CallOptions): HeldScan {
    const key = JSON.stringify([from, params]);
    const now = performance.now();
    const known = this.#scans.get(key);
    const usable =
      known && now - known.startedAt < MAX_AGE_MS && (known.holders > 0 || now - known.releasedAt < keepSeconds * 1000);
    const scan = usable ? known : { pages: new SharedPages<Page>(), startedAt: now, holders: 0, releasedAt: now };
    this.#scans.set(key, scan);
    scan.holders++;
    const release = (): void => {
      const releasedAt = performance.now();
      scan.holders--;
      scan.releasedAt = releasedAt;
      setTimeout(() => {
        const idle = scan.holders === 0 && scan.releasedAt === releasedAt;
        if (idle && this.#scans.get(key) === scan) this.#scans.delete(key);
      }, keepSeconds * 1000).unref();
    };
    return { pages: this.#api.pages(from, params, maxPages, options, scan.pages), release };
  }
}
