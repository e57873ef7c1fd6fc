import { readFileSync, statSync } from "node:fs";
import { type Document, isMap, isNode, isScalar, isSeq, type Pair, type YAMLMap } from "yaml";
import {
  InvalidYaml,
  MAX_DEPTH,
  MAX_VALUES,
  readYamlDocument,
  TOO_DEEP,
  TOO_MANY,
  type YamlFault,
} from "../../../support/config/yaml-document.ts";
import { AttacheError, messageOf, shortened } from "../../../support/errors.ts";

const MAX_FAULTS_SHOWN = 10;
const UNREADABLE: Record<string, string> = {
  ENOENT: "there is no such file",
  EACCES: "permission to read it is denied",
};

/** Slips of copying and pasting that the YAML parser's own messages do not name. */
const SLIPS: [RegExp, string][] = [
  [/^```/, "this is a Markdown code fence. Remove it, and the one that closes it"],
  [/^ *\t\s*[\w-]/, "this line is indented with a tab, and YAML takes only spaces"],
  [/^ *(?:[\w-]+:)?\u00a0/, "this line has a no-break space where YAML needs a plain one"],
  [/^\s*\/\//, "JSON and YAML have no // comments"],
];

export interface FileFault {
  line: number | null;
  field: string | null;
  message: string;
}

export function faultLine(file: string, { line, field, message }: FileFault): string {
  return `${file}${line === null ? "" : `:${line}`}: ${field === null ? "" : `${shortened(field)}: `}${shortened(message)}`;
}

/** A connector file with faults. The message has the first ones, one a line, as `file:line: field: what is wrong`. */
export class InvalidFile extends AttacheError {
  readonly faults: FileFault[];

  constructor(file: string, faults: FileFault[] | string) {
    const all = typeof faults === "string" ? [{ line: null, field: null, message: faults }] : faults;
    const shown = all.slice(0, MAX_FAULTS_SHOWN).map((fault) => faultLine(file, fault));
    const hidden = all.length - shown.length;
    super("invalid_config", [...shown, ...(hidden > 0 ? [`(and ${hidden} more)`] : [])].join("\n"));
    this.faults = all;
  }
}

/** Windows PowerShell writes UTF-16 when output is redirected to a file. */
function encodingOf([first, second]: Buffer): string {
  if (second === 0 || (first === 0xff && second === 0xfe)) return "utf-16le";
  return first === 0 || (first === 0xfe && second === 0xff) ? "utf-16be" : "utf-8";
}

function readBytes(file: string, maxBytes: number): Buffer {
  try {
    const stats = statSync(file);
    if (!stats.isFile()) throw new Error("it is not a file");
    if (stats.size > maxBytes) throw new Error(`it is larger than ${maxBytes} bytes`);
    return readFileSync(file);
  } catch (error) {
    const cause = UNREADABLE[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
    throw new InvalidFile(file, `could not be read: ${cause}`);
  }
}

/** YAML and JSON are Unicode. A legacy code page is refused, since a guess could change a name or a path. */
export function readText(file: string, maxBytes: number): string {
  const bytes = readBytes(file, maxBytes);
  try {
    const text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    if (!text.includes("\0")) return text;
  } catch {
    // Reported below, with its line.
  }
  const [before = ""] = bytes.toString("utf8").split(/\uFFFD|\p{Cc}(?<!\s)/u, 1);
  const message = "this is not UTF-8 or UTF-16 text. Save the file as UTF-8";
  throw new InvalidFile(file, [{ line: before.split("\n").length, field: null, message }]);
}

/** Holds JSON to the limits that YAML has. */
export function checkBounds(file: string, data: unknown): void {
  let room = MAX_VALUES;
  const walk = (value: unknown, depth: number): void => {
    if (--room < 0) throw new InvalidFile(file, TOO_MANY);
    if (depth > MAX_DEPTH) throw new InvalidFile(file, TOO_DEEP);
    if (typeof value === "object" && value !== null) for (const item of Object.values(value)) walk(item, depth + 1);
  };
  walk(data, 0);
}

const pairsByKey = new WeakMap<YAMLMap, Map<string | undefined, Pair[]>>();

/** Finds a key's pair through an index, since a map can have a fault at every key. */
function pairAt(map: YAMLMap, key: string): Pair | undefined {
  const textOf = (pair: Pair): string | undefined => (isScalar(pair.key) ? String(pair.key.value) : undefined);
  if (!pairsByKey.has(map)) pairsByKey.set(map, Map.groupBy(map.items, textOf));
  return pairsByKey.get(map)?.get(key)?.[0];
}

/** Where `path` is written, or the nearest part of it that exists. */
function offsetOf(document: Document, path: PropertyKey[]): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const key of path.map(String)) {
    const pair = isMap(node) && pairAt(node, key);
    const item = isSeq(node) ? node.items[Number(key)] : undefined;
    const place = pair ? pair.key : item;
    if (!isNode(place)) break;
    offset = place.range?.[0] ?? offset;
    node = pair ? pair.value : item;
  }
  return offset;
}

function likelyCauses(text: string): FileFault[] {
  const lines = text.split("\n");
  return SLIPS.flatMap(([pattern, message]) => {
    const line = lines.findIndex((one) => pattern.test(one)) + 1;
    return line > 0 ? [{ line, field: null, message }] : [];
  });
}

export interface YamlFile {
  data: unknown;
  /** Keys that are written twice. The last one counts. */
  repeats: FileFault[];
  lineOf(path: PropertyKey[]): number;
}

export function parseYaml(file: string, text: string, maxTokens?: number): YamlFile {
  const inFile = (fault: YamlFault): FileFault => ({ ...fault, field: null });
  try {
    const { document, repeats, lineAt, toData } = readYamlDocument(
      text.replace(/\r+\n?/g, (breaks) => (breaks.endsWith("\n") ? "\n" : "\n".repeat(breaks.length))),
      maxTokens,
    );
    return { data: toData(), repeats: repeats.map(inFile), lineOf: (path) => lineAt(offsetOf(document, path)) };
  } catch (error) {
    if (!(error instanceof InvalidYaml)) throw error;
    throw new InvalidFile(file, [...likelyCauses(text), ...error.faults.map(inFile)]);
  }
}
