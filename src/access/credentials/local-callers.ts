import type { IncomingHttpHeaders } from "node:http";
import type { Config } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import { isLoopback } from "../../support/http/address-policy.ts";

/**
 * With no credentials, nothing else keeps a web page from using the server through its visitor's browser, whether
 * from another origin or by pointing its own name at this machine.
 */
export function requireLocalCaller(
  { host, origin }: IncomingHttpHeaders,
  { publicUrl, cors }: Pick<Config, "publicUrl" | "cors">,
): void {
  const own = publicUrl === undefined ? undefined : new URL(publicUrl);
  const named = host === undefined ? undefined : URL.parse(`http://${host}`);
  if (host !== undefined && !(named && (isLoopback(named.hostname) || named.hostname === own?.hostname))) {
    throw new AttacheError("forbidden", "With auth: none, the Host header must be loopback or that of publicUrl.");
  }
  if (origin !== undefined && origin !== named?.origin && origin !== own?.origin && !cors.origins.includes(origin)) {
    throw new AttacheError(
      "forbidden",
      "With auth: none, requests from other origins are refused, unless cors.origins lists them.",
    );
  }
}
