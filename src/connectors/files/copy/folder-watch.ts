import { type FSWatcher, watch } from "node:fs";
import { readdir } from "node:fs/promises";
import path from "node:path";
import { AttacheError } from "../../../support/errors.ts";
import type { SourceListener } from "../../connection.ts";
import { LIMITS } from "../limits.ts";
import { CLUTTER, scan, systemCode } from "../scan.ts";
import type { FolderPlace } from "../thread/messages.ts";

const MAX_WATCHED_FOLDERS = 500;
/** How long the folder must be left alone: always, and once a file has lost much of its size or has gone. */
const QUIET_MS = { usual: 400, shrunk: 4000 };
const SHRUNK_TO = 2 / 3;
/** More than an edit by hand takes out, however large the file. */
const SHRUNK_BY_BYTES = 4096;
const STILL_WRITING_MS = 1000;
/** Files that are never exports, and that a sync itself may write to if the server's data is in the folder. */
const NOISE = /\.(log|tmp|part|crdownload|swp|lock|(db|sqlite3?)(-wal|-shm|-journal)?)$|~$/i;
const ABSENT = ["ENOENT", "ENOTDIR"];

interface WatchedFolder {
  isBeingWritten(): Promise<boolean>;
  hasWholeCopy(): Promise<boolean>;
  differsFromCopy(): Promise<boolean>;
}

/** Tells of edits to a folder once they seem to be complete. Node's own recursive watch would hold one for each file. */
export class FolderWatch {
  readonly #place: FolderPlace;
  readonly #listener: SourceListener;
  readonly #folder: WatchedFolder;
  #watchers: FSWatcher[] = [];
  #sizes = new Map<string, number>();
  #timer: NodeJS.Timeout | undefined;
  #work: Promise<void>;
  #editedAt = 0;
  #hasFailed = false;
  #closed = false;

  constructor(place: FolderPlace, listener: SourceListener, folder: WatchedFolder) {
    this.#place = place;
    this.#listener = listener;
    this.#folder = folder;
    this.#work = this.#begin().catch((error: unknown) => this.#fail(error));
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
    for (const watcher of this.#watchers.splice(0)) watcher.close();
  }

  async #begin(): Promise<void> {
    const [hasCopy] = await Promise.all([this.#folder.hasWholeCopy(), this.#watchAll()]);
    this.#sizes = await this.#readSizes();
    if (!hasCopy || this.#closed) return;
    // Nothing tells of edits that were made before the watch began. The sync says why a folder cannot be listed.
    const differs = await this.#folder.differsFromCopy().catch((error: unknown) => {
      if (error instanceof AttacheError) return true;
      throw error;
    });
    if (differs && this.#timer === undefined) this.#lookIn(0);
  }

  /** Watches are made anew, since one stays with a folder that was moved away or replaced. */
  async #watchAll(): Promise<void> {
    const { root } = this.#place;
    const earlier = new Set(this.#watchers);
    // The parent tells when the folder itself is made or replaced, and of a path that is one file.
    this.#watch(path.dirname(root), (name) => name === path.basename(root));
    const folders = [{ folder: root, depth: 0 }];
    for (const { folder, depth } of folders) {
      this.#watch(folder, (name) => !CLUTTER.test(name) && !NOISE.test(name));
      const entries = await readdir(folder, { withFileTypes: true }).catch((error: unknown) => this.#fail(error));
      for (const entry of entries ?? []) {
        if (!entry.isDirectory() || CLUTTER.test(entry.name) || depth >= LIMITS.folderDepth) continue;
        if (folders.length < MAX_WATCHED_FOLDERS)
          folders.push({ folder: path.join(folder, entry.name), depth: depth + 1 });
        else this.#fail(new AttacheError("limit_exceeded", `Only ${MAX_WATCHED_FOLDERS} folders are watched.`));
      }
    }
    for (const watcher of earlier) watcher.close();
    this.#watchers = this.#watchers.filter((watcher) => !earlier.has(watcher));
  }

  #watch(folder: string, matters: (name: string) => boolean): void {
    if (this.#closed) return;
    try {
      const watcher = watch(folder, { persistent: false }, (_event, name) => {
        if (name !== null && !matters(name)) return;
        this.#editedAt = performance.now();
        this.#lookIn(QUIET_MS.usual);
      });
      this.#watchers.push(watcher.on("error", (error) => this.#fail(error)));
    } catch (error) {
      this.#fail(error);
    }
  }

  #lookIn(ms: number): void {
    clearTimeout(this.#timer);
    if (this.#closed) return;
    this.#timer = setTimeout(() => {
      this.#work = this.#work.then(() => this.#look()).catch((error: unknown) => this.#fail(error));
    }, ms).unref();
  }

  async #look(): Promise<void> {
    const editedAt = this.#editedAt;
    const isOvertaken = (): boolean => this.#closed || this.#editedAt !== editedAt;
    await this.#watchAll();
    const sizes = await this.#readSizes();
    if (isOvertaken()) return;
    // A writer that pauses at the end of a line leaves a file that looks whole, and whose other rows look deleted.
    const left = editedAt + QUIET_MS.shrunk - performance.now();
    const hasShrunk = ([name, bytes]: [string, number]): boolean =>
      (sizes.get(name) ?? 0) < Math.max(bytes * SHRUNK_TO, bytes - SHRUNK_BY_BYTES);
    if (left > 0 && [...this.#sizes].some(hasShrunk)) return this.#lookIn(left);
    const isBeingWritten = sizes.size > 0 && (await this.#folder.isBeingWritten());
    if (isOvertaken()) return;
    if (isBeingWritten) return this.#lookIn(STILL_WRITING_MS);
    this.#sizes = sizes;
    await this.#listener.changed();
  }

  /** A folder that cannot be listed has no sizes. The sync says why. */
  async #readSizes(): Promise<Map<string, number>> {
    const { root, connection, within } = this.#place;
    const files = await scan(root, connection, within).catch((error: unknown) => {
      if (error instanceof AttacheError) return [];
      throw error;
    });
    return new Map(files.filter(({ name }) => !NOISE.test(name)).map(({ name, bytes }) => [name, bytes]));
  }

  /** Reports the first failure. A folder that is not there is the sync's to report. */
  #fail(error: unknown): undefined {
    if (this.#hasFailed || this.#closed || ABSENT.includes(systemCode(error))) return;
    this.#hasFailed = true;
    this.#listener.failed(error);
  }
}
