import { createWriteStream, existsSync } from "node:fs";
import { mkdir, mkdtemp, readdir, rename, rm, stat, utimes } from "node:fs/promises";
import path from "node:path";
import { pipeline } from "node:stream/promises";
import type { Db } from "../../storage/tables.ts";
import type { ConnectionConfig } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import { contentOf, type Holder, type UploadRow, uploadsOf } from "./upload-rows.ts";

const PREFIX = "attache-uploads-";
const CHECK_EVERY_MS = 3_600_000;
const OWNER = new RegExp(`^${PREFIX}(\\d+)-`);
/** The roots of this process's servers. Another with its id was left by an earlier process, as in a container. */
const inUse = new Set<string>();

export function takesUploads({ connector, config }: ConnectionConfig): boolean {
  return connector === "files" && config.uploads === true;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}

/** This server's working copies of uploaded files, since the files connector reads folders. The database has the last word. */
export class UploadFolders {
  readonly #db: Db;
  readonly #parent: string;
  /** For each folder, the upload that each of its files is a copy of. */
  readonly #held = new Map<string, Map<string, string>>();
  #root: string | undefined;
  #checkedAt = Date.now();
  #work: Promise<unknown> = Promise.resolve();

  constructor(db: Db, parent: string) {
    this.#db = db;
    this.#parent = parent;
  }

  /** Brings a connection's folder up to date, and gives its path. */
  open(holder: Holder): Promise<string> {
    return this.#inTurn(() => this.#update(holder)).catch((cause: unknown) => {
      const { syscall, code } = cause as NodeJS.ErrnoException;
      if (!syscall) throw cause;
      throw new AttacheError("unavailable", `Its files could not be copied to the server's disk (${code}).`, { cause });
    });
  }

  /** Once an hour, copies again what a cleaner of the temporary folder has removed. */
  async restore(): Promise<void> {
    if (Date.now() - this.#checkedAt < CHECK_EVERY_MS) return;
    this.#checkedAt = Date.now();
    for (const folder of this.#held.keys())
      await this.open({ workspace: path.basename(path.dirname(folder)), connection: path.basename(folder) });
  }

  drop(holder: Holder): Promise<void> {
    return this.#inTurn(async () => {
      const folder = this.#root && path.join(this.#root, holder.workspace, holder.connection);
      if (folder && this.#held.delete(folder)) await rm(folder, { recursive: true, force: true });
    });
  }

  close(): Promise<void> {
    return this.#inTurn(async () => {
      if (!this.#root) return;
      await rm(this.#root, { recursive: true, force: true });
      inUse.delete(this.#root);
    });
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const done = this.#work.then(work);
    this.#work = done.catch(() => {});
    return done;
  }

  /** Also clears away the copies of servers that were killed. */
  async #makeRoot(): Promise<string> {
    const root = await mkdtemp(path.join(this.#parent, `${PREFIX}${process.pid}-`));
    inUse.add(root);
    for (const name of await readdir(this.#parent)) {
      const [pid, other] = [Number(OWNER.exec(name)?.[1]), path.join(this.#parent, name)];
      if (!pid || (pid === process.pid ? inUse.has(other) : isRunning(pid))) continue;
      // Another user's cannot be removed, and is theirs to clear.
      await rm(other, { recursive: true, force: true }).catch(() => {});
    }
    return root;
  }

  async #update(holder: Holder): Promise<string> {
    this.#root ??= await this.#makeRoot();
    const folder = path.join(this.#root, holder.workspace, holder.connection);
    await mkdir(folder, { recursive: true });
    const held = this.#held.get(folder) ?? new Map<string, string>();
    this.#held.set(folder, held);
    const rows = await uploadsOf(this.#db, holder);
    const names = new Set(rows.map(({ name }) => name));
    for (const name of [...held.keys()].filter((one) => !names.has(one))) {
      await rm(path.join(folder, name), { force: true });
      held.delete(name);
    }
    for (const row of rows.filter(({ name, id }) => held.get(name) !== id || !existsSync(path.join(folder, name)))) {
      if (!(await this.#copy(row, path.join(this.#root, ".arriving"), path.join(folder, row.name))))
        return this.#update(holder);
      held.set(row.name, row.id);
    }
    return folder;
  }

  /** Gives false if the file was replaced or removed while it was copied. */
  async #copy({ id, name, bytes, modified_at }: UploadRow, part: string, target: string): Promise<boolean> {
    await pipeline(contentOf(this.#db, id), createWriteStream(part, { mode: 0o600 }));
    if ((await stat(part)).size !== bytes) {
      await rm(part);
      if (!(await this.#db.selectFrom("uploads").select("id").where("id", "=", id).executeTakeFirst())) return false;
      throw new AttacheError("unavailable", `The stored copy of ${name} is not whole. Upload it again.`);
    }
    await utimes(part, new Date(), new Date(modified_at));
    await mkdir(path.dirname(target), { recursive: true });
    // Removed files can leave an empty folder of this name.
    if ((await stat(target).catch(() => undefined))?.isDirectory()) await rm(target, { recursive: true });
    await rename(part, target);
    return true;
  }
}
