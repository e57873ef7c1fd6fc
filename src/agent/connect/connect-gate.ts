import type { AuditLog } from "../../access/audit/audit-log.ts";
import type { ConnectLinks, LinkTarget } from "../../access/credentials/connect-links.ts";
import type { Policy } from "../../access/policy/policy.ts";
import { credentialOf, hasScope, type Principal } from "../../access/principal.ts";
import type { Connections, WorkspaceConnection } from "../../connections/connections.ts";
import type { StoredConnections } from "../../connections/stored/stored-connections.ts";
import type { ReadCall } from "../../context/context-reader.ts";
import { hasPersonalPermissions } from "../../context/permissions/access.ts";
import { holdsRecords } from "../../context/replica/sources.ts";
import type { Db } from "../../storage/tables.ts";
import { SKIP } from "../../tasks/auth-wait.ts";
import type { AuthWait, RunApi } from "../../tasks/worker.ts";
import { ANY_CONNECTION, describeNeed, isLacking, isRefused, renewalOf } from "./needs.ts";

const CHECK_MS = 5000;

export interface GateParts {
  db: Db;
  connections: Connections;
  stored: StoredConnections;
  links: ConnectLinks;
  audit: AuditLog;
}

/**
 * Pauses one run in `auth-required` when it needs a connection that is missing or refused. Nothing is stored while
 * all is well: a later run finds the connection made, or finds the caller's "skip" in the log.
 */
export class ConnectGate {
  readonly #mayPause: boolean;
  readonly #parts: GateParts;
  readonly #task: RunApi;
  readonly #principal: Principal;
  readonly #policy: Policy;
  #caughtUp: Promise<void> | undefined;
  #waits: Map<string, AuthWait> | undefined;
  #working: Set<WorkspaceConnection> | undefined;
  #turn: Promise<unknown> | undefined;

  constructor(parts: GateParts, task: RunApi, principal: Principal, policy: Policy) {
    this.#mayPause = hasScope(principal, "connect");
    this.#parts = parts;
    this.#task = task;
    this.#principal = principal;
    this.#policy = policy;
  }

  /** Implements `task.connect`: gives the name of a usable connection, or null. */
  async connect(name?: string): Promise<string | null> {
    await this.#catchUp();
    if (name === undefined) {
      await this.#require(ANY_CONNECTION);
      return this.#entries.find(holdsRecords)?.connection.name ?? null;
    }
    const find = (): WorkspaceConnection | undefined =>
      this.#entries.find(({ connection }) => connection.name === name) ??
      this.#entries.find(
        ({ connection }) => connection.connector === name && this.#policy.allowsConnection(connection.name),
      );
    await this.needs(find()?.connection.name ?? name);
    const entry = find();
    return entry && !isRefused(entry) && this.#mayUse(entry) ? entry.connection.name : null;
  }

  /** Waits until one connection is usable. A catalog connector's name counts as missing, and any other as a mistake. */
  async needs(name: string): Promise<void> {
    if (!this.#mayPause) return;
    await this.#catchUp();
    const entry = this.#parts.connections.find(this.#principal.workspace, name);
    if (entry) {
      // New credentials are of no use to a caller who could read nothing with them.
      const closed = !this.#mayUse(entry) || (this.#principal.user === null && hasPersonalPermissions(entry));
      return closed ? undefined : this.#require(renewalOf(entry));
    }
    const { accountConnectors } = await import("../../connections/connect/offers.ts");
    if (!accountConnectors().includes(name) || !this.#policy.allowsConnection(name)) return;
    await this.#require({ connection: name, connector: name, renews: false });
  }

  has(name: string | undefined): boolean {
    return name !== undefined && this.#parts.connections.find(this.#principal.workspace, name) !== undefined;
  }

  /** Checks a read's connections before it and again after it, since the read may be what finds credentials refused. */
  async around<Result>({ connection, kind }: ReadCall, read: () => Promise<Result>): Promise<Result> {
    if (!this.#mayPause) return read();
    const check = (): Promise<void> => (connection === undefined ? this.#needsAll(kind) : this.needs(connection));
    await check();
    try {
      return await read();
    } finally {
      await check();
    }
  }

  /** Waits for every connection that can hold `kind`. */
  async #needsAll(kind: string | undefined): Promise<void> {
    await this.#catchUp();
    if (this.#entries.length === 0) return this.#require(ANY_CONNECTION);
    for (const entry of this.#entries.filter((one) => isRefused(one) && holdsRecords(one))) {
      const { entities } = await entry.connection.describe();
      if (kind === undefined || entities.some((entity) => entity.kind === kind))
        await this.needs(entry.connection.name);
    }
  }

  get #entries(): WorkspaceConnection[] {
    return this.#parts.connections.list(this.#principal.workspace);
  }

  /** Refreshes stored connections once a run, since another server may have made one or had credentials refused. */
  #catchUp(): Promise<void> {
    return (this.#caughtUp ??= this.#parts.stored.refresh(this.#principal.workspace));
  }

  #mayUse({ connection, config }: WorkspaceConnection): boolean {
    const admitted = config.restrict?.to?.includes(this.#principal.user ?? "") ?? true;
    return admitted && this.#policy.allowsConnection(connection.name);
  }

  /** Pauses the run if `target` is lacking. Calls queue behind one that pauses, so a run makes at most one link. */
  async #require(target: LinkTarget): Promise<void> {
    if (!this.#mayPause || !isLacking(target, this.#entries)) return;
    const done = Promise.resolve(this.#turn).then(() => this.#pauseFor(target));
    this.#turn = done.catch(() => {});
    await done;
  }

  async #pauseFor(target: LinkTarget): Promise<void> {
    const key = target.connection ?? "";
    const wait = this.#waits?.get(key) ?? this.#task.authWait(key);
    (this.#waits ??= new Map()).set(key, wait);
    if (wait.answers.includes(SKIP) || (target.renews && (await this.#worksAfterAll(key)))) return;
    if (!isLacking(target, this.#entries)) return;

    const { db, links, audit } = this.#parts;
    const principal = this.#principal;
    const task = this.#task.id;
    const apiKey = await db
      .selectFrom("api_keys")
      .select("id")
      .where("id", "=", credentialOf(principal))
      .executeTakeFirst();
    const link = await links.issue({
      principal,
      keyId: apiKey?.id ?? null,
      target,
      wait: { taskId: task, epoch: wait.epoch },
    });
    await audit.record({ principal, task }, { operation: "connect.link", connection: target.connection ?? undefined });
    const { offerOf } = await import("../../connections/connect/offers.ts");
    await wait.pause(...describeNeed(target, target.connector ? offerOf(target.connector).title : undefined, link));
  }

  /** Rechecks a refused connection. If the refusal has passed or was for one entity, new credentials would not help. */
  async #worksAfterAll(name: string): Promise<boolean> {
    const entry = this.#parts.connections.find(this.#principal.workspace, name);
    if (!entry || this.#working?.has(entry)) return true;
    const signal = AbortSignal.any([this.#task.signal, AbortSignal.timeout(CHECK_MS)]);
    const { status } = await entry.connection.check(undefined, { signal });
    this.#task.signal.throwIfAborted();
    if (status === "ok") (this.#working ??= new Set()).add(entry);
    return status === "ok";
  }
}
