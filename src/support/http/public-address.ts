import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import { BlockList, isIPv6 } from "node:net";
import { z } from "zod";
import type { Config } from "../config/config-schema.ts";
import { parseOrThrow } from "../errors.ts";

const MAX_HOST_CHARACTERS = 260;
const MAX_PREFIX_CHARACTERS = 200;
const ADDRESS_HEADERS = "Host, Forwarded, X-Forwarded-Proto, X-Forwarded-Host, X-Forwarded-Prefix";

const forwardedSchema = z.object({
  proto: z
    .string()
    .toLowerCase()
    .pipe(z.enum(["http", "https"], "must be http or https"))
    .default("http"),
  host: z
    .string("is missing")
    .max(MAX_HOST_CHARACTERS)
    .refine(
      (host) => /^([\w.-]+|\[[\da-f:.]+\])(:\d+)?$/i.test(host) && URL.canParse(`http://${host}`),
      "must be a host name or address, with or without a port",
    ),
  prefix: z
    .string()
    .max(MAX_PREFIX_CHARACTERS)
    .regex(/^(\/(?!\.\.?(\/|$))[\w.~-]+)*\/?$/, "must be a path such as /agent")
    .default(""),
});

/** Each proxy appends to these lists, so only the last entry is the trusted one's. The first may be the client's. */
function lastOf(header: string | string[] | undefined): string | undefined {
  return header?.toString().split(",").at(-1)?.trim() || undefined;
}

function forwardedUrl(headers: IncomingHttpHeaders): string | undefined {
  const element = lastOf(headers.forwarded) ?? "";
  const named = (name: string): string | undefined =>
    new RegExp(`(?:^|;)\\s*${name}=([^;]*)`, "i")
      .exec(element)?.[1]
      ?.trim()
      .replace(/^"(.*)"$/, "$1");
  const given = {
    proto: named("proto") ?? lastOf(headers["x-forwarded-proto"]),
    host: named("host") ?? lastOf(headers["x-forwarded-host"]),
    prefix: lastOf(headers["x-forwarded-prefix"]),
  };
  if (Object.values(given).every((value) => value === undefined)) return undefined;
  const { proto, host, prefix } = parseOrThrow(
    forwardedSchema,
    { ...given, host: given.host ?? headers.host },
    "The proxy's Forwarded or X-Forwarded headers",
  );
  return new URL(`${proto}://${host}`).origin + prefix.replace(/\/$/, "");
}

const familyOf = (address: string): "ipv4" | "ipv6" => (isIPv6(address) ? "ipv6" : "ipv4");

/** The URL at which a client reaches this server, with no trailing slash. */
export class PublicAddress {
  /** `publicUrl`, or else where the server listens. */
  readonly fixed: string;
  readonly #followsProxies: boolean;
  readonly #proxies = new BlockList();

  constructor({ publicUrl, trustedProxies }: Pick<Config, "publicUrl" | "trustedProxies">, listeningUrl: string) {
    this.fixed = (publicUrl ?? listeningUrl).replace(/\/+$/, "");
    this.#followsProxies = publicUrl === undefined && trustedProxies.length > 0;
    for (const entry of trustedProxies) {
      const [address = "", bits] = entry.split("/");
      if (bits === undefined) this.#proxies.addAddress(address, familyOf(address));
      else this.#proxies.addSubnet(address, Number(bits), familyOf(address));
    }
  }

  /** Marks a response that names this address, so that no cache gives it to a client of another. */
  vary(response: ServerResponse): ServerResponse {
    return this.#followsProxies ? response.appendHeader("Vary", ADDRESS_HEADERS) : response;
  }

  of(request: IncomingMessage | undefined): string {
    if (!request || !this.#followsProxies) return this.fixed;
    const peer = request.socket.remoteAddress;
    const trusted = peer !== undefined && this.#proxies.check(peer, familyOf(peer));
    return (trusted && forwardedUrl(request.headers)) || this.fixed;
  }
}
