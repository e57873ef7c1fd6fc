import { existsSync, globSync, readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../../src/support/package-root.ts";

const MAX_WORDS = 40_000;
const pages = globSync(["*.md", "docs/**/*.md", "examples/**/README.md", "agent-skills/**/*.md"], {
  cwd: packagePath("."),
});
const read = (page: string) => readFileSync(packagePath(page), "utf8");
const proseOf = (page: string) => read(page).replace(/^```[^]*?^```$/gm, "");
const anchorsOf = (page: string) =>
  [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading = ""]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, "")
      .replaceAll(" ", "-"),
  );

function linksOf(page: string) {
  return [
    ...proseOf(page)
      .replace(/`[^`\n]*`/g, "")
      .matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g),
  ].map(([link, file = "", anchor]) => ({
    link: `${page}: ${link}`,
    file: file ? path.posix.join(path.posix.dirname(page), file) : page,
    anchor,
  }));
}

test("every link leads to a file, and to a heading in it", () => {
  const broken = pages
    .flatMap(linksOf)
    .filter(({ file, anchor }) => !existsSync(packagePath(file)) || (anchor && !anchorsOf(file).includes(anchor)));
  expect(broken.map(({ link }) => link)).toEqual([]);
});

test("the indexes lead to every page", () => {
  const listed = ["docs/README.md", "docs/connectors/README.md"].flatMap(linksOf).map(({ file }) => file);
  expect(pages.filter((page) => page.startsWith("docs/") && !listed.includes(page))).toEqual(["docs/README.md"]);
});

test("the pages that a person reads stay short", () => {
  const written = pages.filter((page) => /^(docs\/(?!reference\/)|[^/]+$)/.test(page));
  expect(written.flatMap((page) => read(page).trim().split(/\s+/)).length).toBeLessThan(MAX_WORDS);
});
