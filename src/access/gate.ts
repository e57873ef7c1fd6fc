// access/ decides who is calling and what they may do: credentials, policy, limits, the vault and the audit.
import type { IncomingHttpHeaders } from "node:http";
import type { Cluster } from "../storage/cluster/cluster.ts";
import { personSchema } from "../support/config/access-schema.ts";
import type { Config } from "../support/config/config-schema.ts";
import { AttacheError, parseOrThrow } from "../support/errors.ts";
import type { AuditLog } from "./audit/audit-log.ts";
import { requireLocalCaller } from "./credentials/local-callers.ts";
import { presentedSecret } from "./credentials/presented-secret.ts";
import { TOKEN_PREFIX } from "./credentials/secret-text.ts";
import type { Sessions } from "./credentials/sessions.ts";
import { actingFor, credentialOf, DEFAULT_WORKSPACE, hasScope, lackOf, type Session } from "./principal.ts";
import { RequestRates } from "./shared-limits.ts";

export const USER_HEADER = "attache-user";
const EMBEDDER_HEADER = "attache-embedder";

const ANONYMOUS: Session = {
  id: "anonymous",
  kind: "none",
  principal: { workspace: DEFAULT_WORKSPACE, caller: "anonymous", role: "operator", user: null },
  keyId: null,
  expiresAt: null,
  origin: null,
};

type GateConfig = Pick<Config, "auth" | "limits" | "publicUrl" | "cors">;

/** The one way in for every edge: who is calling, for whom, and whether they are within their rate. */
export class Gate {
  readonly #sessions: Sessions;
  readonly #audit: AuditLog;
  readonly #config: GateConfig;
  readonly #rates: RequestRates;

  constructor(sessions: Sessions, audit: AuditLog, config: GateConfig, cluster: Cluster | undefined) {
    this.#sessions = sessions;
    this.#audit = audit;
    this.#config = config;
    this.#rates = new RequestRates(config.limits.requestsPerSecond, cluster);
  }

  async admit(headers: IncomingHttpHeaders): Promise<Session> {
    this.checkOrigin(headers);
    const session = await this.#authenticate(presentedSecret(headers));
    const { principal } = session;
    try {
      await this.#rates.consume(credentialOf(principal));
    } catch {
      const limit = `${this.#config.limits.requestsPerSecond} requests a second (limits.requestsPerSecond)`;
      throw new AttacheError("limit_exceeded", `This caller is over ${limit}. Try again in a second.`);
    }
    if (!this.#fitsOrigin(session, headers)) {
      const refusal = new AttacheError("forbidden", "This token is bound to another browser origin.");
      return this.#audit.refuse(session, { operation: "session.open", detail: "another origin" }, refusal);
    }
    const named = headers[USER_HEADER];
    if (named === undefined) return session;
    const user = parseOrThrow(personSchema, named, "The Attache-User header");
    if (user === principal.user) return session;
    if (hasScope(principal, "act-as")) return { ...session, principal: actingFor(principal, user) };
    return this.#audit.refuse(session, { operation: "session.open", detail: `act-as ${user}` }, lackOf("act-as"));
  }

  /** The origin check of `admit` alone, for routes that take no credential. */
  checkOrigin(headers: IncomingHttpHeaders): void {
    if (this.#config.auth === "none") requireLocalCaller(headers, this.#config);
  }

  /**
   * The connect page has this server's origin, so it names the site that frames it. It names the one in its own
   * frame-ancestors, which the browser enforces, and no page of another origin may make that claim.
   */
  #fitsOrigin(session: Session, { origin, host, [EMBEDDER_HEADER]: embedder }: IncomingHttpHeaders): boolean {
    if (embedder === undefined) return session.origin === null || session.origin === origin;
    const own =
      origin === undefined ||
      URL.parse(origin)?.host === host ||
      origin === URL.parse(this.#config.publicUrl ?? "")?.origin;
    return own && session.origin === embedder;
  }

  async #authenticate(secret: string | undefined): Promise<Session> {
    if (this.#config.auth === "none" && !secret?.startsWith(TOKEN_PREFIX)) return ANONYMOUS;
    if (!secret) {
      throw new AttacheError("unauthenticated", 'Send an API key as "Authorization: Bearer KEY" or "X-API-Key: KEY".');
    }
    return this.#sessions.open(secret);
  }
}
