// A folder on this machine. A file is written aside, synced, and only then given its name.
import { randomUUID } from "node:crypto";
import { link, lstat, mkdir, open, readdir, rename, rm, writeFile } from "node:fs/promises";
import path from "node:path";
import { AttacheError } from "../../support/errors.ts";
import type { Target } from "../destination.ts";
import type { FolderSettings } from "../settings.ts";
import type { Entry, Folder } from "./folder.ts";

/** A temporary file that nothing was added to for this long was left by a killed run. */
const MAX_TEMPORARY_IDLE_MS = 3_600_000;

/** Where the files of a table lie until they are whole. */
export function temporaryFolderOf(table: string): string {
  return `_attache/tmp/${table}`;
}

function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "syscall" in error ? (error as NodeJS.ErrnoException).code : undefined;
}

async function unlessMissing<Result>(work: Promise<Result>): Promise<Result | undefined> {
  try {
    return await work;
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}

/** The system's own message would show the server's paths. */
async function named<Result>(action: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    const code = codeOf(error);
    if (code === undefined) throw error;
    throw new AttacheError("unavailable", `Could not ${action} in the folder (${code}).`, { cause: error });
  }
}

async function syncFolder(folder: string): Promise<void> {
  // Windows cannot open a folder.
  if (process.platform === "win32") return;
  const handle = await open(folder, "r");
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

async function makeFolder(folder: string): Promise<void> {
  const first = await mkdir(folder, { recursive: true });
  if (first === undefined) return;
  for (let made = folder; made.length >= first.length; made = path.dirname(made)) await syncFolder(path.dirname(made));
}

export function localFolder(target: Target<FolderSettings>): Folder {
  const root = target.localPath(target.config.path);
  // Each name is checked again, since a subfolder can be a link that leads out of a workspace's folder.
  const at = (name: string): string => target.localPath(path.join(root, name));

  async function list(prefix: string): Promise<Entry[]> {
    const entries: Entry[] = [];
    for (const child of (await unlessMissing(readdir(at(prefix)))) ?? []) {
      const name = path.posix.join(prefix, child);
      const stats = await unlessMissing(lstat(path.join(root, name)));
      if (stats?.isDirectory()) for (const entry of await list(name)) entries.push(entry);
      else if (stats) entries.push({ name, size: stats.size, modifiedAt: stats.mtimeMs });
    }
    return entries;
  }

  async function read(name: string, range?: { start: number; end: number }): Promise<Uint8Array | undefined> {
    const handle = await unlessMissing(open(at(name), "r"));
    if (!handle) return undefined;
    try {
      if (!range) return await handle.readFile();
      const bytes = new Uint8Array(range.end - range.start);
      const { bytesRead } = await handle.read(bytes, 0, bytes.length, range.start);
      return bytes.subarray(0, bytesRead);
    } finally {
      await handle.close();
    }
  }

  async function remove(names: string[]): Promise<void> {
    for (const name of names) await rm(at(name), { force: true });
    for (const folder of new Set(names.map((name) => path.dirname(at(name))))) await unlessMissing(syncFolder(folder));
  }

  async function write(name: string, body: Uint8Array | AsyncIterable<Uint8Array>, ifAbsent: boolean): Promise<number> {
    const aside = temporaryFolderOf(name.replace(/\/.*/s, ""));
    const stale = (await list(aside)).filter(({ modifiedAt }) => Date.now() - modifiedAt > MAX_TEMPORARY_IDLE_MS);
    await remove(stale.map((entry) => entry.name));
    await makeFolder(at(aside));
    const [temporary, file] = [at(`${aside}/${randomUUID()}.tmp`), at(name)];
    try {
      await writeFile(temporary, body, { flag: "wx", flush: true, signal: target.signal });
      const { size } = await lstat(temporary);
      await makeFolder(path.dirname(file));
      await (ifAbsent ? link : rename)(temporary, file).catch((error: unknown) => {
        throw codeOf(error) === "EEXIST" ? new AttacheError("conflict", `${name} already exists.`) : error;
      });
      await syncFolder(path.dirname(file));
      return size;
    } finally {
      await rm(temporary, { force: true });
    }
  }

  return {
    locationOf: (name) => `file://${path.join(root, name)}`,
    list: (prefix) => named(`list ${prefix}`, () => list(prefix)),
    read: (name, range) => named(`read ${name}`, () => read(name, range)),
    write: (name, body, options) => named(`write ${name}`, () => write(name, body, options?.ifAbsent === true)),
    remove: (names) => named("remove files", () => remove(names)),
  };
}
