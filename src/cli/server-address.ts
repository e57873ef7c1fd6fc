import { CommandError } from "./failure.ts";
import type { ServerOptions } from "./options.ts";

/** Where the server listens, and then its publicUrl if it has one. */
async function configuredUrls(file: string | undefined): Promise<[string, ...string[]]> {
  const [{ loadAddress }, { localAddress }] = await Promise.all([
    import("../support/config/load-config.ts"),
    import("../support/http/listen.ts"),
  ]);
  const { host, port, publicUrl } = loadAddress(file);
  const published = publicUrl && URL.parse(publicUrl)?.host ? [publicUrl] : [];
  return [`http://${localAddress(host, port)}`, ...published];
}

/** The server's URL, with no closing slash. Errors do not repeat it, since it may hold a password. */
export async function serverUrl({ url: given, config }: ServerOptions): Promise<string> {
  const url = URL.parse(given ?? (process.env.ATTACHE_URL || (await configuredUrls(config))[0]));
  const subject = given === undefined ? "ATTACHE_URL" : "--url";
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new CommandError("usage", `${subject} must begin with http:// or https://, as in http://127.0.0.1:4100.`);
  }
  if (url.username || url.password) throw new CommandError("usage", `${subject} cannot hold a password. Use --key.`);
  return url.origin + url.pathname.replace(/\/+$/, "");
}

/** The addresses of the user's own server, whatever --url says. */
export async function ownUrls({ config, data }: ServerOptions): Promise<string[]> {
  return process.env.ATTACHE_URL ? [await serverUrl({ data })] : configuredUrls(config);
}

export function deadline({ timeout }: ServerOptions): AbortSignal {
  return timeout === undefined ? new AbortController().signal : AbortSignal.timeout(Math.ceil(timeout * 1000));
}

/** The reason for a network error. fetch's message is only "fetch failed", and the reason is in its `cause`. */
export function networkCause(error: unknown): string {
  const { cause, message } = error as Error & { cause?: NodeJS.ErrnoException };
  return cause?.code ?? cause?.message ?? message;
}
