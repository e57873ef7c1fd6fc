import { createHash } from "node:crypto";
import { z } from "zod";
import { isObject, type Row, textOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import type { OAuthScheme } from "../definition/auth-schema.ts";
import { render } from "../expressions/template.ts";
import { RETIRED } from "../transport/addresses.ts";
import { parseJson, type Reply } from "../transport/exchange.ts";
import type { Secrets } from "./secrets.ts";
import { tokenRequest } from "./token-request.ts";

/** Keeps one connection's issued tokens, as opaque secret text. */
export interface TokenStore {
  read(): Promise<string | undefined>;
  write(tokens: string): Promise<void>;
  /** Keeps other processes from renewing meanwhile. Many vendors take each refresh token only once. */
  alone?(renew: () => Promise<void>): Promise<void>;
}

const tokensSchema = z.object({
  /** A digest of the configured credentials that these tokens descend from. */
  origin: z.string(),
  accessToken: z.string().optional(),
  refreshToken: z.string().optional(),
  refreshAt: z.number().optional(),
  baseUrl: z.string().optional(),
});
type Tokens = z.output<typeof tokensSchema>;

interface OAuthOptions {
  name: string;
  scheme: OAuthScheme;
  values: Record<string, string | undefined>;
  config: Row;
  /** True when only a token response can say where the API is. */
  needsHost: boolean;
  secrets: Secrets;
  store: TokenStore | undefined;
  post(headers: Record<string, string>, body: string): Promise<Reply>;
}

const MAX_EARLY_MS = 60_000;

export class OAuthTokens {
  readonly #options: OAuthOptions;
  #tokens: Tokens;
  #loaded = false;
  /** Tokens that are issued but not yet stored. The old refresh token may be spent, so they must not be dropped. */
  #unsaved: Tokens | undefined;
  #rejected: string | undefined;
  #renewal: Promise<Tokens> | undefined;

  constructor(options: OAuthOptions) {
    this.#options = options;
    const { clientId, refreshToken, accessToken, clientSecret } = options.values;
    const origin = createHash("sha256").update(JSON.stringify([clientId, refreshToken ?? clientSecret]));
    this.#tokens = { origin: origin.digest("hex"), accessToken, refreshToken };
  }

  /** Renewal is shared and is never aborted, since its answer may hold the only valid refresh token. */
  async current(): Promise<Tokens> {
    if (this.#loaded && this.#usable()) return this.#tokens;
    return (this.#renewal ??= this.#renew().finally(() => {
      this.#renewal = undefined;
    }));
  }

  reject(accessToken: string | undefined): void {
    if (accessToken === this.#tokens.accessToken && this.#renewable()) this.#rejected = accessToken;
  }

  async settled(): Promise<void> {
    await this.#renewal?.catch(() => undefined);
  }

  /** A scheme with its own fields may take an access token alone. */
  #renewable(): boolean {
    return this.#options.scheme.grant !== "refresh_token" || this.#tokens.refreshToken !== undefined;
  }

  #usable(): boolean {
    const { accessToken, refreshAt = Infinity, baseUrl } = this.#tokens;
    const hasHost = baseUrl !== undefined || !this.#options.needsHost || !this.#renewable();
    return accessToken !== undefined && accessToken !== this.#rejected && Date.now() < refreshAt && hasHost;
  }

  async #renew(): Promise<Tokens> {
    const { store } = this.#options;
    await (store?.alone ? store.alone(() => this.#replace()) : this.#replace());
    return this.#tokens;
  }

  async #replace(): Promise<void> {
    if (!this.#unsaved) {
      await this.#adoptStored();
      if (this.#usable()) return;
      this.#unsaved = await this.#request();
    }
    await this.#options.store?.write(JSON.stringify(this.#unsaved)).catch(() => {
      throw new AttacheError("unavailable", `The new token of ${this.#options.name} could not be stored. Try again.`);
    });
    this.#tokens = this.#unsaved;
    this.#unsaved = this.#rejected = undefined;
  }

  /** Takes up the stored tokens, since an earlier run or another process may have rotated the configured one. */
  async #adoptStored(): Promise<void> {
    const stored = tokensSchema.safeParse(parseJson((await this.#options.store?.read()) ?? "")).data;
    if (stored?.origin === this.#tokens.origin) this.#tokens = this.#hidden(stored);
    this.#loaded = true;
  }

  #hidden(tokens: Tokens): Tokens {
    for (const token of [tokens.accessToken, tokens.refreshToken]) if (token) this.#options.secrets.addIssued(token);
    return tokens;
  }

  #post(): Promise<Reply> {
    const { scheme, values, secrets } = this.#options;
    const grant = {
      grant_type: scheme.grant,
      ...(scheme.grant === "refresh_token" && { refresh_token: this.#tokens.refreshToken ?? "" }),
    };
    const { headers, body } = tokenRequest(scheme, values, grant, secrets);
    return this.#options.post(headers, body);
  }

  async #request(): Promise<Tokens> {
    const { name, scheme, secrets, config } = this.#options;
    if (!this.#renewable()) {
      throw new AttacheError("bad_credentials", `Connection "${name}" needs an access token or a refresh token.`);
    }
    const { status, text } = await this.#post();
    if (status === 410) throw new AttacheError("invalid_config", `${name} gave no access token (HTTP 410). ${RETIRED}`);
    const parsed = parseJson(text);
    const body = isObject(parsed) ? parsed : {};
    const accessToken = textOf(body.access_token);
    if (status >= 300 || !accessToken) {
      const said = secrets.quote(textOf(body.error_description) ?? textOf(body.error) ?? textOf(body.message) ?? "");
      const refused = status === 400 || status === 401 || status === 403 || (status < 300 && said !== "");
      const code = refused ? "bad_credentials" : status === 429 ? "rate_limited" : "unavailable";
      const remedy = refused ? "Authorise the connection again." : "Try again later.";
      throw new AttacheError(code, `${name} gave no access token (HTTP ${status}${said && `: ${said}`}). ${remedy}`);
    }
    const lifeMs = Number(body.expires_in) * 1000;
    return this.#hidden({
      origin: this.#tokens.origin,
      accessToken,
      refreshToken: textOf(body.refresh_token) ?? this.#tokens.refreshToken,
      refreshAt: lifeMs > 0 ? Date.now() + lifeMs - Math.min(MAX_EARLY_MS, lifeMs / 2) : undefined,
      baseUrl: textOf(await render(scheme.baseUrl, body, { config })) ?? this.#tokens.baseUrl,
    });
  }
}
