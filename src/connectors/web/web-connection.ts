import { companyDomain } from "../../records/company-name.ts";
import { type AccountLink, type CommonRecord, mappedRecordSchema } from "../../records/schemas.ts";
import { isOnSite, PUBLIC_PAGE, siteKey } from "../../records/websites.ts";
import { untilAborted } from "../../support/async.ts";
import { chunks, unique } from "../../support/collections.ts";
import type { ConnectionConfig } from "../../support/config/config-schema.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import type {
  AccountKeys,
  AccountOptions,
  AccountSite,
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
import { withQuotes } from "./own-words.ts";
import { PageReader, type Reach } from "./page-reader.ts";
import { describeWebConnector, PAGES, pageParams, type WebSettings, webSettings } from "./settings.ts";
import { readSite, type SitePages } from "./site-pages.ts";
import { SiteTurns, type Turn } from "./site-turns.ts";

const MAX_SITES_KEPT = 200;
const MAX_SITES_AN_ACCOUNT = 2;
const MAX_SITE_MS = 12_000;
const MAX_SYNCED_SITE_MS = 120_000;
const MAX_TURN_MS = 40_000;
const MAX_SITES_AT_ONCE = 8;
/** Ends a slow pass early, since pages that must go wait for the next. */
const MAX_PASS_MS = 300_000;
const SITE_KEPT_MS = 6 * 3_600_000;
const FAILURE_KEPT_MS = 30_000;

function byId(records: CommonRecord[]): CommonRecord[] {
  return [...new Map(records.map((record) => [record.id, record])).values()];
}

/** The names by which a site may speak of itself. A domain is one only for a site that has all of it. */
function namesOf({ home }: SitePages, names: string[] = []): string[] {
  const domain = companyDomain(home);
  return domain === siteKey(home) ? [...names, domain.replace(/\..*/, "")] : names;
}

/** Those of a site's stored pages that it no longer gives. One that fails loses only those it forbids or calls gone. */
function pagesGone({ pages, failed, withdrawn }: SitePages, held: string[]): string[] {
  return held.filter((id) => (failed ? withdrawn.includes(id) : !pages.some(({ url }) => url === id)));
}

/** What to say of a site whose stored pages stand in for some that could not be read. */
function keptNote(site: SitePages, held: string[]): string[] {
  const gone = pagesGone(site, held);
  const kept = held.filter((id) => !gone.includes(id) && !site.pages.some(({ url }) => url === id));
  return kept.length > 0 ? [`${site.gaps.join(" ")} Stored pages that were kept: ${kept.length}.`] : [];
}

/**
 * Listed origins are synced, as are the accounts' sites that a sync is handed. Any other account's site is read when
 * that account is, and never stored: its pages would show everyone that a restricted account exists.
 */
