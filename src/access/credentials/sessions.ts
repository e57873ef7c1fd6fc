import type { Storage } from "../../storage/database.ts";
import type { OidcSettings } from "../../support/config/access-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import type { Logger } from "../../support/log.ts";
import { Repeater } from "../../support/repeater.ts";
import type { Session } from "../principal.ts";
import { RECHECK_MS, RecentReads } from "../recent-reads.ts";
import { hasWorkspace } from "../workspaces.ts";
import { sessionOfKey } from "./api-keys.ts";
import type { OidcVerifier } from "./oidc.ts";
import { digestOf, KEY_PREFIX, TOKEN_PREFIX } from "./secret-text.ts";
import { sessionOfToken } from "./tokens.ts";

const TOPIC = "credentials";
const JWT = /^[\w-]+\.[\w-]+\.[\w-]*$/;

interface SessionParts {
  storage: Storage;
  oidc: OidcSettings | undefined;
  outbound: Outbound;
  log: Logger;
}

export function credentialEnded(): AttacheError {
  return new AttacheError("unauthenticated", "The credential was revoked or has expired.");
}

function hasExpired({ expiresAt }: Session): boolean {
  return expiresAt !== null && expiresAt <= Date.now();
}

/** Turns secrets into sessions, and tells those who wait on one when it has ended. */
export class Sessions {
  readonly #parts: SessionParts;
  readonly #recent: RecentReads<Session>;
  readonly #watched = new Map<string, { session: Session; listeners: Set<() => void> }>();
  readonly #recheck: Repeater;
  #verifier: Promise<OidcVerifier> | undefined;

  constructor(parts: SessionParts) {
    this.#parts = parts;
    this.#recent = new RecentReads(parts.storage.notifications, TOPIC);
    this.#recheck = new Repeater("the check of open streams", parts.log, () => this.#endWatched());
    parts.storage.notifications.subscribe(TOPIC, () => this.#recheck.wake());
    this.#recheck.wake();
  }

  async open(secret: string): Promise<Session> {
    const digest = digestOf(secret);
    const session = await this.#recent.get(digest, () => this.#read(secret, digest));
    if (!hasExpired(session)) return session;
    throw new AttacheError("unauthenticated", `The ${session.kind === "key" ? "API key" : "token"} has expired.`);
  }

  /** Checks a session again, since a sender can delay the body long after its headers were admitted. */
  async confirm(session: Session): Promise<void> {
    const current = await (this.#recent.held(session.id) ?? this.#checked(this.#current(session)));
    if (!current || hasExpired(current)) throw credentialEnded();
  }

  /** Calls `onEnd` when the credential is revoked or expires, until the returned function is called. */
  watch(session: Session, onEnd: () => void): () => void {
    let entry = this.#watched.get(session.id);
    if (!entry) this.#watched.set(session.id, (entry = { session, listeners: new Set() }));
    const { listeners } = entry;
    listeners.add(onEnd);
    return () => listeners.delete(onEnd);
  }

  /** Call after committing a change that ends credentials. Resolves once their streams on this server have ended. */
  async changed(): Promise<void> {
    this.#parts.storage.notifications.publish(TOPIC, "");
    await this.#endWatched();
  }

  close(): Promise<void> {
    return this.#recheck.stop();
  }

  async #read(secret: string, digest: string): Promise<Session> {
    const { storage, oidc, outbound } = this.#parts;
    if (oidc && JWT.test(secret)) {
      this.#verifier ??= import("./oidc.ts").then(({ OidcVerifier }) => new OidcVerifier(oidc, outbound));
      const session = await (await this.#verifier).verify(secret, digest);
      if (await this.#checked(this.#current(session))) return session;
      throw new AttacheError("unauthenticated", "The token names a workspace that does not exist.");
    }
    const isToken = secret.startsWith(TOKEN_PREFIX);
    const find = isToken ? sessionOfToken : secret.startsWith(KEY_PREFIX) ? sessionOfKey : undefined;
    const session = find && (await this.#checked(find(storage.db, digest)));
    if (session) return session;
    throw new AttacheError("unauthenticated", `The ${isToken ? "token" : "API key"} is not valid.`);
  }

  #checked(reading: Promise<Session | undefined>): Promise<Session | undefined> {
    return reading.catch((cause: unknown) => {
      this.#parts.log.error({ err: cause }, "a credential could not be checked");
      throw new AttacheError("unavailable", "The database is unavailable, so the credential could not be checked.");
    });
  }

  async #current(session: Session): Promise<Session | undefined> {
    const { db } = this.#parts.storage;
    if (session.kind === "none") return session;
    if (session.kind === "oidc") return (await hasWorkspace(db, session.principal.workspace)) ? session : undefined;
    return (session.kind === "key" ? sessionOfKey : sessionOfToken)(db, session.id);
  }

  async #endWatched(): Promise<number> {
    for (const [id, { session, listeners }] of this.#watched) {
      const current = listeners.size > 0 ? await this.#current(session) : undefined;
      if (current && !hasExpired(current)) continue;
      this.#watched.delete(id);
      for (const listener of listeners) listener();
    }
    return RECHECK_MS;
  }
}
