import { existsSync, readdirSync, statSync } from "node:fs";
import path from "node:path";
import { AttacheError } from "../../support/errors.ts";
import { isHidden } from "./skill-folder.ts";

const MAX_DEPTH = 4;
const MAX_FOLDERS = 2000;

function firstOf(folder: string, names: string[]): string | undefined {
  return names.map((name) => path.join(folder, name)).find((file) => existsSync(file));
}

export function codeFileIn(folder: string): string | undefined {
  return firstOf(folder, ["run.mjs", "run.js"]);
}

function isFolder(place: string): boolean {
  return statSync(place, { throwIfNoEntry: false })?.isDirectory() ?? false;
}

/** Each SKILL.md at or below `root`, in order of path. What lies inside a skill's folder belongs to that skill. */
export function findSkillFiles(root: string): string[] {
  if (!isFolder(root)) throw new AttacheError("invalid_config", `skills: ${root} is not a folder.`);
  let visited = 0;
  const walk = (folder: string, depth: number): string[] => {
    const file = firstOf(folder, ["SKILL.md", "skill.md"]);
    if (file) return [file];
    if (depth === 1 && codeFileIn(folder))
      throw new AttacheError("invalid_config", `${folder} has code but no SKILL.md.`);
    if (++visited > MAX_FOLDERS)
      throw new AttacheError("invalid_config", `skills: ${root} has over ${MAX_FOLDERS} folders. Name a narrower one.`);
    const names = depth < MAX_DEPTH ? readdirSync(folder).filter((name) => !isHidden(name)) : [];
    const inner = names.sort().map((name) => path.join(folder, name));
    return inner.filter(isFolder).flatMap((one) => walk(one, depth + 1));
  };
  return walk(root, 0);
}