export class WebConnection implements Connection {
  readonly name: string;
  readonly connector = "web";
  readonly readsWebsites = true;
  /** What lies behind a sign-in is not public, and is left to the browser. */
  readonly holdsRecords: boolean;
  readonly usesBrowser: boolean;
  readonly syncsSites: boolean;
  readonly timesFullPasses: boolean;
  readonly #turns = new SiteTurns();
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
    this.timesFullPasses = this.#settings.accountSites;
    // A listed origin that has no domain is tied to its account only by that account's website.
    const lacksDomain = origins.some((origin) => companyDomain(origin) === null);
    this.syncsSites = this.#settings.accountSites || (this.holdsRecords && lacksDomain);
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
    if (origins.length === 0)
      return { status: "ok", detail: "Accounts' sites are read by each sync, and with their accounts." };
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
      const data = sites.flatMap((site) => withQuotes(site.pages, namesOf(site)));
      return { data, meta: { cursor: null, gaps: sites.flatMap(({ gaps }) => gaps) } };
    }
    const url = URL.parse(parseOrThrow(pageParams, params, "The params of pages.get").url, origins[0]);
    if (!url) throw new AttacheError("invalid_input", "Give a whole address, which starts with https://.");
    url.hash = "";
    const data = await this.#reader.read(url, this.#reach(options.websites ?? []), options.signal);
    return { data: { ...data, outline: undefined, verdict: undefined }, meta: { cursor: null } };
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
    { websites = [], synced = [], signal }: AccountOptions = {},
  ): Promise<RecordSet> {
    if (!this.holdsRecords) return { records: [], gaps: [] };
    const { origins, accountSites } = this.#settings;
    const homes = websites.flatMap((site) => {
      const listed = origins.filter((origin) => isOnSite(new URL(origin), new URL(site)));
      if (listed.length > 0) return listed;
      return accountSites || origins.includes(new URL(site).origin) ? [site] : [];
    });
    const read = unique(homes).slice(0, MAX_SITES_AN_ACCOUNT);
    const reading = read.map((home) => this.#pagesOf(home, { crmIds, domains, names }, synced));
    const sites = await untilAborted(Promise.all(reading), signal);
    const gaps = sites.flatMap((site) => site.gaps);
    if (new Set(homes).size > read.length) gaps.push(`Only ${read.length} of the account's sites were read.`);
    return { records: byId(sites.flatMap((site) => site.records)), gaps };
  }

  async *changes(_entity: string, cursor: string | null, options: ChangeOptions = {}): AsyncIterable<ChangePage> {
    const { signal, sites } = options;
    const { origins, accountSites } = this.#settings;
    const page = { records: [], gaps: [], removed: [], cursor: "read", startsFullPass: false, listsAll: true };
    const pass: ChangePage = { ...page, records: [], gaps: [] };
    // A reader of its own asks for each robots.txt anew.
    const reader = sites ? new PageReader() : this.#reader;
    const onListed = (home: string): boolean => origins.some((origin) => isOnSite(new URL(origin), new URL(home)));
    const open = accountSites ? (sites?.open.filter(({ home }) => !onListed(home)) ?? []) : [];
    const { due, others } = sites ? await this.#turns.plan(open, sites.held, cursor === null) : { due: [], others: [] };
    const gone = others.filter((id) => !origins.some((origin) => id.startsWith(`${origin}/`)));
    if (gone.length > 0) yield { ...page, removed: gone };

    const faults: string[] = [];
    for (const origin of origins) {
      const site = await untilAborted(this.#read(origin, MAX_SYNCED_SITE_MS, signal, reader), signal);
      const domain = companyDomain(new URL(origin).hostname);
      const owner = domain === null ? sites?.open.find(({ home }) => home === origin) : undefined;
      const account = owner?.account ?? { domains: domain === null ? [] : [domain] };
      pass.records.push(...this.#recordsOf(site, account, owner));
      pass.gaps.push(...site.gaps);
      const held = others.filter((id) => id.startsWith(`${origin}/`));
      pass.removed = [...pass.removed, ...pagesGone(site, held)];
      faults.push(...keptNote(site, held));
    }
    const records = byId(pass.records);
    const removed = pass.removed.filter((id) => !records.some((record) => record.id === id));
    // A live read is handed no sites, so what it leaves out is not gone.
    yield { ...pass, records, removed, warnings: pass.gaps, startsFullPass: sites !== undefined };

    const until = Date.now() + MAX_PASS_MS;
    for (const turns of chunks(due, MAX_SITES_AT_ONCE)) {
      if (Date.now() > until) break;
      const read = await Promise.all(turns.map((turn) => this.#takeTurn(turn, reader, signal)));
      // An account's gaps are only warnings, since a sync's gaps are shown with every search.
      yield {
        ...page,
        records: byId(read.flatMap((one) => one.records)),
        removed: read.flatMap((one) => one.removed),
        warnings: read.flatMap((one) => one.warnings),
      };
    }
    if (faults.length > 0) throw new AttacheError("unavailable", faults.join(" "));
  }

  async #takeTurn(
    turn: Turn,
    reader: PageReader,
    signal: AbortSignal | undefined,
  ): Promise<Required<Pick<ChangePage, "records" | "removed" | "warnings">>> {
    const { home, account, held } = turn;
    const site = await untilAborted(this.#read(home, MAX_TURN_MS, signal, reader), signal);
    this.#turns.note(home, site.failed);
    const records = this.#recordsOf(site, account, turn);
    return { records, removed: pagesGone(site, held), warnings: keptNote(site, held) };
  }

  /** One site of an account: its stored pages while they are current, or when the site fails. */
  async #pagesOf(home: string, account: Partial<AccountLink>, synced: CommonRecord[]): Promise<RecordSet> {
    const isListed = this.#settings.origins.includes(home);
    const own = synced.filter(({ id }) =>
      isListed ? new URL(id).origin === home : isOnSite(new URL(id), new URL(home)),
    );
    const stored = own.flatMap((record) =>
      record.kind === "document" ? [{ ...record, readers: null, account: { ...record.account, ...account } }] : [],
    );
    if (!isListed && this.#turns.isCurrent(home, stored))
      return { records: stored, gaps: unique(stored.flatMap(({ raw }) => (raw.siteGaps ?? []) as string[])) };
    const site = await this.#site(home);
    const gone = pagesGone(
      site,
      stored.map(({ id }) => id),
    );
    const kept = stored.filter(({ id }) => !gone.includes(id));
    return { records: [...kept, ...this.#recordsOf(site, account)], gaps: site.gaps };
  }

  async close(): Promise<void> {
    await this.#browser?.close();
  }

  /** The connection's bounds. An account's address comes from a record, so a caller's outbound rules apply to it. */
  #reach(websites: string[]): Reach {
    const { origins, accountSites } = this.#settings;
    return (url, isRobots) => {
      if (url.username || url.password || !/^https?:$/.test(url.protocol)) return undefined;
      if (origins.includes(url.origin)) return this.#outbound;
      const covers = (site: URL): boolean => isOnSite(url, isRobots ? new URL(site.origin) : site);
      return accountSites && websites.some((site) => covers(new URL(site))) ? this.#outbound.forCallers : undefined;
    };
  }

  #site(home: string): Promise<SitePages> {
    const kept = this.#sites.get(home);
    return kept && kept.until > Date.now() ? kept.reading : this.#read(home, MAX_SITE_MS);
  }

  #read(home: string, limitMs: number, stop?: AbortSignal, reader = this.#reader): Promise<SitePages> {
    const signal = AbortSignal.any([AbortSignal.timeout(limitMs), ...(stop ? [stop] : [])]);
    const isListed = this.#settings.origins.includes(home);
    const bounds = this.#reach(isListed ? [] : [home]);
    // An account's site does not run on into a listed origin, which is another party's.
    const reach: Reach = (url, isRobots) =>
      isListed || isRobots || isOnSite(url, new URL(home)) ? bounds(url, isRobots) : undefined;
    const reading = readSite(reader, new URL(home), reach, signal).then((site) => {
      if (!site.failed) kept.until = Date.now() + SITE_KEPT_MS;
      return site;
    });
    const kept = { reading, until: Date.now() + FAILURE_KEPT_MS };
    this.#sites.delete(home);
    if (this.#sites.size >= MAX_SITES_KEPT) this.#sites.delete(this.#sites.keys().next().value as string);
    this.#sites.set(home, kept);
    return reading;
  }

  #recordsOf(
    site: SitePages,
    account: Partial<AccountLink>,
    { name, readers }: Partial<AccountSite> = {},
  ): CommonRecord[] {
    const { gaps } = site;
    const pages = withQuotes(site.pages, namesOf(site, name ? [name] : account.names));
    return pages.map(({ url, title, text, topic, quote, quoteDay, fetchedAt }) => ({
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
      readers: readers ?? null,
      fetchedAt,
      raw: {
        url,
        title,
        text,
        topic,
        quote,
        ...(quoteDay && { quoteDay }),
        ...(gaps.length > 0 && { siteGaps: gaps }),
      },
    }));
  }
}
