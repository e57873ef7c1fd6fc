import { hash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { packagePath } from "../../support/package-root.ts";

interface Asset {
  body: string;
  etag: string;
}

const STATIC_FOLDER = path.join(import.meta.dirname, "page");
const SCRIPT_FOLDER = packagePath("dist/web/console/browser");
const LIBRARIES = new Map([
  ["preact", "libraries/preact.js"],
  ["preact/hooks", "libraries/preact-hooks.js"],
  ["preact/jsx-runtime", "libraries/preact-jsx.js"],
  ["marked", "libraries/marked.js"],
  ["#attache/text/csv", "libraries/csv.js"],
  ["#attache/records/hidden", "libraries/hidden.js"],
]);
const PRELOADS = "<!-- modules -->";

/** A browser needs an import map to find a package by name, and that is an inline script. So names become paths. */
function linked(name: string, file: string): string {
  return readFileSync(file, "utf8")
    .replace(/^\/\/# sourceMappingURL=.*$/m, "")
    .replace(/\bfrom ?"([\w#/-]+)"/g, (whole, specifier: string) => {
      const library = LIBRARIES.get(specifier);
      return library ? `from "./${path.posix.relative(path.posix.dirname(name), library)}"` : whole;
    });
}

function scripts(): [name: string, body: string][] {
  const { resolve } = createRequire(import.meta.url);
  const own = readdirSync(SCRIPT_FOLDER, { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith(".js"));
  const files: [string, string][] = [
    ...own.map((file): [string, string] => [file.replaceAll(path.sep, "/"), path.join(SCRIPT_FOLDER, file)]),
    ...[...LIBRARIES].map(([specifier, name]): [string, string] => [name, resolve(specifier)]),
  ];
  return files.map(([name, file]) => [name, linked(name, file)]);
}

/** Every file of the console, by its path under /console/. A request can reach nothing else. */
export function loadAssets(): Map<string, Asset> {
  const modules = scripts();
  // Named in the page, they load side by side and not import by import.
  const preloads = modules.map(([name]) => `<link rel="modulepreload" href="${name}" />`).join("");
  const statics = readdirSync(STATIC_FOLDER).map((name): [string, string] => [
    name,
    readFileSync(path.join(STATIC_FOLDER, name), "utf8").replace(PRELOADS, preloads),
  ]);
  return new Map([...modules, ...statics].map(([name, body]) => [name, { body, etag: `"${hash("sha1", body)}"` }]));
}
