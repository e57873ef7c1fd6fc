import type { Vault } from "../../access/vault/vault.ts";
import type { ConnectionConfig } from "../../support/config/config-schema.ts";
import { type OAuthApp, oauthAppSchema } from "../../support/config/connect-schema.ts";
import { AttacheError, type ErrorCode } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";

export interface OwnedApp extends OAuthApp {
  owner: "deployment" | "workspace";
  /** The client for the app's token endpoint. Only an address that the operator wrote may be private. */
  outbound: Outbound;
}

interface AppParts {
  vault: Vault;
  deployment: Record<string, OAuthApp>;
  operatorOutbound: Outbound;
  callerOutbound: Outbound;
}

const secretName = (connector: string): string => `oauth-app:${connector}`;

async function requireOAuth(connector: string, code: ErrorCode): Promise<void> {
  const { oauthConnectors } = await import("./offers.ts");
  if (oauthConnectors().includes(connector)) return;
  throw new AttacheError(
    code,
    `An OAuth app can be set for ${oauthConnectors().join(", ")}, and not for "${connector}".`,
  );
}

/** The OAuth apps of the deployment and of each workspace. A workspace's own comes first. */
export class OAuthApps {
  readonly #parts: AppParts;

  private constructor(parts: AppParts) {
    this.#parts = parts;
  }

  static async open(parts: AppParts): Promise<OAuthApps> {
    for (const connector of Object.keys(parts.deployment)) await requireOAuth(connector, "invalid_config");
    return new OAuthApps(parts);
  }

  async find(workspace: string, connector: string, owner?: unknown): Promise<OwnedApp | undefined> {
    const { vault, deployment, operatorOutbound, callerOutbound } = this.#parts;
    const own = owner === "deployment" ? undefined : await vault.read(workspace, secretName(connector));
    if (own) return { ...oauthAppSchema.parse(JSON.parse(own)), owner: "workspace", outbound: callerOutbound };
    const shared = owner === "workspace" || !Object.hasOwn(deployment, connector) ? undefined : deployment[connector];
    return shared && { ...shared, owner: "deployment", outbound: shared.tokenUrl ? operatorOutbound : callerOutbound };
  }

  async set(workspace: string, connector: string, app: OAuthApp): Promise<void> {
    const { vault, callerOutbound } = this.#parts;
    await requireOAuth(connector, "invalid_input");
    if (app.tokenUrl) callerOutbound.requireReachable(new URL(app.tokenUrl), "tokenUrl");
    await vault.write(workspace, secretName(connector), JSON.stringify(app));
  }

  async remove(workspace: string, connector: string): Promise<void> {
    if (!(await this.find(workspace, connector, "workspace"))) {
      throw new AttacheError("not_found", `This workspace has no OAuth app of its own for ${connector}.`);
    }
    await this.#parts.vault.forget(workspace, secretName(connector));
  }

  /**
   * Adds the client secret to a connection that was authorised through an app. Unless its client and token URL are
   * still the app's, it is left with no credentials: neither the secret nor its tokens may go anywhere else.
   */
  async complete(
    workspace: string,
    settings: ConnectionConfig,
  ): Promise<{ settings: ConnectionConfig; tokenOutbound?: Outbound }> {
    const { app: owner, ...auth } = settings.auth;
    if (owner === undefined) return { settings };
    const { browserScheme, endpointOf } = await import("./oauth-endpoints.ts");
    const definition = (await import("./offers.ts")).shippedDefinition(settings.connector);
    const { twinOf } = await import("../../connectors/http/transport/addresses.ts");
    const app = await this.find(workspace, settings.connector, owner);
    if (!app || !definition || auth.scheme !== browserScheme(definition)?.[0] || auth.clientId !== app.clientId) {
      return { settings: { ...settings, auth: {} } };
    }
    const tokenUrl = endpointOf("tokenUrl", app, definition, settings.config);
    // A connection that was authorised before the vendor moved its token endpoint holds the former address.
    const fits = [tokenUrl, twinOf(definition.formerPaths, tokenUrl) ?? tokenUrl].some((url) => url === auth.tokenUrl);
    if (!fits) return { settings: { ...settings, auth: {} } };
    return {
      settings: { ...settings, auth: { ...auth, tokenUrl, clientSecret: app.clientSecret } },
      tokenOutbound: app.outbound,
    };
  }
}
