import { companyDomain } from "../../records/company-name.ts";
import { type AccountLink, type CommonRecord, mappedRecordSchema } from "../../records/schemas.ts";
import { isOnSite, PUBLIC_PAGE } from "../../records/websites.ts";
import { untilAborted } from "../../support/async.ts";
import { unique } from "../../support/collections.ts";
import type { ConnectionConfig } from "../../support/config/config-schema.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import type {
  AccountKeys,
  AccountOptions,
  Action,
  CallOptions,
  ChangeOptions,
  ChangePage,
  CheckedWrite,
  CheckResult,
  Connection,
  Description,
  ExecuteResult,
  Params,
  RecordSet,
} from "../connection.ts";
import type { HttpDependencies } from "../http/http-connection.ts";
import { checkFailure } from "../http/lookup/check.ts";
import { BROWSER_ENTITY } from "./browser/schema.ts";
import { siteOf } from "./browser/site.ts";
import { SiteBrowser } from "./browser/site-browser.ts";
import { PageReader, type Reach } from "./page-reader.ts";
import { describeWebConnector, PAGES, pageParams, type WebSettings, webSettings } from "./settings.ts";
import { readSite, type SitePages } from "./site-pages.ts";

const MAX_SITES_KEPT = 200;
const MAX_SITES_AN_ACCOUNT = 2;
const MAX_SITE_MS = 12_000;
const MAX_SYNCED_SITE_MS = 120_000;
const SITE_KEPT_MS = 6 * 3_600_000;
const FAILURE_KEPT_MS = 30_000;

/**
 * Listed origins are synced. An account's own site is read when someone reads that account, and is never stored:
 * pages in the replica would show everyone that a restricted account exists.
 */
export class WebConnection implements Connection {
  readonly name: string;
  readonly connector = "web";
  readonly readsWebsites = true;
  /** What lies behind a sign-in is not public, and is left to the browser. */
  readonly holdsRecords: boolean;
  readonly usesBrowser: boolean;
  readonly #settings: WebSettings;
  readonly #outbound: Outbound;
  readonly #reader = new PageReader();
  readonly #browser: SiteBrowser | undefined;
  readonly #sites = new Map<string, { reading: Promise<SitePages>; until: number }>();

  constructor(name: string, config: ConnectionConfig, { outbound }: HttpDependencies) {
    this.name = name;
    this.#outbound = outbound;
    this.#settings = webSettings(name, config);
    const { origins, browser, signIn, readPosts, timeoutSeconds, credentials } = this.#settings;
    this.holdsRecords = !signIn;
    this.usesBrowser = browser;
    if (!browser) return;
    const site = siteOf({
      connection: name,
      outbound,
      allows: ({ origin }) => origins.includes(origin),
      readPosts,
      timeoutMs: timeoutSeconds * 1000,
      home: origins[0],
      steps: signIn,
      credentials,
      secrets: Object.entries(credentials).flatMap(([field, value]) => (field === "username" ? [] : [value])),
    });
    this.#browser = new SiteBrowser(site, origins[0]);
  }

