import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";

const read = (file: string) => readFileSync(path.join(import.meta.dirname, file), "utf8");

it("shows in the docs exactly the recipes that are tested", () => {
  const shown = [...read("../../docs/frameworks.md").matchAll(/^```ts\n\/\/ (\S+)\n([^]*?)^```$/gm)];
  const tested = readdirSync(path.join(import.meta.dirname, "recipes")).map((name) => [name, read(`recipes/${name}`)]);
  expect(Object.fromEntries(shown.map(([, name, code]) => [name, code]))).toEqual(Object.fromEntries(tested));
});
