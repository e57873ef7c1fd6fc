// The built-in destinations' own settings. They stand apart so that checking them loads no writer.
import { z } from "zod";

const text = z.string().min(1);
const httpUrl = z.url({ protocol: /^https?$/, error: "must be an http or https URL" });
const postgresUrl = z.string().regex(/^postgres(ql)?:\/\//, "must be a postgres:// URL");

const s3Schema = z.strictObject({
  endpoint: httpUrl.optional().describe("The storage's address. By default, Amazon's for the region."),
  region: text.optional().describe("Its region."),
  accessKeyId: text.optional().describe("In the configuration file, AWS_ACCESS_KEY_ID by default."),
  secretAccessKey: text.optional().describe("In the configuration file, AWS_SECRET_ACCESS_KEY by default."),
  sessionToken: text.optional().describe("For temporary credentials."),
});

export const folderSettings = z.strictObject({
  path: text.describe("A local folder, or s3://BUCKET/PREFIX."),
  s3: s3Schema.optional().describe("For a path on S3-compatible storage."),
});

export const sqliteSettings = z.strictObject({ path: text.describe("The database's file.") });

export const postgresSettings = z.strictObject({
  url: postgresUrl.describe("With a user and a database. Its only parameters are sslmode and options."),
  schema: text.max(63).optional().describe("It is made if it is missing. By default, the user's current schema."),
  ca: text.optional().describe("The PEM text of a private certificate authority."),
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
