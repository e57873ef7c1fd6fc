import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { type Document, isPair, isScalar, type Pair, visit } from "yaml";
import { AttacheError, messageOf, parseOrThrow, shortened } from "../errors.ts";
import { isLoopback } from "../http/address-policy.ts";
import { type Config, type ConfigInput, configSchema, DEFAULT_MODEL } from "./config-schema.ts";
import { decodeText } from "./decode-text.ts";
import { isOpenAi } from "./model-schema.ts";
import { InvalidYaml, readYamlDocument } from "./yaml-document.ts";

const DEFAULT_FILE = "attache.yaml";
const VARIABLE = /\$\{([A-Za-z_]\w*)\}/g;
/** Stands for a variable while the YAML is parsed, where its braces would be taken for a map. */
const PLACEHOLDER = /\uE000(\w+)\uE001/g;

type Environment = Record<string, string | undefined>;

/** A variable is always text, so "8080" or "true" is converted where the setting is a number or a boolean. */
function convertQuotedValues(document: Document): void {
  for (const issue of configSchema.safeParse(document.toJS()).error?.issues ?? []) {
    if (issue.code !== "invalid_type" || issue.path.length === 0) continue;
    const value = document.getIn(issue.path);
    if (typeof value === "string" && /^(true|false|(0|[1-9]\d*)(\.\d+)?)$/.test(value))
      document.setIn(issue.path, JSON.parse(value));
  }
}

/** A key with no value counts as absent. Among a file's `columns`, a written null says that there is no such column. */
function isAbsent({ value }: Pair, ancestors: readonly unknown[]): boolean {
  if (!isScalar(value)) return value === null;
  const holder = ancestors.at(-2);
  const isColumn = isPair(holder) && isScalar(holder.key) && holder.key.value === "columns";
  return value.value === null && !(isColumn && value.source);
}

/** Variables are filled in after parsing, so a value cannot change the document's structure. */
function settingsIn(source: string, env: Environment): unknown {
  const { document, repeats, lineAt, toData } = readYamlDocument(source.replace(VARIABLE, "\uE000$1\uE001"));
  if (repeats.length > 0) throw new InvalidYaml(repeats);
  visit(document, {
    Pair: (_, pair, ancestors) => (isAbsent(pair, ancestors) ? visit.REMOVE : undefined),
    Scalar(_, node) {
      if (typeof node.value !== "string") return;
      node.value = node.value.replace(PLACEHOLDER, (_match, name: string) => {
        const value = env[name];
        if (typeof value === "string") return value;
        const message = `the environment variable ${name} is not set.`;
        throw new InvalidYaml([{ line: lineAt(node.range?.[0] ?? 0), message }]);
      });
    },
  });
  convertQuotedValues(document);
  return toData() ?? {};
}

function readYaml(file: string, env: Environment): unknown {
  let source: string;
  try {
    source = decodeText(readFileSync(file));
  } catch (cause) {
    throw new AttacheError("invalid_config", `Could not read the config file ${file}: ${messageOf(cause)}`);
  }
  try {
    return settingsIn(source, env);
  } catch (cause) {
    const hasLine = cause instanceof InvalidYaml && cause.faults[0]?.line;
    throw new AttacheError("invalid_config", `${file}${hasLine ? "," : ":"} ${shortened(messageOf(cause))}`);
  }
}

/** Checks a configuration and fills in its defaults. */
export function parseConfig(
  input: unknown,
  baseDir: string,
  subject = "The configuration",
  env: Environment = process.env,
): Config {
  const config = parseOrThrow(configSchema, input, subject, "invalid_config");
  if (config.auth === "none" && !isLoopback(config.host)) {
    const remedy = "Use auth: keys, or listen on 127.0.0.1.";
    throw new AttacheError(
      "invalid_config",
      `auth: none is refused on ${config.host}, which is not loopback. ${remedy}`,
    );
  }
  if (config.role !== "both" && !config.database) {
    const remedy = "Set database to the PostgreSQL URL that the nodes share.";
    throw new AttacheError(
      "invalid_config",
      `role: ${config.role} needs other nodes, which SQLite cannot have. ${remedy}`,
    );
  }
  const [own, openAis] = [config.model?.apiKey?.trim(), env.OPENAI_API_KEY?.trim()];
  const isWithheld = !own && openAis && !isOpenAi(config.model?.baseUrl);
  const apiKey = isWithheld ? undefined : own || openAis || undefined;
  const model = config.model ?? (apiKey ? DEFAULT_MODEL : undefined);
  return {
    ...config,
    ...(model && { model: { ...model, apiKey } }),
    ...(isWithheld && { openAiKeyWithheld: true }),
    baseDir,
  };
}

function chosenFile(file: string | undefined): string | undefined {
  return file ?? (existsSync(DEFAULT_FILE) ? DEFAULT_FILE : undefined);
}

/** Only where the server is reached, for a client whose environment need not hold the server's secrets. */
export function loadAddress(file: string | undefined): Pick<Config, "host" | "port" | "publicUrl"> {
  const chosen = chosenFile(file);
  const env = new Proxy(process.env, { get: (variables, name: string) => variables[name] ?? "" });
  const { host, port, publicUrl } = (chosen === undefined ? {} : readYaml(chosen, env)) as ConfigInput;
  // publicUrl is left unchecked, since it may be made of a variable that only the server has.
  return { ...parseConfig({ host, port }, ".", chosen), publicUrl };
}

/** The file's settings with a placeholder for each variable, so that they can be shown without a secret. */
export function loadWritten(file: string | undefined): ConfigInput {
  const chosen = chosenFile(file);
  const placeholders = new Proxy({}, { get: (_, name: string) => `\uE000${name}\uE001` });
  return chosen === undefined ? {} : (readYaml(chosen, placeholders) as ConfigInput);
}

/** Turns the placeholders of `loadWritten` back into `${NAME}`. */
export function withVariables(text: string): string {
  return text.replace(PLACEHOLDER, (_match, name: string) => `\${${name}}`);
}

/** Reads `file`, or attache.yaml if there is one. `overrides` come from flags and win over the file. */
export function loadConfig(
  file: string | undefined,
  overrides: ConfigInput = {},
  env: Environment = process.env,
): Config {
  const chosen = chosenFile(file);
  const input = chosen === undefined ? {} : readYaml(chosen, env);
  if (typeof input !== "object" || Array.isArray(input)) {
    throw new AttacheError("invalid_config", `${chosen}: expected keys and values, such as "port: 4100".`);
  }
  const given = Object.entries(overrides).filter(([, value]) => value !== undefined);
  return parseConfig(
    { ...input, ...Object.fromEntries(given) },
    path.resolve(path.dirname(chosen ?? ".")),
    chosen,
    env,
  );
}
