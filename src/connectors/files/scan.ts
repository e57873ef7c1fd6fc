import { readdirSync, realpathSync, type Stats, statSync } from "node:fs";
import path from "node:path";
import { eachPaced } from "../../support/async.ts";
import { AttacheError } from "../../support/errors.ts";
import { isInside } from "../../support/paths.ts";
import { LIMITS } from "./limits.ts";

export interface FoundFile {
  /** Relative to the folder, with forward slashes. */
  name: string;
  location: string;
  bytes: number;
  /** Changes whenever the file does. */
  stamp: string;
  /** Times are in milliseconds. `firstAt` is 0 where the file system does not keep it. A copy can keep `modifiedAt`. */
  written?: { inode: number; firstAt: number; lastAt: number; modifiedAt: number } | undefined;
  /** Set while the file is being written. */
  changing?: true;
  /** Why the file cannot be read, when the scan can already tell. */
  problem?: string;
}

/** Hidden files, Office lock files, archive leftovers and a destination's own marks. */
export const CLUTTER = /^(\.|~\$|__MACOSX$|node_modules$|_attache$|Thumbs\.db$|desktop\.ini$)/;
const LEADS_OUTSIDE = "it is a link that leads outside this workspace's folder";

export function systemCode(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? "unknown error";
}

/**
 * Lists a folder's files on every call, synchronously: that costs a fraction of a stat through the thread pool.
 * With `within`, no link is followed out of that folder.
 */
export async function scan(root: string, connection: string, within?: string): Promise<FoundFile[]> {
  const found: FoundFile[] = [];
  try {
    const bound = within === undefined ? undefined : realpathSync.native(within);
    const escapes = (file: string): boolean => bound !== undefined && !isInside(bound, realpathSync.native(file));
    if (escapes(root)) return [unreadable(path.basename(root), root, LEADS_OUTSIDE)];
    const stats = statSync(root);
    if (!stats.isDirectory()) return [foundFile(path.basename(root), root, stats)];
    await eachPaced(walk(root, "", [stats], escapes), (file) => {
      if (found.push(file) > LIMITS.files) {
        const message = `Connection "${connection}" has more than ${LIMITS.files} files. Point config.path at a smaller folder.`;
        throw new AttacheError("limit_exceeded", message);
      }
    });
    return found;
  } catch (error) {
    if (error instanceof AttacheError) throw error;
    const cause = systemCode(error) === "ENOENT" ? "does not exist" : `cannot be opened (${systemCode(error)})`;
    const message = `The folder or file "${path.basename(root)}" of connection "${connection}" ${cause}. Check config.path.`;
    throw new AttacheError("unavailable", message, { cause: error });
  }
}

function* walk(
  folder: string,
  prefix: string,
  parents: Stats[],
  escapes: (file: string) => boolean,
): Generator<FoundFile> {
  for (const entry of readdirSync(folder).sort()) {
    if (CLUTTER.test(entry)) continue;
    const name = prefix + entry;
    const location = folder + path.sep + entry;
    try {
      const stats = statSync(location);
      if (escapes(location)) yield unreadable(name, location, LEADS_OUTSIDE);
      else if (!stats.isDirectory()) yield foundFile(name, location, stats);
      else if (parents.some(({ ino, dev }) => ino === stats.ino && dev === stats.dev)) continue;
      else if (parents.length <= LIMITS.folderDepth) yield* walk(location, `${name}/`, [...parents, stats], escapes);
      else yield unreadable(name, location, `it is more than ${LIMITS.folderDepth} folders deep. Move it up`);
    } catch (error) {
      yield unreadable(name, location, `it cannot be opened (${systemCode(error)})`);
    }
  }
}

function foundFile(name: string, location: string, stats: Stats): FoundFile {
  if (!stats.isFile()) return unreadable(name, location, "it is not a regular file");
  const written = { inode: stats.ino, firstAt: stats.birthtimeMs, lastAt: stats.ctimeMs, modifiedAt: stats.mtimeMs };
  return { name, location, bytes: stats.size, stamp: stampOf(stats), written };
}

function stampOf({ ino, size, mtimeMs, ctimeMs }: Stats): string {
  return `${ino}:${size}:${mtimeMs}:${ctimeMs}`;
}

export function hasChanged({ location, stamp, written }: FoundFile): boolean {
  try {
    return written !== undefined && stampOf(statSync(location)) !== stamp;
  } catch {
    return true;
  }
}

function unreadable(name: string, location: string, problem: string): FoundFile {
  return { name, location, bytes: 0, stamp: problem, problem };
}
