import { randomBytes } from "node:crypto";
import type { Db } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { DEFAULT_WORKSPACE } from "../principal.ts";
import { decrypt, encrypt, KEY_BYTES } from "./cipher.ts";

/** Encrypts secrets with a data key for each workspace, itself encrypted with the master key. */
export class Vault {
  readonly #db: Db;
  readonly #masterKey: Buffer;
  #defaultKey: Buffer | undefined;

  private constructor(db: Db, masterKey: Buffer) {
    this.#db = db;
    this.#masterKey = masterKey;
  }

  /** Refuses a master key that did not encrypt this database, before anything is written with it. */
  static async open(db: Db, masterKey: Buffer): Promise<Vault> {
    const vault = new Vault(db, masterKey);
    vault.#defaultKey = await vault.#dataKey(DEFAULT_WORKSPACE);
    return vault;
  }

  async seal(workspace: string, purpose: string, text: string): Promise<string> {
    return encrypt(await this.#dataKey(workspace), Buffer.from(text), purpose);
  }

  async unseal(workspace: string, purpose: string, sealed: string): Promise<string> {
    return decrypt(await this.#dataKey(workspace), sealed, purpose).toString();
  }

  async read(workspace: string, name: string): Promise<string | undefined> {
    const row = await this.#db
      .selectFrom("secrets")
      .select("sealed")
      .where("workspace", "=", workspace)
      .where("name", "=", name)
      .executeTakeFirst();
    return row && this.unseal(workspace, name, row.sealed);
  }

  async write(workspace: string, name: string, text: string): Promise<void> {
    const sealed = await this.seal(workspace, name, text);
    await this.#db
      .insertInto("secrets")
      .values({ workspace, name, sealed })
      .onConflict((conflict) => conflict.columns(["workspace", "name"]).doUpdateSet({ sealed }))
      .execute();
  }

  /** Stores `text` unless a value is already there, and gives whichever is stored. */
  async writeOnce(workspace: string, name: string, text: string): Promise<string> {
    const sealed = await this.seal(workspace, name, text);
    await this.#db
      .insertInto("secrets")
      .values({ workspace, name, sealed })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    return (await this.read(workspace, name)) ?? text;
  }

  async forget(workspace: string, name: string): Promise<void> {
    await this.#db.deleteFrom("secrets").where("workspace", "=", workspace).where("name", "=", name).execute();
  }

  /** A data key is read each time, since a workspace can be deleted and made again. The default one cannot. */
  async #dataKey(workspace: string): Promise<Buffer> {
    if (workspace === DEFAULT_WORKSPACE && this.#defaultKey) return this.#defaultKey;
    return this.#unwrap(workspace, (await this.#wrappedKey(workspace)) ?? (await this.#makeKey(workspace)));
  }

  async #wrappedKey(workspace: string): Promise<string | null> {
    const row = await this.#db
      .selectFrom("workspaces")
      .select("data_key")
      .where("name", "=", workspace)
      .where("deleted_at", "is", null)
      .executeTakeFirst();
    if (!row) throw new AttacheError("not_found", `There is no workspace "${workspace}".`);
    return row.data_key;
  }

  async #makeKey(workspace: string): Promise<string> {
    // A server that has missed a rotation must not wrap anything with the old master key.
    const proof = await this.#wrappedKey(DEFAULT_WORKSPACE);
    if (proof !== null) this.#unwrap(DEFAULT_WORKSPACE, proof);
    const fresh = encrypt(this.#masterKey, randomBytes(KEY_BYTES), workspace);
    // Of two servers that race to make the key, both end up with the first one's.
    const row = await this.#db
      .updateTable("workspaces")
      .set((eb) => ({ data_key: eb.fn.coalesce("data_key", eb.val(fresh)) }))
      .where("name", "=", workspace)
      .returning("data_key")
      .executeTakeFirstOrThrow();
    return row.data_key ?? fresh;
  }

  #unwrap(workspace: string, wrapped: string): Buffer {
    try {
      return decrypt(this.#masterKey, wrapped, workspace);
    } catch {
      throw new AttacheError(
        "invalid_config",
        "The secret key is not the one that encrypted this database. Restore ATTACHE_SECRET_KEY, or secret.key in the data folder. If `attache secrets rotate` was cut short, run it again. If the key is lost, see `attache secrets reset`.",
      );
    }
  }
}
