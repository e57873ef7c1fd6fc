import type { Db, Tables } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { CONNECT_PATH } from "../../support/http/paths.ts";
import type { Principal } from "../principal.ts";
import { digestOf } from "./secret-text.ts";
import { issueToken } from "./tokens.ts";

export type LinkRow = Tables["connect_links"];

/** The account that a link connects. With no connection named, any new one will do. */
export interface LinkTarget {
  connection: string | null;
  connector: string | null;
  /** The connection exists, and needs new credentials. */
  renews: boolean;
}

interface LinkRequest {
  principal: Principal;
  /** The link stops working when this API key does. */
  keyId: string | null;
  target: LinkTarget;
  /** The link works only while this task waits at this epoch. */
  wait?: { taskId: string; epoch: number };
}

export interface Link {
  url: string;
  expiresAt: string;
}

export function targetOf({ connection, connector, renews }: Pick<LinkRow, keyof LinkTarget>): LinkTarget {
  return { connection, connector, renews: renews === 1 };
}

function linkUsed(): AttacheError {
  return new AttacheError("unauthenticated", "This link has already been used.");
}

/** Single-use links to the connect page. A link's secret is a connect token with no origin. */
export class ConnectLinks {
  readonly #db: Db;
  readonly #lifeMs: number;
  readonly #publicUrl: () => string;

  constructor(db: Db, lifeSeconds: number, publicUrl: () => string) {
    this.#db = db;
    this.#lifeMs = Math.ceil(lifeSeconds * 1000);
    this.#publicUrl = publicUrl;
  }

  get baseUrl(): string {
    return this.#publicUrl();
  }

  async issue({ principal, keyId, target, wait }: LinkRequest): Promise<Link> {
    const { token, expiresAt } = await issueToken(
      this.#db,
      { kind: "link", keyId, expiresAt: null },
      { tier: "connect", principal: { ...principal, scopes: ["connect"] }, lifeMs: this.#lifeMs },
    );
    await this.#db
      .insertInto("connect_links")
      .values({
        ...target,
        hash: digestOf(token),
        workspace: principal.workspace,
        renews: Number(target.renews),
        task_id: wait?.taskId ?? null,
        epoch: wait?.epoch ?? null,
        used: 0,
        expires_at: Date.parse(expiresAt),
      })
      .execute();
    // A fragment is sent to no server, so the secret stays out of access logs and Referer headers.
    return { url: `${this.baseUrl}${CONNECT_PATH}/#token=${token}`, expiresAt };
  }

  /** Throws unless the link can still be used. */
  async open(hash: string): Promise<LinkRow> {
    const link = await this.#db
      .selectFrom("connect_links as l")
      .leftJoin("tasks as t", "t.id", "l.task_id")
      .selectAll("l")
      .select(["t.epoch as task_epoch", "t.state"])
      .where("l.hash", "=", hash)
      .executeTakeFirst();
    if (link?.used) throw linkUsed();
    const waits = link?.task_epoch === link?.epoch && link?.state === "TASK_STATE_AUTH_REQUIRED";
    if (link && (link.task_id === null || waits)) return link;
    throw new AttacheError("unauthenticated", "This link has been used or replaced, or is no longer needed.");
  }

  /** Marks a link as used. Of two requests that race for it, one is refused. */
  async spend(hash: string): Promise<void> {
    await this.open(hash);
    if (!(await this.#setUsed(hash, 1))) throw linkUsed();
  }

  /** Makes a spent link usable again, when its connection could not be stored after all. */
  async refund(hash: string): Promise<void> {
    await this.#setUsed(hash, 0);
  }

  async #setUsed(hash: string, used: number): Promise<boolean> {
    const update = this.#db.updateTable("connect_links").set({ used }).where("hash", "=", hash);
    return (await update.where("used", "<>", used).executeTakeFirst()).numUpdatedRows > 0n;
  }
}
