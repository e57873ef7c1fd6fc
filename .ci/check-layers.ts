// Checks the import rules in docs/architecture.md. Cycles between files are the linter's job.
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";

/** Top to bottom. A folder may import from the rows below its own. */
const LAYERS: string[][] = [
  ["cli"],
  ["."],
  ["mcp"],
  ["a2a", "api", "web"],
  ["skills"],
  ["agent"],
  ["claims"],
  ["research"],
  ["context"],
  ["connections"],
  ["connectors"],
  ["tasks"],
  ["access"],
  ["storage"],
  ["records"],
  ["text"],
  ["support"],
];
const PACKAGE_OWNERS: Record<string, string> = {
  "better-sqlite3": "storage",
  pg: "storage",
  undici: "support",
  "node:https": "support",
};
const IMPORT = /(?:\bfrom|\bimport)\s*\(?\s*"([^"]+)"/g;

function folderOf(file: string): string {
  const [first = ".", ...rest] = file.split(path.sep);
  return rest.length === 0 ? "." : first;
}

function depthOf(folder: string): number {
  return LAYERS.findIndex((row) => row.includes(folder));
}

function faultsIn(root: string, file: string): string[] {
  const folder = folderOf(file);
  if (depthOf(folder) < 0) return [`${file}: ${folder}/ is not a known layer`];
  return [...readFileSync(path.join(root, file), "utf8").matchAll(IMPORT)].flatMap(([, specifier = ""]) => {
    if (!specifier.startsWith(".")) {
      const owner = PACKAGE_OWNERS[specifier];
      return owner && owner !== folder ? [`${file}: only ${owner}/ may import ${specifier}`] : [];
    }
    const target = folderOf(path.join(path.dirname(file), specifier));
    return target === folder || depthOf(target) > depthOf(folder) ? [] : [`${file}: may not import ${specifier}`];
  });
}

const root = process.argv[2] ?? "src";
const files = readdirSync(root, { recursive: true, encoding: "utf8" }).filter((file) => /\.tsx?$/.test(file));
const faults = files.flatMap((file) => faultsIn(root, file));
console.log(faults.length > 0 ? faults.join("\n") : `Layers hold in ${files.length} files.`);
process.exitCode = faults.length > 0 ? 1 : 0;
