import { readdirSync, readFileSync } from "node:fs";
import type { z } from "zod";
import { type Language, languageSchema, type Vendor, vendorSchema } from "./schema.ts";

/** Computes a value when it is first asked for, so that start-up pays nothing for it. */
export function lazily<Value>(compute: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= compute());
}

function load<Schema extends z.ZodType>(schema: Schema, file: string): z.output<Schema> {
  return schema.parse(JSON.parse(readFileSync(new URL(file, import.meta.url), "utf8")));
}

function filesIn(folder: string): string[] {
  return readdirSync(new URL(folder, import.meta.url))
    .filter((file) => file.endsWith(".json"))
    .sort()
    .map((file) => `${folder}/${file}`);
}

export const vendors = lazily((): Vendor[] =>
  [...filesIn("vendors"), "general.json"].map((file) => load(vendorSchema, file)),
);

export const languages = lazily((): Language[] => filesIn("languages").map((file) => load(languageSchema, file)));
