import { siteKey, siteKeysOf } from "../../records/websites.ts";
import { eachPaced } from "../../support/async.ts";
import { addTo } from "../../support/collections.ts";
import type { AccountSite, HeldPage } from "../connection.ts";

const MAX_SITES_A_PASS = 200;
const REREAD_MS = 86_400_000;

export interface Turn extends AccountSite {
  /** The ids of its stored pages. */
  held: string[];
}

/** Whose turn it is to be read. Stored pages tell when a site was last read, and memory does for one that gave none. */
export class SiteTurns {
  #tried = new Map<string, { at: number; failed: boolean }>();

  note(home: string, failed: boolean): void {
    this.#tried.set(siteKey(home), { at: Date.now(), failed });
  }

  /** Whether a site's stored pages can answer for it. */
  isCurrent(home: string, pages: { fetchedAt: string }[]): boolean {
    const isFresh = ({ fetchedAt }: { fetchedAt: string }): boolean => Date.now() - Date.parse(fetchedAt) < REREAD_MS;
    return pages.length > 0 && pages.every(isFresh) && !this.#tried.get(siteKey(home))?.failed;
  }

  /** The sites to read now, longest unread first, and the stored pages that belong to none of `sites`. */
  async plan(sites: AccountSite[], held: HeldPage[], isFull: boolean): Promise<{ due: Turn[]; others: string[] }> {
    const pages = new Map<string, HeldPage[]>();
    const keys = new Set<string>();
    await eachPaced(sites, ({ home }) => void keys.add(siteKey(home)));
    await eachPaced(held, (page) =>
      addTo(pages, siteKeysOf(new URL(page.id)).find((key) => keys.has(key)) ?? "", page),
    );
    const before = this.#tried;
    const tried: typeof before = new Map();
    const due: (Turn & { readAt: number })[] = [];
    await eachPaced(sites, (site) => {
      const key = siteKey(site.home);
      const [own = [], last] = [pages.get(key), before.get(key)];
      pages.delete(key);
      if (last) tried.set(key, last);
      const readAt = Math.max(last?.at ?? 0, ...own.map(({ fetchedAt }) => Date.parse(fetchedAt)));
      if (isFull || Date.now() - readAt >= REREAD_MS) due.push({ ...site, readAt, held: own.map(({ id }) => id) });
    });
    this.#tried = tried;
    return {
      due: due.sort((left, right) => left.readAt - right.readAt).slice(0, MAX_SITES_A_PASS),
      others: [...pages.values()].flat().map(({ id }) => id),
    };
  }
}
