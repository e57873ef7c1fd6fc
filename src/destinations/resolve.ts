// Turns a destination's settings into all that a run needs, or refuses them by name.
import path from "node:path";
import { pathToFileURL } from "node:url";
import type { Principal } from "../access/principal.ts";
import { type Bounds, folderOf } from "../connections/stored/confine.ts";
import { Secrets } from "../connectors/http/auth/secrets.ts";
import { parseAddress } from "../connectors/postgres/address.ts";
import { digestOf } from "../context/findings/readers.ts";
import { isTableName, TABLE_NAMES, type TableName } from "../records/tables.ts";
import { isObject, unique } from "../support/collections.ts";
import type { DestinationConfig } from "../support/config/destination-setting.ts";
import { AttacheError, messageOf, parseOrThrow } from "../support/errors.ts";
import { firingsAfter, zoneNamed } from "../text/cron.ts";
import { type DefinedDestination, definedDestinationSchema } from "./define-destination.ts";
import { type BuiltInType, SETTINGS } from "./settings.ts";
import { localPathIn, type Place } from "./target.ts";

const MODULE = /\.(m?js|m?ts)$/;
const SECRET_KEY = /secret|token|passw|credential|authorization|key$/i;
/** The built-in types that can only replace a table or add to it. */
const WITHOUT_DELETES = ["jsonl", "csv", "parquet"];

export interface Resolved {
  workspace: string;
  name: string;
  settings: DestinationConfig;
  tables: TableName[];
  principal: Principal;
  place: Place;
  /** The type's own settings, parsed. */
  config: unknown;
  /** Undefined for a built-in type. */
  defined: DefinedDestination | undefined;
  deletes: boolean;
  secrets: Secrets;
  /** Differs whenever the settings do. */
  version: string;
}

export interface Types {
  bounds: Bounds;
  defined: DefinedDestination[];
}

/** Every text in some settings, with the key that holds it. */
function* textsIn(value: unknown, key = ""): Generator<[key: string, text: string]> {
  if (typeof value === "string") yield [key, value];
  else if (Array.isArray(value)) for (const item of value) yield* textsIn(item, key);
  else if (isObject(value)) for (const [name, item] of Object.entries(value)) yield* textsIn(item, name);
}

function secretsIn(own: object): Secrets {
  const secrets = new Secrets();
  for (const [key, text] of textsIn(own)) {
    if (SECRET_KEY.test(key)) secrets.addConfigured(text);
    const password = URL.parse(text)?.password;
    if (password)
      for (const one of [password, new URLSearchParams(`p=${password}`).get("p")]) secrets.addConfigured(`${one}`);
  }
  return secrets;
}

/** Where it writes, with no credential. */
export function locationOf({ path: given, url }: DestinationConfig): string | null {
  if (typeof given === "string") return given;
  const parsed = typeof url === "string" ? URL.parse(url) : null;
  if (!parsed) return null;
  // Another URL's path can be its secret, as a webhook's is.
  return `${parsed.protocol}//${parsed.host}${parsed.protocol.startsWith("postgres") ? parsed.pathname : ""}`;
}

/** When it is next due. Null for a destination that runs only on demand. */
export async function nextRunOf({ everySeconds, cron, timeZone = "UTC" }: DestinationConfig): Promise<number | null> {
  if (everySeconds !== undefined) return Math.round(Date.now() + everySeconds * 1000);
  return cron === undefined ? null : ((await firingsAfter({ cron, timeZone }, Date.now(), 1))[0] ?? null);
}

