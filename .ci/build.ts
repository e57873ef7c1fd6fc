// Builds dist/ from src/. `npm ci`, `npm test` and `npm pack` all run this, so it does nothing when neither has changed.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";

process.chdir(path.resolve(import.meta.dirname, ".."));

const SETTINGS = [".ci/build.ts", "package.json", "package-lock.json", "tsconfig.json"];
/** Folders with files that the compiler leaves out: each skill's SKILL.md, the weights, the layouts of exports, and static pages. */
const ASSET_FOLDERS = [
  "skills",
  "findings/code/classifier",
  "connectors/files/layouts",
  "web/console/page",
  "web/connect/page",
];
const MANIFEST = path.normalize("dist/cli/api/manifest.json");
const STAMP = path.normalize("dist/.built");

function entriesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .map((entry) => path.join(folder, entry))
    .sort();
}

function digestOf(entries: string[]): string {
  const hash = createHash("sha256");
  for (const entry of entries.filter((one) => one !== STAMP)) {
    hash.update(`\0${entry}\0`);
    if (statSync(entry).isFile()) hash.update(readFileSync(entry));
  }
  return hash.digest("hex");
}

function hasSource(built: string): boolean {
  const source = built.replace(/^dist/, "src");
  return ["$&", ".ts", ".tsx"].some((ending) => existsSync(source.replace(/\.(js|d\.ts)$/, ending)));
}

function run(command: string): void {
  const { status } = spawnSync(command, { shell: true, stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}

mkdirSync("dist", { recursive: true });
// Taken before compiling, so that an edit made during a build is built the next time.
const inputs = digestOf([...SETTINGS, ...entriesIn("src")]);
const stamp = (): string => `${inputs} ${digestOf(entriesIn("dist"))}\n`;

if (!existsSync(STAMP) || readFileSync(STAMP, "utf8") !== stamp()) {
  // dist/ is pruned and not emptied, since a server or a test may be running from it.
  for (const entry of entriesIn("dist")) {
    if (entry !== MANIFEST && !hasSource(entry)) rmSync(entry, { recursive: true, force: true });
  }
  run("tsc");
  run("tsc -p src/web/console/browser");
  for (const folder of ASSET_FOLDERS) {
    cpSync(`src/${folder}`, `dist/${folder}`, { recursive: true, filter: (file) => !file.endsWith(".ts") });
  }
  run("node dist/cli/api/write-manifest.js");
  writeFileSync(STAMP, stamp());
}
