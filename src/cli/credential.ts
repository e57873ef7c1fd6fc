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
  // fetch would refuse such a key too, but would quote it in the error.
  if (!/^[!-~]+$/.test(key)) throw new CommandError("usage", "The key has a space or a character that no key has.");
  return { Authorization: `Bearer ${key}` };
}

/** A command's key, and where it may go. Only this reads ATTACHE_KEY. */
export class Credential {
  /** The headers that carry the key. Empty when there is none. */
  readonly headers: Record<string, string>;
  /** Where a key from the environment belongs. One from --key was meant for this command's server, so it has none. */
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

  /** Why the key does not go to `server`, or to an `endpoint` that its card names, if there is a reason. */
  whyWithheld(server: string | URL, endpoint = server): string | undefined {
    const home = this.#home?.map((own) => new URL(own).origin);
    // Another server's card could otherwise send a request, with the key, to the key's own server.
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