async function definedType(type: string, isConfigured: boolean, types: Types): Promise<DefinedDestination | undefined> {
  if (Object.hasOwn(SETTINGS, type)) return undefined;
  if (isConfigured && MODULE.test(type)) {
    const file = path.resolve(types.bounds.baseDir, type);
    const loaded = (await import(pathToFileURL(file).href).catch((error: unknown) => {
      throw new AttacheError("invalid_config", `${type} could not be loaded: ${messageOf(error)}`);
    })) as { default?: unknown };
    return parseOrThrow(definedDestinationSchema, loaded.default, `the default export of ${type}`);
  }
  const usable = types.defined.filter(({ workspaces }) => isConfigured || workspaces);
  const found = usable.find((one) => one.type === type);
  if (found) return found;
  const names = [...Object.keys(SETTINGS), ...usable.map((one) => one.type)].join(", ");
  throw new AttacheError("invalid_input", `there is no type "${type}". The types are ${names}.`);
}

function tablesOf(asked: readonly string[] = TABLE_NAMES): TableName[] {
  return unique(asked).map((name) => {
    if (isTableName(name)) return name;
    throw new AttacheError("invalid_input", `there is no table "${name}". The tables are ${TABLE_NAMES.join(", ")}.`);
  });
}

async function checkSchedule(settings: DestinationConfig): Promise<void> {
  const { everySeconds, cron, timeZone } = settings;
  const refuse = (why: string): AttacheError => new AttacheError("invalid_input", why);
  if (everySeconds !== undefined && cron !== undefined) throw refuse("give everySeconds or cron, and not both.");
  if (timeZone !== undefined && cron === undefined) throw refuse("timeZone goes with cron.");
  if (timeZone !== undefined && !zoneNamed(timeZone)) throw refuse("timeZone must be a name such as Europe/Paris.");
  if (cron !== undefined && (await nextRunOf(settings)) === null) throw refuse("its cron schedule never fires.");
}

/** A run checks paths and addresses again as it uses them. This gives a plainer refusal, sooner. */
function checkReach(own: object, place: Place, { outbound }: Bounds): void {
  for (const [key, text] of textsIn(own)) {
    const isPostgres = /^postgres(ql)?:\/\//.test(text);
    const hostname = isPostgres ? parseAddress(text, undefined, key).host : URL.parse(text)?.hostname;
    if (key === "path" && /^(?!s3:)[a-z\d+]+:\/\//i.test(text))
      throw new AttacheError("invalid_input", "path must be a local path, or s3://BUCKET/PREFIX.");
    if (place.isConfigured) continue;
    if (key === "path" && !text.startsWith("s3://")) localPathIn(place, text);
    if (hostname && (isPostgres || /^https?:/.test(text))) outbound.requireReachable({ hostname }, key);
  }
}

export async function resolve(
  { workspace, name, isConfigured }: { workspace: string; name: string; isConfigured: boolean },
  settings: DestinationConfig,
  types: Types,
): Promise<Resolved> {
  const {
    type,
    mode: _mode,
    tables,
    user = null,
    everySeconds: _every,
    cron: _cron,
    timeZone: _zone,
    ...own
  } = settings;
  const folder = isConfigured ? types.bounds.baseDir : folderOf(workspace, types.bounds);
  const place = { owner: `${workspace}/${name}`, isConfigured, folder };
  const caller = `destination:${name}`;
  const secrets = secretsIn(own);
  try {
    const defined = await definedType(type, isConfigured, types);
    const config = parseOrThrow(defined?.config ?? SETTINGS[type as BuiltInType], own, `for the type ${type}`);
    await checkSchedule(settings);
    if (!defined) checkReach(own, place, types.bounds);
    return {
      workspace,
      name,
      settings,
      tables: tablesOf(tables),
      principal: { workspace, caller, name: caller, role: "agent", user },
      place,
      config,
      defined,
      deletes: defined ? defined.deletes !== false : !WITHOUT_DELETES.includes(type),
      secrets,
      version: digestOf(settings),
    };
  } catch (error) {
    if (!(error instanceof AttacheError)) throw error;
    const code = isConfigured ? "invalid_config" : error.code === "invalid_config" ? "invalid_input" : error.code;
    throw new AttacheError(code, `The destination ${name}: ${secrets.scrub(error.message)}`);
  }
}
