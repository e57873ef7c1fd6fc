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

const catalogName = text.max(255).optional().describe("A SQL catalog's name. By default, attache.");

const restCatalogSchema = z
  .strictObject({
    type: z.literal("rest").describe("The kind of catalog."),
    url: httpUrl.describe("The REST catalog's address."),
    warehouse: text.optional().describe("Sent when its configuration is asked for."),
    token: z
      .string()
      .regex(/^[!-~]+$/, "must be a bearer token, with no spaces")
      .optional()
      .describe("A bearer token."),
    clientId: text.optional().describe("For OAuth client credentials."),
    clientSecret: text.optional().describe("Goes with clientId."),
    scope: text.optional().describe("By default, catalog."),
    oauthUrl: httpUrl.optional().describe("Where tokens come from. By default, the catalog."),
  })
  .refine((one) => !one.clientId === !one.clientSecret, "give clientId and clientSecret together")
  .refine((one) => !(one.token && one.clientId), "give token or clientId, and not both")
  .refine((one) => one.clientId || !(one.scope || one.oauthUrl), "scope and oauthUrl go with clientId");

const catalogSchema = z.discriminatedUnion("type", [
  z.strictObject({
    type: z.literal("sqlite").describe("The kind of catalog."),
    path: text
      .refine((path) => !path.includes("://"), "must be a local file")
      .optional()
      .describe("The SQLite file. By default, catalog.db in the folder."),
    name: catalogName,
  }),
  z.strictObject({
    type: z.literal("postgres").describe("The kind of catalog."),
    url: postgresUrl.describe("The catalog's database."),
    ca: postgresSettings.shape.ca,
    name: catalogName,
  }),
  restCatalogSchema,
]);

export const icebergSettings = folderSettings
  .extend({
    catalog: catalogSchema.optional().describe("Where the tables are listed. By default SQLite, or none for a bucket."),
    namespace: text
      .max(255)
      .regex(/^[^./]+(\.[^./]+)*$/, "must be names with dots between them")
      .default("attache")
      .describe("Dots separate its levels."),
    keepSnapshots: z.int().min(1).max(1000).default(20).describe("The most snapshots that a table keeps."),
    keepDays: z.number().min(0).default(7).describe("Older snapshots expire at the next commit."),
  })
  .refine(({ path, catalog }) => !(path.startsWith("s3://") && catalog?.type === "sqlite" && !catalog.path), {
    path: ["catalog", "path"],
    error: "is needed, since a SQLite file cannot be kept in a bucket",
  });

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
export type IcebergSettings = z.output<typeof icebergSettings>;
