// Checks the import rules in docs/architecture.md. Type-only and dynamic imports count like any other.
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
  ["watches", "destinations", "sandbox"],
  ["query"],
  ["research"],
  ["context"],
  ["findings"],
  ["connections"],
  ["connectors"],
  ["tasks"],
  ["access"],
  ["storage"],
  ["records"],
  ["text"],
  ["support"],
];
/** Lower layers that a folder may not import either. A connector runs with no database, task or caller. */
const KEPT_APART: Record<string, string[]> = { connectors: ["tasks", "access", "storage"] };
const PACKAGE_OWNERS: Record<string, string[]> = {
  "better-sqlite3": ["storage", "destinations"],
  // These reach a company's own database, and never Attaché's.
  pg: ["storage", "connectors/postgres", "destinations"],
  undici: ["support"],
  "node:https": ["support"],
};
const IMPORT = /(?:\bfrom|\bimport)\s*\(?\s*["'`]([^"'`\n]+)["'`]/g;
const COMMENT_LINE = /^\s*(?:\/\/|\/?\*).*$/gm;

interface Import {
  specifier: string;
  /** The imported file, from the root. A package has none. */
  target: string | undefined;
}

function importsIn(root: string, file: string): Import[] {
  const code = readFileSync(path.join(root, file), "utf8").replace(COMMENT_LINE, "");
  return [...code.matchAll(IMPORT)].map(([, specifier = ""]) => ({
    specifier,
    target: specifier.startsWith(".") ? path.posix.join(path.posix.dirname(file), specifier) : undefined,
  }));
}

function folderOf(file: string): string {
  return /^([^/]+)\//.exec(file)?.[1] ?? ".";
}

function skillOf(file: string): string | undefined {
  return /^skills\/([^/]+)\//.exec(file)?.[1];
}

function depthOf(folder: string): number {
  return LAYERS.findIndex((row) => row.includes(folder));
}

function faultsIn(file: string, imports: Import[]): string[] {
  const folder = folderOf(file);
  if (depthOf(folder) < 0) return [`${file}: ${folder}/ is not a known layer`];
  return imports.flatMap(({ specifier, target }) => {
    if (!target) {
      const owners = PACKAGE_OWNERS[specifier]?.map((owner) => `${owner}/`);
      if (!owners || owners.some((owner) => file.startsWith(owner))) return [];
      return [`${file}: only ${new Intl.ListFormat("en-GB").format(owners)} may import ${specifier}`];
    }
    if (skillOf(file) && skillOf(target) && skillOf(file) !== skillOf(target))
      return [`${file}: may not import ${target}, which is another skill's. Move what they share to research/`];
    const isAllowed = folderOf(target) === folder || depthOf(folderOf(target)) > depthOf(folder);
    return isAllowed && !KEPT_APART[folder]?.includes(folderOf(target)) ? [] : [`${file}: may not import ${specifier}`];
  });
}

/** A depth-first walk. An import of a file that is still on the walk's path closes a cycle. */
function cyclesIn(graph: Map<string, Import[]>): string[] {
  const cycles = new Set<string>();
  const finished = new Set<string>();
  const visit = (file: string, trail: string[]): void => {
    if (finished.has(file)) return;
    if (trail.includes(file)) {
      cycles.add(`import cycle: ${[...trail.slice(trail.indexOf(file)), file].join(" -> ")}`);
      return;
    }
    for (const { target } of graph.get(file) ?? []) if (target) visit(target, [...trail, file]);
    finished.add(file);
  };
  for (const file of graph.keys()) visit(file, []);
  return [...cycles];
}

const root = process.argv[2] ?? "src";
const files = readdirSync(root, { recursive: true, encoding: "utf8" })
  .filter((file) => /\.(tsx?|m?js)$/.test(file))
  .map((file) => file.replaceAll(path.sep, "/"))
  .sort();
const graph = new Map(files.map((file) => [file, importsIn(root, file)]));
const faults = [...[...graph].flatMap(([file, imports]) => faultsIn(file, imports)), ...cyclesIn(graph)];
console.log(faults.length > 0 ? faults.join("\n") : `Layers hold in ${files.length} files, with no import cycle.`);
process.exitCode = faults.length > 0 ? 1 : 0;
