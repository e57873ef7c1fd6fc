import { jsonPathSteps } from "../../../http/expressions/json-path.ts";
import type { SourceOperation } from "../document.ts";
import { atPath, field, interpolated, literal, orElse } from "../jsonata.ts";
import { Refusal } from "../refusal.ts";
import { readJinja } from "./jinja.ts";

/** The texts that a filter prints for a record that it drops. */
const DROPPED = ["False", "false", "0", "None", "none", "null", ""];

export interface Records {
  source: string;
  /** Expressions that give words for what was left out. */
  gaps: string[];
  configKeys: string[];
}

function eachRecord(method: "map" | "filter", records: string, body: string): string {
  const record = '$record := $type($item) = "object" ? $item : { "value": $item }';
  return `$${method}(${records}, function($item) { (${record}; ${body}) })`;
}

/** Extracts, then transforms, then filters. */
export function readRecords(operation: SourceOperation, isList: boolean): Records {
  const extractor = operation["x-airbyte-record-extractor"];
  const transform = Object.entries(operation["x-airbyte-record-transform"] ?? {});
  const filter = isList ? operation["x-airbyte-record-filter"] : undefined;
  const records: Records = { source: extractor ? atPath(extractor) : "$", gaps: [], configKeys: [] };
  if (transform.length > 0) {
    const fields = transform.map(([name, template]) => {
      const { source, configKeys } = readJinja(template);
      records.configKeys.push(...configKeys);
      return `${literal(name)}: ${source}`;
    });
    records.source = eachRecord("map", records.source, `{ ${fields.join(", ")} }`);
  }
  if (!filter) return records;
  // Filters keep private records out, so a record that one cannot judge is withheld.
  const { source, needs, configKeys } = readJinja(filter);
  const judged = ["true", ...needs.map((need) => `$exists(${need})`)].join(" and ");
  const unjudged = `$count(${eachRecord("filter", records.source, `$not(${judged})`)})`;
  return {
    source: eachRecord("filter", records.source, `${judged} and $not($trim(${source}) in ${literal(DROPPED)})`),
    gaps: [`(${unjudged} > 0 ? "records that lack a value which the file's filter reads were withheld")`],
    configKeys: [...records.configKeys, ...configKeys],
  };
}

export const LINK_HEADER = '$join($headers.link, ",")';

export function metaValue(extractor: string): string {
  if (extractor.startsWith("@header.")) return field(extractor.slice("@header.".length).toLowerCase(), "$headers");
  const relation = /^@link\.([\w-]+)$/.exec(extractor)?.[1];
  if (relation) return `$match(${LINK_HEADER}, /<([^<>]*)>[^<]*;\\s*rel="?${relation}("|;|,|$)/i)[0].groups[0]`;
  return jsonPathSteps(extractor)?.includes(null) ? `${atPath(extractor)}[0]` : atPath(extractor);
}

export function readMeta(operation: SourceOperation): Record<string, string> {
  const extractors = Object.entries(operation["x-airbyte-meta-extractor"]);
  return Object.fromEntries(extractors.map(([name, extractor]) => [name, `=${orElse(metaValue(extractor), "null")}`]));
}

/** Where a response holds a file's URL. A parameter may choose the index, as in `files[{position}].url`. */
export function readFileUrl(path: string): string {
  const indexed = /(?<=\[)\{(\w+)\}(?=\])/g;
  if (!jsonPathSteps(path.replace(indexed, "0")))
    throw new Refusal(`The file's URL is at ${path}, which is not a path.`);
  const index = (name: string): string =>
    `($index := $string(${field(name, "$params")}); $contains($index, /^\\d+$/) ? $index : $refuse("${name} must be a whole number."))`;
  return `=$jsonPath($, ${interpolated(path, indexed, index)})`;
}
