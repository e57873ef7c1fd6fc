import { spawnSync } from "node:child_process";
import { realpathSync } from "node:fs";
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { listSkillFiles } from "./skill-folder.ts";

const MAX_CHECK_MS = 10_000;

/** The first place in a stack that lies in `folder`. */
function placeInStack(folder: string, stack: string): string | undefined {
  const root = realpathSync(folder);
  const starts = [`${pathToFileURL(root).href}/`, root + path.sep];
  for (const line of stack.split("\n")) {
    const start = starts.find((one) => line.includes(one));
    const [, file, number] = (start && /^(.+?):(\d+)/.exec(line.slice(line.indexOf(start)))) || [];
    if (file) return `${file.startsWith("file:") ? fileURLToPath(file) : file}:${number}`;
  }
  return undefined;
}

/** The file and line at which a skill's code failed to load, if they can be found. */
export async function faultPlace(entry: string, error: unknown): Promise<string | undefined> {
  const folder = path.dirname(entry);
  const place = error instanceof Error ? placeInStack(folder, error.stack ?? "") : undefined;
  if (place || !(error instanceof SyntaxError)) return place;
  // Node keeps the place of a module's syntax error to itself, and prints it only as it exits. `--check` runs no code.
  const scripts = (await listSkillFiles(folder)).filter((file) => /\.[cm]?js$/.test(file));
  for (const file of new Set([entry, ...scripts.map((script) => path.join(folder, script))])) {
    const { stderr } = spawnSync(process.execPath, ["--check", file], { encoding: "utf8", timeout: MAX_CHECK_MS });
    if (stderr?.includes(error.message)) return placeInStack(folder, stderr);
  }
  return undefined;
}
