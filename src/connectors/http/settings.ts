import { z } from "zod";
import { type Row, textOf } from "../../support/collections.ts";
import type { ConnectionConfig } from "../../support/config/config-schema.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import { type OwnSettings, ownSettingsOf } from "../own-fields/setting.ts";
import { PLACEHOLDER } from "./definition/operations.ts";
import { paramsParser } from "./definition/params.ts";
import { type Definition, type Quota, quotaSchema } from "./definition/schema.ts";

const httpSchema = z.strictObject({
  timeoutSeconds: z
    .number()
    .positive()
    .max(3600)
    .default(30)
    .describe("For one request. A download may take longer, but not stall for longer."),
  maxResponseBytes: z
    .int()
    .positive()
    .default(64 * 1024 * 1024)
    .describe("Not applied to downloads."),
  retries: z.int().min(0).max(20).default(3).describe("After the first attempt."),
  retryDelaySeconds: z
    .number()
    .min(0)
    .max(60)
    .default(0.5)
    .describe("It doubles each time, up to 30 s. Retry-After replaces it."),
});
/** The keys that every HTTP connection's `config` takes. */
export const reservedSchema = z.looseObject({
  quota: quotaSchema.default({}).describe("Replaces the connector's limits."),
  http: httpSchema.prefault({}).describe("Time limits and retries."),
});

export type HttpLimits = z.output<typeof httpSchema>;

export interface Settings {
  name: string;
  /** The connector's own config values, with defaults. */
  config: Row;
  /** The same values as they are written in URLs. */
  inUrl: Row;
  /** False when the connection is open to the whole workspace, so that `readers` will not be applied. */
  perPerson: boolean;
  /** The connector's per-person permissions wait for `config.sharing`, which is not set. */
  sharingIsOff: boolean;
  /** The connection's `fields` and `labels`. */
  own: OwnSettings;
  quota: Quota;
  http: HttpLimits;
  /** The connection's `baseUrl`. */
  baseUrl: string | undefined;
}

export function settingsOf(name: string, definition: Definition, connection: ConnectionConfig): Settings {
  const subject = `The config of connection "${name}"`;
  const { quota, http, ...values } = parseOrThrow(reservedSchema, connection.config, subject, "invalid_config");
  const config = paramsParser(definition.config, subject, "invalid_config")(values);
  const inUrl = Object.entries(config).map(([key, value]) => [
    key,
    definition.config[key]?.inUrl?.[String(value)] ?? value,
  ]);
  const sharingIsOff = definition.grantsOptIn === true && config.sharing !== true;
  return {
    name,
    config,
    inUrl: Object.fromEntries(inUrl),
    perPerson: connection.access !== "workspace" && !sharingIsOff,
    sharingIsOff,
    quota: { ...definition.quota, ...quota, buckets: { ...definition.quota.buckets, ...quota.buckets } },
    http,
    own: ownSettingsOf(
      name,
      connection,
      Object.values(definition.entities).flatMap(({ kind }) => kind ?? []),
    ),
    baseUrl: connection.baseUrl,
  };
}

/**
 * Fills a URL's placeholders. A value may only be part of a host name or one path segment, so it cannot lead to
 * another host.
 * One that starts the URL is its whole origin.
 */
export function fillUrl(url: string, { name, inUrl }: Settings): string {
  return url.replace(PLACEHOLDER, (_, key: string, at: number) => {
    const value = textOf(inUrl[key]);
    const shape = at === 0 ? /^https?:\/\/\w[\w.:-]*\/?$/ : /^\w[\w.-]*$/;
    if (value && shape.test(value)) return value.replace(/\/$/, "");
    const rule = at === 0 ? "to be an http or https URL with no path" : "to hold only letters, digits, dots and dashes";
    const need = value ? rule : "(or a baseUrl)";
    throw new AttacheError("invalid_config", `Connection "${name}" needs config.${key} ${need}.`);
  });
}

/** Without a trailing slash. A `host` that has no path keeps the path of the connector's own URL. */
export function baseUrlOf(definition: Definition, settings: Settings, hostFromToken?: string): string {
  const host = settings.baseUrl ?? hostFromToken;
  const own = definition.baseUrl;
  if (!host && !own) throw new AttacheError("invalid_config", `Connection "${settings.name}" needs a baseUrl.`);
  const url = URL.parse(host ?? fillUrl(own ?? "", settings));
  if (!url) throw new AttacheError("invalid_config", `The baseUrl of connection "${settings.name}" is not a URL.`);
  const path = url.pathname === "/" ? fillUrl(own?.replace(/^(\w+:\/\/)?[^/]*/, "") ?? "", settings) : url.pathname;
  return url.origin + path.replace(/\/+$/, "");
}
