import type { OAuthScheme } from "../../connectors/http/definition/auth-schema.ts";
import { PLACEHOLDER } from "../../connectors/http/definition/operations.ts";
import type { Definition } from "../../connectors/http/definition/schema.ts";
import { type Row, textOf } from "../../support/collections.ts";
import type { OAuthApp } from "../../support/config/connect-schema.ts";
import { AttacheError } from "../../support/errors.ts";

/** Matches a URL template whose domain is fixed by the connector, so that config can vary only the first label. */
const VENDORS_HOST = /^https:\/\/(\{\w+\}\.)?[\w-]+(\.[\w-]+)+(\/|$)/;

/** The scheme by which a person can authorise the connector in a browser, with its name. */
export function browserScheme({ auth }: Definition): [string, OAuthScheme] | undefined {
  return Object.entries(auth).find((entry): entry is [string, OAuthScheme] => {
    const [, scheme] = entry;
    return scheme.type === "oauth2" && scheme.grant === "refresh_token" && !!scheme.authorizeUrl && !scheme.fields;
  });
}

/** The config values that say where a customer's account is, such as a subdomain. */
export function hostFields({ baseUrl = "" }: Definition): string[] {
  return [...baseUrl.matchAll(PLACEHOLDER)].map(([, name]) => name as string);
}

/**
 * An app's secret goes to the token URL, so a connection has no say in it: its `baseUrl` is ignored, and its config
 * can only pick one name under the vendor's own domain.
 */
export function endpointOf(
  which: "authorizeUrl" | "tokenUrl",
  app: OAuthApp,
  definition: Definition,
  config: Row,
): string {
  if (app[which]) return app[which];
  const written = browserScheme(definition)?.[1][which] ?? "";
  const vendorsOrigin = /^\w+:\/\/[^/]*/.exec(definition.baseUrl ?? "")?.[0] ?? "";
  const template = written.startsWith("/") ? vendorsOrigin + written : written;
  if (!VENDORS_HOST.test(template)) {
    throw new AttacheError("invalid_config", `The OAuth app for ${definition.name} needs a ${which}.`);
  }
  return template.replace(PLACEHOLDER, (_, key: string) => {
    const value = textOf(config[key]) ?? "";
    if (/^\w[\w-]{0,62}$/.test(value)) return value;
    throw new AttacheError("invalid_input", `config.${key} is needed, and may hold only letters, digits and dashes.`);
  });
}
