import ipaddr from "ipaddr.js";
import { AttacheError } from "../errors.ts";

export interface OutboundRules {
  allow: string[];
  public: boolean;
}

/** Who chose an address. The operator's own may be private; a caller's may not, unless it is allowed. */
export type AddressOwner = "operator" | "caller";

type Range = [ipaddr.IPv4 | ipaddr.IPv6, number];

export function bareHost(host: string): string {
  return host.replace(/^\[|\]$|\.$/g, "").toLowerCase();
}

export function isLoopback(host: string): boolean {
  const bare = bareHost(host);
  return bare === "localhost" || (ipaddr.isValid(bare) && ipaddr.process(bare).range() === "loopback");
}

function parseRange(entry: string): Range | undefined {
  if (ipaddr.isValidCIDR(entry)) return ipaddr.parseCIDR(entry);
  if (ipaddr.isValid(entry)) {
    const address = ipaddr.process(entry);
    return [address, address.kind() === "ipv4" ? 32 : 128];
  }
  if (/^[\w.-]+$/.test(entry)) return undefined;
  throw new AttacheError("invalid_config", `outbound.allow: "${entry}" is not a host name, an address or a range.`);
}

/** Decides which hosts may be looked up and which addresses may be dialled. It does no I/O. */
export class AddressPolicy {
  readonly #names = new Set<string>();
  readonly #ranges: Range[] = [];
  readonly #public: boolean;

  constructor(rules: OutboundRules) {
    this.#public = rules.public;
    for (const entry of rules.allow.map(bareHost)) {
      const range = parseRange(entry);
      if (range) this.#ranges.push(range);
      else this.#names.add(entry);
    }
  }

  mayLookUp(host: string): boolean {
    return this.#public || this.#names.has(host);
  }

  mayDial(host: string, address: string, owner: AddressOwner): boolean {
    const parsed = ipaddr.process(address);
    if (this.#names.has(host)) return true;
    if (this.#ranges.some((range) => range[0].kind() === parsed.kind() && parsed.match(range))) return true;
    if (!this.#public) return false;
    return owner === "operator" || isPublic(parsed);
  }
}

const GLOBAL_IPV6 = ipaddr.parseCIDR("2000::/3");

function isPublic(address: ipaddr.IPv4 | ipaddr.IPv6): boolean {
  return address.range() === "unicast" && (address.kind() === "ipv4" || address.match(GLOBAL_IPV6));
}
