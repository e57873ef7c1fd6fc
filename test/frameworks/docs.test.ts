import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";

const read = (file: string) => readFileSync(path.join(import.meta.dirname, file), "utf8");

it("shows or links in the docs exactly the recipes that are tested", () => {
  const page = read("../../docs/frameworks.md");
  const linked = [...page.matchAll(/\/recipes\/([\w.-]+)\)/g)].map(([link, name]) => [
    link,
    name,
    read(`recipes/${name}`),
  ]);
  const shown = [...page.matchAll(/^```ts\n\/\/ (\S+)\n([^]*?)^```$/gm), ...linked];
  const tested = readdirSync(path.join(import.meta.dirname, "recipes")).map((name) => [name, read(`recipes/${name}`)]);
  expect(Object.fromEntries(shown.map(([, name, code]) => [name, code]))).toEqual(Object.fromEntries(tested));
});
