// Every constant named MAX_… in src/, with the comment above it.
import { globSync, readFileSync } from "node:fs";
import path from "node:path";
import { packagePath } from "../../src/support/package-root.ts";
import { code, page, table } from "./markdown.ts";

const LIMIT = /^(?:\/\*\*((?:(?!\*\/)[^])*)\*\/\n)?(?:export )?const MAX_(\w+) = ([^;\n]+);/gm;
const PRODUCT = /^[\d_]+( \* [\d_]+)*$/;

function rowsIn(file: string): string[][] {
  return [...readFileSync(packagePath(`src/${file}`), "utf8").matchAll(LIMIT)].map(
    ([, comment = "", name = "", value = ""]) => {
      const number = value.split(" * ").reduce((product, factor) => product * Number(factor.replaceAll("_", "")), 1);
      return [
        `[${file.replace(/^[^/]*\/|\.tsx?$/g, "")}](../../src/${file})`,
        name.toLowerCase().replaceAll("_", " "),
        PRODUCT.test(value) ? number.toLocaleString("en") : code(value),
        comment.replace(/\s*\n\s*\*?\s*/g, " ").trim(),
      ];
    },
  );
}

export function limitsPage(): string {
  const files = globSync("**/*.{ts,tsx}", { cwd: packagePath("src") })
    .map((file) => file.replaceAll(path.sep, "/"))
    .sort();
  const folders = Map.groupBy(files, (file) => (file.includes("/") ? file.slice(0, file.indexOf("/")) : "server"));
  return page(
    "Limits reference",
    "The fixed limits, by the folder that applies them. Those that you can set are in [the configuration](configuration.md).",
    [...folders].flatMap(([folder, own]): [string, string][] => {
      const rows = own.flatMap(rowsIn);
      return rows.length > 0 ? [[folder, table(["In", "The most", "Value", "Note"], rows)]] : [];
    }),
  );
}
