import { CommandError } from "./failure.ts";
import type { ServerOptions } from "./options.ts";
import { ownUrls } from "./server-address.ts";

/** Names that people use interchangeably for this machine. The rest of 127.0.0.0/8 can be other servers. */
const LOCAL_NAMES = ["localhost", "127.0.0.1", "[::1]"];

function siteOf(url: string | URL): string {
  const { protocol, hostname, port, origin } = new URL(url);
  return LOCAL_NAMES.includes(hostname) ? `${protocol}//localhost:${port}` : origin;
}

export function bearer(key: string): Record<string, string> {
  // Check the key's characters here, because fetch's own error for a bad header would quote the key.
  if (!/^[!-~]+$/.test(key)) throw new CommandError("usage", "The key has a space or a character that no key has.");
  return { Authorization: `Bearer ${key}` };
}

/** A command's API key, and the servers it may be sent to. Only this class reads ATTACHE_KEY. */
export class Credential {
  /** The headers that carry the key. Empty when there is none. */
  readonly headers: Record<string, string>;
  /** The URLs that ATTACHE_KEY may be sent to. Undefined for --key, which was given for this command's server. */
  readonly #home: string[] | undefined;

  static async of(options: ServerOptions): Promise<Credential> {
    const key = (options.key ?? process.env.ATTACHE_KEY)?.trim();
    if (!key) return new Credential({}, undefined);
    return new Credential(bearer(key), options.key === undefined ? await ownUrls(options) : undefined);
  }

  private constructor(headers: Record<string, string>, home: string[] | undefined) {
    this.headers = headers;
    this.#home = home;
  }

  isHome(url: string | URL): boolean {
    return this.#home?.some((own) => siteOf(own) === siteOf(url)) ?? false;
  }

  headersFor(server: string | URL, endpoint = server): Record<string, string> {
    return this.whyWithheld(server, endpoint) ? {} : this.headers;
  }

  /** Explains why the key is not sent to `server`, or to an `endpoint` on its card. Undefined if it may be sent. */
  whyWithheld(server: string | URL, endpoint = server): string | undefined {
    const home = this.#home?.map((own) => new URL(own).origin);
    // Check both URLs, or a foreign server's card could direct a request, with the key, to the key's own server.
    const other = [server, endpoint].find((url) => !this.isHome(url));
    if (home && other) {
      const remedy = "For that one, give --key, or name it in ATTACHE_URL.";
      return `ATTACHE_KEY goes only to ${[...new Set(home)].join(" and ")}, not to ${new URL(other).origin}. ${remedy}`;
    }
    const { protocol, origin } = new URL(endpoint);
    const isDowngrade = new URL(server).protocol === "https:" && protocol === "http:";
    return isDowngrade ? `The agent's card leads from https to ${origin}, which is not encrypted.` : undefined;
  }
}
