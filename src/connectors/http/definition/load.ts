import { isObject } from "../../../support/collections.ts";
import { isAirbyteFile, translateAirbyte } from "../../importers/airbyte/translate.ts";
import { type FileFault, faultLine, InvalidFile, parseYaml, readText } from "./document.ts";
import { faultsOf } from "./faults.ts";
import { faultsBeside } from "./salvage.ts";
import { type Definition, definitionSchema } from "./schema.ts";

export const MAX_FILE_BYTES = 2 * 1024 * 1024;

/** Throws an `InvalidFile` with every fault, in the order of their lines. `file` is only a name for the text. */
export function parseDefinition(file: string, text: string): Definition {
  if (Buffer.byteLength(text) > MAX_FILE_BYTES)
    throw new InvalidFile(file, `it is larger than ${MAX_FILE_BYTES} bytes`);
  const yaml = parseYaml(file, text);
  if (isAirbyteFile(yaml.data)) return translateAirbyte(file, yaml);
  if (isObject(yaml.data) && "paths" in yaml.data && ("openapi" in yaml.data || "swagger" in yaml.data)) {
    throw new InvalidFile(file, "this is an OpenAPI document. `attache connectors import` drafts a connector from it");
  }
  const result = definitionSchema.safeParse(yaml.data);
  const found = (result.success ? faultsOf(result.data) : faultsBeside(result.error, yaml.data)).map(
    ({ path, message }): FileFault => ({ line: yaml.lineOf(path), field: path.join(".") || "file", message }),
  );
  const faults = new Map([...yaml.repeats, ...found].map((fault) => [faultLine(file, fault), fault]));
  if (result.success && faults.size === 0) return result.data;
  throw new InvalidFile(
    file,
    [...faults.values()].sort((a, b) => (a.line ?? 0) - (b.line ?? 0)),
  );
}

export function loadDefinition(file: string): Definition {
  return parseDefinition(file, readText(file, MAX_FILE_BYTES));
}
