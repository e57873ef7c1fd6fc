import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import path from "node:path";
import { CHECKOUT } from "./runtimes.ts";

const NOT_FOR_USERS = /^(src|test|bench)\/|(^|\/)\.|\.(key|pem|db|tgz|map|log)$/;
/** What the build writes that has no source file of its name. */
const GENERATED = /^dist\/cli\/.+\.json$/;
const CODE = /\.(m?js|d\.ts)$/;
const IMPORT = /^(?:import|export)\b[^"\n]*(?:\bfrom |(?<=^import ))"([^"]+)"|\bimport\("([^"]+)"\)/gm;

function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.relative(folder, path.join(entry.parentPath, entry.name)).replaceAll(path.sep, "/"))
    .filter((file) => !file.startsWith("node_modules/"));
}

function isFromTheRepository(file: string, tracked: Set<string>): boolean {
  const source = file.replace(/^dist\/(.+?)\.(js|d\.ts)$/, "src/$1.ts");
  return (
    tracked.has(file.replace(/^dist\//, "src/")) ||
    tracked.has(source) ||
    tracked.has(`${source}x`) ||
    GENERATED.test(file)
  );
}

function packagesIn(code: string): string[] {
  return [...code.matchAll(IMPORT)]
    .map(([, named, dynamic]) => named ?? dynamic ?? "")
    .filter((specifier) => !/^[.#]/.test(specifier) && !isBuiltin(specifier))
    .map((specifier) => specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/"));
}

/** Imports are read and not only run, since npm hoists packages that were never declared, and much code loads late. */
export function checkContents(installed: string): void {
  const tracked = new Set(execFileSync("git", ["ls-files", "-z"], { cwd: CHECKOUT, encoding: "utf8" }).split("\0"));
  const { name, dependencies, peerDependencies } = JSON.parse(
    readFileSync(path.join(installed, "package.json"), "utf8"),
  );
  const isDeclared = (used: string): boolean => used === name || used in dependencies || used in peerDependencies;
  const faults = filesIn(installed).flatMap((file) => {
    if (NOT_FOR_USERS.test(file)) return [`${file} does not belong in the package`];
    if (!isFromTheRepository(file, tracked)) return [`${file} is packed, but is neither in git nor built from it`];
    const used = CODE.test(file) ? packagesIn(readFileSync(path.join(installed, file), "utf8")) : [];
    return used.filter((one) => !isDeclared(one)).map((one) => `${file} imports ${one}, which is not in dependencies`);
  });
  assert(faults.length === 0, faults.join("\n"));
}
