import { labelWords } from "../../values/labels.ts";
import type { HeadedTable } from "../formats/layout.ts";
import { cellText } from "../formats/table.ts";
import { lazily, vendors } from "./catalogue.ts";
import { headerKey } from "./header-key.ts";
import { mostFit, sampleOf } from "./sample.ts";
import type { Layout } from "./schema.ts";

const choicesOf = (headers: string): string[] => headers.split(" | ").map(headerKey);

/** Every layout under its full name, with the keys that its signature asks for and rules out. */
const layouts = lazily(() =>
  vendors().flatMap((vendor) =>
    vendor.tables.map((layout) => ({
      layout: { ...layout, name: `${vendor.name}: ${layout.name}` },
      needed: layout.signature.map(choicesOf),
      barred: layout.without.map(headerKey),
    })),
  ),
);

export const signatureKeys = lazily(() => new Set(layouts().flatMap(({ needed }) => needed.flat())));

/** The key of each header, less the layout's prefix. */
export function keysIn(headers: string[], layout?: Layout): string[] {
  return headers.map((header) => withoutPrefix(headerKey(header), layout));
}

function withoutPrefix(key: string, { prefix }: Partial<Layout> = {}): string {
  return prefix && key.startsWith(prefix) ? key.slice(prefix.length) : key;
}

/** The columns that have one of `headers`, written "A | B". */
export function columnsCalled(headers: string, keys: string[]): number[] {
  return choicesOf(headers).flatMap((key) => [...keys.keys()].filter((at) => keys[at] === key));
}

/** The first layout whose signature the table has. `names` are those of its sheet and file. */
export function matchLayout(table: HeadedTable, names: string[]): Layout | undefined {
  const keys = keysIn(table.headers);
  const present = new Set(keys);
  const words = names.map((name) => labelWords(name.replaceAll(".", " ")));
  const isNamed = (pattern: string): boolean => words.some((name) => new RegExp(`\\b(${pattern})\\b`).test(name));
  return layouts().find(({ layout, needed, barred }) => {
    const has = (key: string): boolean => present.has(key) || present.has((layout.prefix ?? "") + key);
    if (!needed.every((choices) => choices.some(has)) || barred.some(has)) return false;
    if ((layout.files && !isNamed(layout.files)) || (layout.unlessNamed && isNamed(layout.unlessNamed))) return false;
    return Object.entries(layout.values).every(([headers, source]) => {
      const pattern = new RegExp(source, layout.matchCase ? "" : "i");
      return columnsCalled(headers, keys).some((at) =>
        mostFit(sampleOf(table, at).map(cellText), (text) => pattern.test(text)),
      );
    });
  })?.layout;
}