  async describe(): Promise<Description> {
    const entities = [...(this.holdsRecords ? [PAGES] : []), ...(this.#browser ? [this.#browser.entity] : [])];
    const whyReadOnly = this.#browser ? undefined : "Pages can only be read.";
    return { ...describeWebConnector(), origins: this.#settings.origins, entities, whyReadOnly };
  }

  async check(entity?: string, options: CallOptions = {}): Promise<CheckResult> {
    const { origins } = this.#settings;
    if (origins.length === 0) return { status: "ok", detail: "An account's site is read when that account is." };
    try {
      if (this.#browser && entity !== PAGES.name)
        return { status: "ok", detail: await this.#browser.check(options.signal) };
      for (const origin of origins) {
        await this.#reader.read(new URL(origin), this.#reach([]), options.signal).catch((error: unknown) => {
          // A site that has no home page, or keeps robots from it, has still answered.
          if (!(error instanceof AttacheError) || !["not_found", "forbidden"].includes(error.code)) throw error;
        });
      }
      return { status: "ok", detail: `Origins that answered: ${origins.length}.` };
    } catch (error) {
      return checkFailure(error, options);
    }
  }

  async execute(
    entity: string,
    action: Action,
    params: Params = {},
    options: CallOptions = {},
  ): Promise<ExecuteResult> {
    if (entity === BROWSER_ENTITY && this.#browser) return this.#browser.execute(action, params, options);
    if (entity !== PAGES.name || !this.holdsRecords || (action !== "get" && action !== "list"))
      throw new AttacheError("invalid_input", `${this.name} has no action ${entity}.${action}.`);
    const { origins } = this.#settings;
    if (action === "list") {
      const sites = await Promise.all(origins.map((origin) => untilAborted(this.#site(origin), options.signal)));
      const data = sites.flatMap(({ pages }) => pages.map((page) => ({ ...page, links: undefined })));
      return { data, meta: { cursor: null, gaps: sites.flatMap(({ gaps }) => gaps) } };
    }
    const url = URL.parse(parseOrThrow(pageParams, params, "The params of pages.get").url, origins[0]);
    if (!url) throw new AttacheError("invalid_input", "Give a whole address, which starts with https://.");
    url.hash = "";
    const data = await this.#reader.read(url, this.#reach(options.websites ?? []), options.signal);
    return { data, meta: { cursor: null } };
  }

  checkWrite(entity: string, action: Action, params: Params): CheckedWrite {
    if (entity === BROWSER_ENTITY && this.#browser) return this.#browser.checkWrite(action, params);
    throw new AttacheError("invalid_input", "Pages can only be read.");
  }

  async findAccounts(): Promise<RecordSet<never>> {
    return { records: [], gaps: [] };
  }

  async accountRecords(
    { crmIds, domains, names }: AccountKeys,
    { websites = [], signal }: AccountOptions = {},
  ): Promise<RecordSet> {
    if (!this.holdsRecords) return { records: [], gaps: [] };
    const { origins, accountSites } = this.#settings;
    const homes = websites.flatMap((site) => {
      const listed = origins.filter((origin) => isOnSite(new URL(origin), new URL(site)));
      return listed.length > 0 || !accountSites ? listed : [site];
    });
    const read = unique(homes).slice(0, MAX_SITES_AN_ACCOUNT);
    const sites = await untilAborted(Promise.all(read.map((home) => this.#site(home))), signal);
    const records = sites.flatMap((site) => this.#recordsOf(site, { crmIds, domains, names }));
    const gaps = sites.flatMap((site) => site.gaps);
    if (new Set(homes).size > read.length) gaps.push(`Only ${read.length} of the account's sites were read.`);
    return { records: [...new Map(records.map((record) => [record.id, record])).values()], gaps };
  }

  async *changes(_entity: string, _cursor: string | null, { signal }: ChangeOptions = {}): AsyncIterable<ChangePage> {
    const pass: ChangePage = {
      records: [],
      gaps: [],
      removed: [],
      cursor: "read",
      startsFullPass: true,
      listsAll: true,
    };
    for (const origin of this.#settings.origins) {
      const site = await untilAborted(this.#read(origin, MAX_SYNCED_SITE_MS, signal), signal);
      const domain = companyDomain(new URL(origin).hostname);
      pass.records.push(...this.#recordsOf(site, { domains: domain === null ? [] : [domain] }));
      pass.gaps.push(...site.gaps);
      // The pages of a site that is down are not gone.
      if (site.failed) pass.startsFullPass = false;
    }
    yield { ...pass, records: [...new Map(pass.records.map((record) => [record.id, record])).values()] };
  }

  async close(): Promise<void> {
    await this.#browser?.close();
  }

  /** The connection's bounds. An account's address comes from a record, so a caller's outbound rules apply to it. */
  #reach(websites: string[]): Reach {
    const { origins, accountSites } = this.#settings;
    return (url) => {
      if (url.username || url.password || !/^https?:$/.test(url.protocol)) return undefined;
      if (origins.includes(url.origin)) return this.#outbound;
      return accountSites && websites.some((site) => isOnSite(url, new URL(site)))
        ? this.#outbound.forCallers
        : undefined;
    };
  }

  #site(home: string): Promise<SitePages> {
    const kept = this.#sites.get(home);
    return kept && kept.until > Date.now() ? kept.reading : this.#read(home, MAX_SITE_MS);
  }

  #read(home: string, limitMs: number, stop?: AbortSignal): Promise<SitePages> {
    const signal = AbortSignal.any([AbortSignal.timeout(limitMs), ...(stop ? [stop] : [])]);
    const reach = this.#reach(this.#settings.origins.includes(home) ? [] : [home]);
    const reading = readSite(this.#reader, new URL(home), reach, signal).then((site) => {
      if (!site.failed) kept.until = Date.now() + SITE_KEPT_MS;
      return site;
    });
    const kept = { reading, until: Date.now() + FAILURE_KEPT_MS };
    this.#sites.delete(home);
    if (this.#sites.size >= MAX_SITES_KEPT) this.#sites.delete(this.#sites.keys().next().value as string);
    this.#sites.set(home, kept);
    return reading;
  }

  #recordsOf({ pages }: SitePages, account: Partial<AccountLink>): CommonRecord[] {
    return pages.map(({ url, title, text, topic, fetchedAt }) => ({
      ...mappedRecordSchema.parse({
        kind: "document",
        id: url,
        url,
        title: title || null,
        type: PUBLIC_PAGE,
        text,
        account,
      }),
      connection: this.name,
      entity: PAGES.name,
      fetchedAt,
      raw: { url, title, text, topic },
    }));
  }
}
