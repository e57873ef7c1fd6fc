import type { LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";
import { isIP, type LookupFunction } from "node:net";
import type { Agent, Dispatcher, ProxyAgent } from "undici";
import { AttacheError } from "../errors.ts";
import { type AddressOwner, AddressPolicy, bareHost, type OutboundRules } from "./address-policy.ts";

type Resolver = (host: string) => Promise<LookupAddress[]>;
export type OutboundRequest = Pick<
  Dispatcher.RequestOptions,
  "method" | "headers" | "body" | "signal" | "headersTimeout" | "bodyTimeout"
>;
export type OutboundResponse = Dispatcher.ResponseData;

const CONNECT_TIMEOUT_MS = 10_000;
const LOCALHOST: LookupAddress[] = [
  { address: "127.0.0.1", family: 4 },
  { address: "::1", family: 6 },
];

function refusal(host: string): AttacheError {
  return new AttacheError("address_refused", `${host} may not be reached. The operator can list it in outbound.allow.`);
}

/**
 * Pooled HTTP whose addresses are checked as each socket opens, so a name cannot pass the check
 * with one address and then be dialled at another.
 */
export class Outbound {
  readonly #policy: AddressPolicy;
  readonly #owner: AddressOwner;
  readonly #resolve: Resolver;
  #agent: Promise<Agent> | undefined;
  readonly #proxies = new Map<string, ProxyAgent>();
  readonly #rules: OutboundRules;
  #forCallers: Outbound | undefined;
  #closed = false;

  constructor(rules: OutboundRules, owner: AddressOwner, resolve: Resolver = (host) => lookup(host, { all: true })) {
    this.#policy = new AddressPolicy(rules);
    this.#rules = rules;
    this.#owner = owner;
    this.#resolve = resolve;
  }

  /** The client for addresses that come from records. It closes with this one. */
  get forCallers(): Outbound {
    if (this.#owner === "caller" || this.#closed) return this;
    return (this.#forCallers ??= new Outbound(this.#rules, "caller", this.#resolve));
  }

  /** Never follows a redirect: the caller decides where its credentials may go. */
  async request(url: URL, request: OutboundRequest): Promise<OutboundResponse> {
    return (await this.#pool()).request({ ...request, origin: url.origin, path: url.pathname + url.search });
  }

  /** For libraries that take a `fetch`. */
  readonly fetch = (async (input: string | URL, init?: object) =>
    (await import("undici")).fetch(input, { ...init, dispatcher: await this.#pool() })) as unknown as typeof fetch;

  /** A `fetch` through an HTTP proxy, if one is given. The rules apply to the proxy, and to the name that it is asked for. */
  fetchThrough(proxy: string | undefined): typeof fetch {
    if (proxy === undefined) return this.fetch;
    return (async (input: string | URL, init?: object) => {
      const { fetch, ProxyAgent } = await import("undici");
      if (this.#closed) throw new AttacheError("unavailable", "The server is stopping.");
      const host = bareHost(new URL(input).hostname);
      if (isIP(host) || host === "localhost" ? this.refusesAddress(host) : !this.#policy.mayLookUp(host))
        throw refusal(host);
      this.requireReachable(new URL(proxy), "The proxy");
      const proxyTls = { timeout: CONNECT_TIMEOUT_MS, lookup: this.#lookup };
      const dispatcher = this.#proxies.get(proxy) ?? new ProxyAgent({ uri: proxy, proxyTls });
      this.#proxies.set(proxy, dispatcher);
      // The proxy would dial a redirect's host unchecked.
      return fetch(input, { ...init, dispatcher, redirect: "error" });
    }) as unknown as typeof fetch;
  }

  /** True when `hostname` is a literal address, or localhost, that may not be dialled. */
  refusesAddress(hostname: string): boolean {
    const host = bareHost(hostname);
    if (host === "localhost") return this.#dialable(host, LOCALHOST).length === 0;
    return isIP(host) !== 0 && !this.#policy.mayDial(host, host, this.#owner);
  }

  /** Names are checked as each socket opens. This only gives a plainer refusal, sooner. */
  requireReachable({ hostname }: Pick<URL, "hostname">, setting: string): void {
    if (this.refusesAddress(hostname)) throw refusal(setting);
  }

  /** The addresses of a host that may be dialled, for a protocol other than HTTP. Dial these, and never the name. */
  async addressesOf(hostname: string): Promise<string[]> {
    const host = bareHost(hostname);
    const family = isIP(host);
    const found = family ? this.#dialable(host, [{ address: host, family }]) : await this.#addressesOf(host);
    if (found.length === 0) throw refusal(hostname);
    return found.map(({ address }) => address);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#forCallers?.close();
    await (await this.#agent)?.destroy();
    await Promise.all([...this.#proxies.values()].map((proxy) => proxy.destroy()));
  }

  /** Loaded at the first request, since many servers never make one. */
  #pool(): Promise<Agent> {
    if (this.#closed) return Promise.reject(new AttacheError("unavailable", "The server is stopping."));
    this.#agent ??= import("undici").then(({ Agent, buildConnector }) => {
      const connect = buildConnector({ timeout: CONNECT_TIMEOUT_MS, lookup: this.#lookup });
      return new Agent({
        // Sockets skip the lookup for a literal address, so that case is checked here.
        connect: (options, done) =>
          this.refusesAddress(options.hostname) ? done(refusal(options.hostname), null) : connect(options, done),
      });
    });
    return this.#agent;
  }

  #dialable(host: string, addresses: LookupAddress[]): LookupAddress[] {
    return addresses.filter(({ address }) => this.#policy.mayDial(host, address, this.#owner));
  }

  async #addressesOf(host: string): Promise<LookupAddress[]> {
    if (host === "localhost") return this.#dialable(host, LOCALHOST);
    return this.#policy.mayLookUp(host) ? this.#dialable(host, await this.#resolve(host)) : [];
  }

  readonly #lookup: LookupFunction = (hostname, options, done) => {
    this.#addressesOf(bareHost(hostname)).then(
      (addresses) => {
        const [first] = addresses;
        if (!first) done(refusal(hostname), []);
        else if (options.all) done(null, addresses);
        else done(null, first.address, first.family);
      },
      (error: Error) => done(error, []),
    );
  };
}
