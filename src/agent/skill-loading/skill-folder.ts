import { readdir, readFile, realpath, stat } from "node:fs/promises";
import path from "node:path";
import type { Files } from "../../sandbox/program.ts";
import { AttacheError } from "../../support/errors.ts";

const MAX_FILES_LISTED = 200;
const MAX_DEPTH = 5;
const MAX_SANDBOX_FILES = 1000;
const MAX_SANDBOX_BYTES = 20_000_000;

/** Whether a skill's file or folder is off limits. Dot files such as .env hold secrets, and ".." is caught too. */
export function isHidden(name: string): boolean {
  return name.startsWith(".") || name === "node_modules";
}

/** Where `file` really is, once links are followed, if that is a visible file inside the folder. */
async function locate(folder: string, file: string): Promise<{ real: string; path: string; size: number } | undefined> {
  try {
    const root = await realpath(folder);
    const real = await realpath(path.resolve(root, file));
    const relative = path.relative(root, real);
    if (path.isAbsolute(relative) || relative.split(path.sep).some(isHidden)) return undefined;
    const stats = await stat(real);
    return stats.isFile() ? { real, path: relative.split(path.sep).join("/"), size: stats.size } : undefined;
  } catch {
    return undefined;
  }
}

export async function listSkillFiles(folder: string, most = MAX_FILES_LISTED): Promise<string[]> {
  const files: string[] = [];
  const walk = async (inner: string, depth: number): Promise<void> => {
    for (const entry of await readdir(path.join(folder, inner), { withFileTypes: true })) {
      const file = path.posix.join(inner, entry.name);
      if (isHidden(entry.name) || file.toLowerCase() === "skill.md" || files.length >= most) continue;
      if (entry.isDirectory() && depth < MAX_DEPTH) await walk(file, depth + 1);
      else if (await locate(folder, file)) files.push(file);
    }
  };
  await walk("", 0);
  return files.sort();
}

export async function readInsideSkill(
  folder: string,
  file: string,
  maxBytes: number,
): Promise<{ path: string; text: string }> {
  const found = await locate(folder, file);
  // A missing file and a forbidden one get the same error, which says nothing of what lies outside.
  if (!found)
    throw new AttacheError("not_found", "The skill's folder has no such file. Use a path from its list of files.");
  if (found.size > maxBytes)
    throw new AttacheError("too_large", `${found.path} is over ${maxBytes} bytes, and cannot be read.`);
  const bytes = await readFile(found.real);
  if (bytes.includes(0)) throw new AttacheError("invalid_input", `${found.path} is not text.`);
  return { path: found.path, text: bytes.toString() };
}

/** A copy of the folder's visible files, for the sandbox, with notes on those that it has no room for. */
export async function readSkillFolder(folder: string): Promise<{ files: Files; notes: string[] }> {
  const files: Files = new Map();
  const names = await listSkillFiles(folder, MAX_SANDBOX_FILES + 1);
  const notes =
    names.length > MAX_SANDBOX_FILES ? [`The sandbox has only ${MAX_SANDBOX_FILES} of the skill's files.`] : [];
  let room = MAX_SANDBOX_BYTES;
  for (const name of ["SKILL.md", ...names.slice(0, MAX_SANDBOX_FILES)]) {
    const found = await locate(folder, name);
    if (!found) continue;
    if (found.size > room) notes.push(`The skill's file ${name} is too large for the sandbox, and was left out.`);
    else {
      room -= found.size;
      files.set(name, await readFile(found.real));
    }
  }
  return { files, notes };
}
