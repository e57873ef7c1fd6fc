import { untilAborted } from "../../../support/async.ts";
import { type Row, textOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import type { Outbound } from "../../../support/http/outbound.ts";
import { type AuthScheme, fieldsOf, type OAuthScheme } from "../definition/auth-schema.ts";
import type { Definition } from "../definition/schema.ts";
import { render, renderObject } from "../expressions/template.ts";
import { baseUrlOf, fillUrl, type Settings } from "../settings.ts";
import { askEither } from "../transport/addresses.ts";
import { exchange, NetworkFailure } from "../transport/exchange.ts";
import { type AuthChoice, authUsage, chooseAuth } from "./auth-choice.ts";
import { OAuthTokens, type TokenStore } from "./oauth.ts";
import { Secrets } from "./secrets.ts";

/** The credentials of one request, and the only place that they may be sent. */
export interface Pass {
  baseUrl: string;
  headers?: Record<string, string>;
  query?: Record<string, string>;
  /** Present when the vendor's refusal can be cured by asking for another pass. */
  discard?: () => void;
}

export class Credentials {
  readonly secrets = new Secrets();
  readonly #definition: Definition;
  readonly #settings: Settings;
  readonly #choice: AuthChoice | undefined;
  readonly #oauth: OAuthTokens | undefined;
  #fixed: Promise<Pass> | undefined;

  constructor(definition: Definition, settings: Settings, auth: Row, outbound: Outbound, store?: TokenStore) {
    this.#definition = definition;
    this.#settings = settings;
    this.#choice = chooseAuth(settings.name, definition, auth);
    if (!this.#choice) return;
    const { scheme, values } = this.#choice;
    for (const [field, { secret }] of Object.entries(fieldsOf(scheme))) {
      if (secret) this.secrets.addConfigured(values[field] ?? "");
    }
    if (scheme.type === "oauth2") this.#oauth = this.#openOAuth(scheme, values, outbound, store);
    // A host that cannot be worked out is better reported at start than at the first call.
    if (scheme.type !== "oauth2" || !scheme.baseUrl) baseUrlOf(definition, settings);
  }

  /** The query parameter that carries a key, which a vendor may copy into its links. */
  get queryName(): string | undefined {
    const scheme = this.#choice?.scheme;
    return scheme?.type === "apiKey" && scheme.in === "query" ? scheme.name : undefined;
  }

  /** The fields that a browser fills in, and the values among them that are secret. */
  get forForms(): { credentials: Record<string, string>; secrets: string[] } {
    if (this.#choice?.scheme.type !== "form") return { credentials: {}, secrets: [] };
    const { scheme, values } = this.#choice;
    const secrets = Object.entries(values).flatMap(([field, value]) => (scheme.fields[field]?.secret ? [value] : []));
    return { credentials: values, secrets };
  }

  async pass(signal: AbortSignal | undefined): Promise<Pass> {
    const oauth = this.#oauth;
    if (!oauth) return (this.#fixed ??= this.#fixedPass());
    const { accessToken, baseUrl } = await untilAborted(oauth.current(), signal);
    return {
      baseUrl: baseUrlOf(this.#definition, this.#settings, baseUrl),
      headers: { authorization: `Bearer ${accessToken}`, ...(await this.#furtherHeaders(accessToken)) },
      discard: () => oauth.reject(accessToken),
    };
  }

  async close(): Promise<void> {
    await this.#oauth?.settled();
  }

  async #fixedPass(): Promise<Pass> {
    if (!this.#choice && Object.keys(this.#definition.auth).length > 0) {
      const usage = authUsage(this.#definition);
      throw new AttacheError("bad_credentials", `Connection "${this.#settings.name}" lacks credentials. ${usage}`);
    }
    const baseUrl = baseUrlOf(this.#definition, this.#settings);
    const proof = this.#choice && (await this.#proof(this.#choice.scheme, this.#choice.values));
    return { baseUrl, ...proof, headers: { ...proof?.headers, ...(await this.#furtherHeaders()) } };
  }

  async #furtherHeaders(accessToken?: string): Promise<Record<string, string>> {
    const bindings = { config: this.#settings.config, accessToken };
    const headers = await renderObject(this.#choice?.scheme.headers, this.#choice?.values, bindings);
    return Object.fromEntries(
      Object.entries(headers).map(([name, value]) => [name.toLowerCase(), textOf(value) ?? ""]),
    );
  }

  async #proof(scheme: AuthScheme, values: Row): Promise<Partial<Pass>> {
    const text = async (template: string): Promise<string> =>
      textOf(await render(template, values, { config: this.#settings.config })) ?? "";
    if (scheme.type === "bearer") {
      const token = await text(scheme.token);
      return token ? { headers: { authorization: `Bearer ${token}` } } : {};
    }
    if (scheme.type === "apiKey") {
      const value = await text(scheme.value);
      return scheme.in === "query"
        ? { query: { [scheme.name]: value } }
        : { headers: { [scheme.name.toLowerCase()]: value } };
    }
    if (scheme.type !== "basic") return {};
    const encoded = Buffer.from(`${await text(scheme.username)}:${await text(scheme.password)}`).toString("base64");
    this.secrets.addConfigured(encoded);
    return { headers: { authorization: `Basic ${encoded}` } };
  }

  #openOAuth(scheme: OAuthScheme, values: Record<string, string>, outbound: Outbound, store?: TokenStore): OAuthTokens {
    const settings = this.#settings;
    const { name } = settings;
    const address = values.tokenUrl ?? fillUrl(scheme.tokenUrl, settings);
    const url = URL.parse(address, address.startsWith("/") ? baseUrlOf(this.#definition, settings) : undefined);
    if (!url?.protocol.startsWith("http")) {
      throw new AttacheError("invalid_config", `The tokenUrl of connection "${name}" is not an http or https URL.`);
    }
    let answering = url.href;
    const byRole = Object.entries(scheme.roles ?? {}).map(([role, field]) => [role, values[field]]);
    return new OAuthTokens({
      name,
      scheme,
      values: scheme.roles ? Object.fromEntries(byRole) : values,
      config: settings.config,
      store,
      secrets: this.secrets,
      needsHost: scheme.baseUrl !== undefined && settings.baseUrl === undefined,
      post: async (headers, body) => {
        const asked = await askEither(this.#definition.formerPaths, answering, (to) =>
          exchange(outbound, new URL(to), { method: "POST", headers, body }, settings.http),
        ).catch((error: unknown) => {
          if (!(error instanceof NetworkFailure)) throw error;
          throw new AttacheError("unavailable", `The token endpoint of ${name} was not reached (${error.message}).`);
        });
        answering = asked.url;
        return asked.reply;
      },
    });
  }
}
