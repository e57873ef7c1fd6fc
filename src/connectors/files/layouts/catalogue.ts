import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type * as Yaml from "yaml";
import type { z } from "zod";
import { type Language, languageSchema, type Vendor, vendorSchema } from "./schema.ts";

/** Computes a value when it is first asked for, so that start-up pays nothing for it. */
export function lazily<Value>(compute: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= compute());
}

function load<Schema extends z.ZodType>(schema: Schema, file: string): z.output<Schema> {
  // Headers are matched inside synchronous parsers, which cannot wait for an import.
  const { parse } = createRequire(import.meta.url)("yaml") as typeof Yaml;
  return schema.parse(parse(readFileSync(new URL(file, import.meta.url), "utf8")));
}

function filesIn(folder: string): string[] {
  return readdirSync(new URL(folder, import.meta.url))
    .filter((file) => file.endsWith(".yaml"))
    .sort()
    .map((file) => `${folder}/${file}`);
}

export const vendors = lazily((): Vendor[] =>
  [...filesIn("vendors"), "general.yaml"].map((file) => load(vendorSchema, file)),
);

export const languages = lazily((): Language[] => filesIn("languages").map((file) => load(languageSchema, file)));
