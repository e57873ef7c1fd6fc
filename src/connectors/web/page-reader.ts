import { createRequire } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";
import { AttacheError } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import { type Download, decoded, download, USER_AGENT } from "./download.ts";
import { htmlText, type Link, type Outline } from "./html-text.ts";
import { type StandIn, standInOf } from "./stand-ins.ts";

const MAX_REDIRECTS = 5;
const MAX_TEXT_LENGTH = 100_000;
const MAX_ROBOTS_BYTES = 512 * 1024;
const MAX_ORIGINS_KEPT = 500;
const MAX_WAIT_MS = 30_000;
const ROBOTS_KEPT_MS = 3_600_000;
const PAUSE_MS = 200;

interface Robots {
  isAllowed(url: string, agent: string): boolean | undefined;
  getCrawlDelay(agent: string): number | undefined;
}
const parseRobots = createRequire(import.meta.url)("robots-parser") as (url: string, text: string) => Robots;

export interface Page {
  url: string;
  title: string;
  text: string;
  links: Link[];
  fetchedAt: string;
  /** Why `text` is not the whole of the page. */
  unread?: string;
  /** Set when what was served only stands in for the page. */
  verdict?: StandIn["verdict"];
  outline?: Outline;
}

/** Where a read may go, and with which client. Undefined for an address that is out of bounds. */
export type Reach = (url: URL, isRobots?: boolean) => Outbound | undefined;

async function pageOf(url: URL, got: Download): Promise<Page> {
  const type = got.type.split(";")[0]?.trim().toLowerCase();
  const page: Page = { url: url.href, title: "", text: "", links: [], fetchedAt: new Date().toISOString() };
  if (type === "text/plain" || type === "text/markdown") page.text = decoded(got);
  else if (!type || type.includes("html")) {
    const read = await htmlText(decoded(got), url);
    const standIn = standInOf(read, url);
    // A parked domain's links lead to its seller's pages.
    if (standIn)
      return { ...page, ...standIn, title: read.title, links: standIn.verdict === "closed" ? read.links : [] };
    Object.assign(page, { title: read.title, links: read.links, text: read.text, outline: read.outline });
  } else return { ...page, unread: `It is ${type.slice(0, 80)}, which is not read.` };
  if (page.text.length <= MAX_TEXT_LENGTH) return page;
  const unread = `Only its first ${MAX_TEXT_LENGTH} characters were read.`;
  return { ...page, text: page.text.slice(0, MAX_TEXT_LENGTH).toWellFormed(), unread };
}

function redirectOf({ status, location }: Download, from: URL): URL | null {
  return status >= 300 && status < 400 && location !== undefined ? URL.parse(location, from.href) : null;
}

/** Reads pages as a polite robot: by each origin's robots.txt, and with a pause between requests. */
export class PageReader {
  readonly #origins = new Map<string, { robots: Robots; readAt: number; nextAt: number }>();

  async read(address: URL, reach: Reach, signal: AbortSignal | undefined): Promise<Page> {
    let url = address;
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      const outbound = reach(url);
      if (!outbound) {
        const subject = hops === 0 ? "That address is" : `${address.href} redirects to ${url.origin}, which is`;
        throw new AttacheError("address_refused", `${subject} outside the connection's bounds.`);
      }
      await this.#takeTurn(url, reach, signal);
      const got = await download(url, outbound, signal);
      const next = redirectOf(got, url);
      if (!next && got.status < 300) return pageOf(url, got);
      if (!next) {
        const code = got.status === 404 || got.status === 410 ? "not_found" : "unavailable";
        throw new AttacheError(code, `${url.href} answered HTTP ${got.status}.`);
      }
      url = next;
    }
    throw new AttacheError("invalid_request", `${address.href} redirects more than ${MAX_REDIRECTS} times.`);
  }

  async #takeTurn(url: URL, reach: Reach, signal: AbortSignal | undefined): Promise<void> {
    let known = this.#origins.get(url.origin);
    if (!known || Date.now() - known.readAt > ROBOTS_KEPT_MS) {
      const robots = await this.#robots(url, reach, signal);
      known = { robots, readAt: Date.now(), nextAt: this.#origins.get(url.origin)?.nextAt ?? 0 };
      if (this.#origins.size >= MAX_ORIGINS_KEPT) this.#origins.delete(this.#origins.keys().next().value as string);
      this.#origins.set(url.origin, known);
    }
    if (!known.robots.isAllowed(url.href, USER_AGENT))
      throw new AttacheError("forbidden", `The site's robots.txt does not allow ${url.href}.`);
    const wait = Math.max(0, known.nextAt - Date.now());
    if (wait > MAX_WAIT_MS) throw new AttacheError("unavailable", `${url.origin} may not be asked again so soon.`);
    known.nextAt = Date.now() + wait + Math.max(PAUSE_MS, (known.robots.getCrawlDelay(USER_AGENT) ?? 0) * 1000);
    if (wait > 0) await sleep(wait, undefined, { signal });
  }

  /** By RFC 9309, a missing file allows everything, and one that cannot be reached allows nothing. */
  async #robots(page: URL, reach: Reach, signal: AbortSignal | undefined): Promise<Robots> {
    const home = new URL("/robots.txt", page.origin);
    let url: URL | null = home;
    for (let hops = 0; url && hops <= MAX_REDIRECTS; hops++) {
      const outbound = reach(url, true);
      if (!outbound) break;
      const got = await download(url, outbound, signal);
      if (got.status < 300) return parseRobots(home.href, got.bytes.toString("utf8", 0, MAX_ROBOTS_BYTES));
      if (got.status >= 400 && got.status < 500 && got.status !== 429) return parseRobots(home.href, "");
      url = redirectOf(got, url);
    }
    throw new AttacheError("unavailable", `${home.href} could not be read, so no page of the site was.`);
  }
}
