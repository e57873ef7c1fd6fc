// The built-in destinations' own settings. They stand apart so that checking them loads no writer.
import { z } from "zod";

const text = z.string().min(1);
const httpUrl = z.url({ protocol: /^https?$/, error: "must be an http or https URL" });
const postgresUrl = z.string().regex(/^postgres(ql)?:\/\//, "must be a postgres:// URL");

const s3Schema = z.strictObject({
  endpoint: httpUrl.optional(),
  region: text.optional(),
  accessKeyId: text.optional(),
  secretAccessKey: text.optional(),
  sessionToken: text.optional(),
});

export const folderSettings = z.strictObject({
  /** A local folder, or `s3://BUCKET/PREFIX`. */
  path: text,
  s3: s3Schema.optional(),
});

export const sqliteSettings = z.strictObject({ path: text });

export const postgresSettings = z.strictObject({
  url: postgresUrl,
  schema: text.max(63).optional(),
  ca: text.optional(),
});

export const icebergSettings = folderSettings.extend({});

export const SETTINGS = {
  jsonl: folderSettings,
  csv: folderSettings,
  parquet: folderSettings,
  sqlite: sqliteSettings,
  postgres: postgresSettings,
  iceberg: icebergSettings,
};

export type BuiltInType = keyof typeof SETTINGS;
export type FolderSettings = z.output<typeof folderSettings>;
