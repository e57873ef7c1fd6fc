import { existsSync } from "node:fs";
import { isObject, type Row } from "../../support/collections.ts";
import { CommandError } from "../failure.ts";
import { DEFAULT_DATA, type OperationOptions } from "../options.ts";
import type { Field, Given, OperationSpec } from "./manifest.ts";
import { parseJson, readDocument, readText } from "./read-source.ts";

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
const PAIR = /^([^=]+?)(:?)=(.*)$/s;

/** Returns a copy of `target` with `value` set at a dotted path. */
export function withValue(target: unknown, path: string, value: unknown): Row {
  const [key = "", ...rest] = path.split(".");
  const row = isObject(target) ? target : {};
  return { ...row, [key]: rest.length === 0 ? value : withValue(row[key], rest.join("."), value) };
}

/** Converts a flag's text to its field's type. A string field never reads "@file", since its text may be untrusted. */
async function valueOf({ name, flag = name, types, phrases }: Field, text: string, earlier: unknown): Promise<unknown> {
  const takes = (type: string): boolean => types.includes(type);
  const subject = `--${flag}`;
  if (takes("null") && text === "null") return null;
  if (takes("string")) return text;
  if (takes("boolean") && /^(true|false)$/.test(text)) return text === "true";
  if ((takes("number") || takes("integer")) && NUMBER.test(text)) return Number(text);
  const isDocument = /^(\s*[{[]|@|-$)/.test(text);
  if (types.length === 0 || (isDocument && (takes("object") || takes("array")))) {
    const value = await readDocument(text, subject);
    return isObject(earlier) && isObject(value) ? { ...earlier, ...value } : value;
  }
  const items = phrases ? [text] : text.split(/[\s,]+/).filter(Boolean);
  if (takes("array")) return [...(Array.isArray(earlier) ? earlier : []), ...items];
  const [, path, typed, value = ""] = PAIR.exec(text) ?? [];
  if (takes("object") && path) return withValue(earlier, path, typed ? parseJson(value, `${subject} ${path}`) : value);
  const expected = takes("object")
    ? "JSON, @file, key=text or key:=json"
    : takes("boolean")
      ? "true or false"
      : "a number";
  throw new CommandError("usage", `${subject} takes ${expected}.`);
}

function sides(pair: string, flag: string, example: string): [string, string] {
  const [, path, , source] = PAIR.exec(pair) ?? [];
  if (path && source) return [path, source];
  throw new CommandError("usage", `${flag} takes a field and where to find it, as in ${example}.`);
}

async function withSecrets(input: Row, { fromEnv = [], fromFile = [] }: OperationOptions): Promise<Row> {
  let result = input;
  for (const pair of fromEnv) {
    const [path, variable] = sides(pair, "--from-env", "auth.accessToken=HUBSPOT_TOKEN");
    // The error omits the variable's name: after a stray "$", the shell would have put the secret in its place.
    const unset = `--from-env ${path}: that variable is not set, or is empty. Give its name, without "$".`;
    if (!process.env[variable]) throw new CommandError("usage", unset);
    result = withValue(result, path, process.env[variable]);
  }
  for (const pair of fromFile) {
    const [path, file] = sides(pair, "--from-file", "auth.accessToken=token.txt");
    result = withValue(result, path, (await readText(file, `--from-file ${path}`)).replace(/\r?\n$/, ""));
  }
  return result;
}

/** Refuses a --config, --data or --fields that was meant for the field of that name, and would be silently dropped. */
function refuseMistakenFlags({ fields }: OperationSpec, { config, data, fields: shown }: OperationOptions): void {
  const setting = fields.find(({ name, types }) => name === "fields" && types.includes("object"));
  if (setting && shown?.some((path) => /^@|[={]/.test(path)))
    throw new CommandError("usage", `--fields chooses what is printed. For the setting, use --${setting.flag}.`);
  for (const [name, value] of Object.entries({ config, data })) {
    const field = fields.find((one) => one.name === name);
    if (!field || value === undefined || value === DEFAULT_DATA || existsSync(value)) continue;
    throw new CommandError(
      "usage",
      `--${name} names a path, and there is none such. For the field, use --${field.flag}.`,
    );
  }
}

/** Builds an operation's input. Arguments and flags override --json, and --from-env and --from-file override both. */
export async function inputOf(
  spec: OperationSpec,
  words: string[],
  given: Given,
  options: OperationOptions,
): Promise<Row> {
  refuseMistakenFlags(spec, options);
  const base = options.json === undefined ? {} : await readDocument(options.json, "--json");
  if (!isObject(base)) throw new CommandError("invalid_input", "--json must be an object.");
  const flagged = [...given.keys()].map(({ name }) => name);
  const open = spec.arguments.filter((name) => !flagged.includes(name));
  if (words.length > open.length)
    throw new CommandError("usage", "A field was given both as an argument and as a flag.");
  const fromWords: Row = { ...base, ...Object.fromEntries(words.map((word, at) => [open[at], word])) };
  for (const [field, values] of given) {
    if (typeof values === "boolean") fromWords[field.name] = values;
    else {
      if (Array.isArray(fromWords[field.name])) delete fromWords[field.name];
      for (const text of values) fromWords[field.name] = await valueOf(field, text, fromWords[field.name]);
    }
  }
  const input = await withSecrets(fromWords, options);
  const missing = spec.fields
    .filter(({ name, required }) => required && input[name] === undefined)
    .map(({ name, flag }) => (spec.arguments.includes(name) ? `<${name}>` : `--${flag}`));
  if (missing.length === 0) return input;
  throw new CommandError("usage", `Missing ${missing.join(", ")}. See: attache ${spec.command.join(" ")} --help`);
}
