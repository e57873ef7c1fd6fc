import path from "node:path";
import { InvalidArgumentError, Option } from "commander";

export const DEFAULT_DATA = ".attache";
const MAX_SECONDS = 7 * 86_400;
const FORMATS = ["json", "table", "ndjson", "csv"] as const;

export type Format = (typeof FORMATS)[number];

/** The options that every command takes. */
export interface GlobalOptions {
  config?: string;
  data: string;
}

export interface ServerOptions extends GlobalOptions {
  url?: string;
  key?: string;
  timeout?: number;
}

export interface OutputOptions {
  fields?: string[];
  format?: Format;
  output?: string;
}

export interface OperationOptions extends ServerOptions, OutputOptions {
  json?: string;
  fromEnv?: string[];
  fromFile?: string[];
  describe?: boolean;
  allPages?: boolean;
  yes?: boolean;
  wait?: boolean;
}

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function seconds(text: string): number {
  if (Number(text) > 0 && Number(text) <= MAX_SECONDS) return Number(text);
  throw new InvalidArgumentError(`It must be a number above 0, and at most ${MAX_SECONDS}.`);
}

function paths(text: string, earlier: string[] = []): string[] {
  const named = text.split(",").flatMap((one) => one.trim() || []);
  if (named.length === 0) throw new InvalidArgumentError("Name at least one field.");
  return [...new Set([...earlier, ...named])];
}

export function serverOptions(): Option[] {
  return [
    new Option("--url <url>", "the server (default: ATTACHE_URL, or the configured one)"),
    new Option("--key <key>", "an API key (default: ATTACHE_KEY, for your own server only)"),
    new Option("--timeout <seconds>", "stop waiting after this long").argParser(seconds),
  ];
}

export function inputOptions(): Option[] {
  return [
    new Option("--json <input>", "the input as JSON, @file or - for standard input"),
    new Option("--from-env <field=VARIABLE>", "take a field from the environment").argParser(collect),
    new Option("--from-file <field=FILE>", "take a field's text from a file, or - for standard input").argParser(
      collect,
    ),
    new Option("--describe", "print the input and output schemas, and run nothing"),
  ];
}

export function outputOptions(): Option[] {
  return [
    new Option("--fields <paths>", "keep only these, as in name,owner.email").argParser(paths),
    new Option("--format <format>", "default: table in a terminal, otherwise json").choices(FORMATS),
    new Option("-o, --output <file>", "write to a file, which is replaced only on success"),
  ];
}

export function shellWord(text: string): string {
  return /^[\w./:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** How a suggested command starts. A checkout has no `attache` on its path. */
export function ownCommand(): string {
  const [, script = ""] = process.argv;
  if (script.endsWith(".js") || script.endsWith(".ts")) return `node ${shellWord(path.relative(".", script))}`;
  return script.includes("node_modules") ? "npx attache" : "attache";
}

/** The flags to put after a suggested command, so that it finds the same installation. */
export function locationFlags({ config, data }: GlobalOptions): string {
  return (config ? ` --config ${shellWord(config)}` : "") + (data === DEFAULT_DATA ? "" : ` --data ${shellWord(data)}`);
}
