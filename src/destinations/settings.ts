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

const catalogName = text.max(255).optional();

const restCatalogSchema = z
  .strictObject({
    type: z.literal("rest"),
    url: httpUrl,
    warehouse: text.optional(),
    token: z.string().regex(/^[!-~]+$/, "must be a bearer token, with no spaces").optional(),
    clientId: text.optional(),
    clientSecret: text.optional(),
    scope: text.optional(),
    oauthUrl: httpUrl.optional(),
  })
  .refine((one) => !one.clientId === !one.clientSecret, "give clientId and clientSecret together")
  .refine((one) => !(one.token && one.clientId), "give token or clientId, and not both")
  .refine((one) => one.clientId || !(one.scope || one.oauthUrl), "scope and oauthUrl go with clientId");

const catalogSchema = z.discriminatedUnion("type", [
  z.strictObject({ type: z.literal("sqlite"), path: text.refine((path) => !path.includes("://"), "must be a local file").optional(), name: catalogName }),
  z.strictObject({ type: z.literal("postgres"), url: postgresUrl, ca: text.optional(), name: catalogName }),
  restCatalogSchema,
]);

export const icebergSettings = folderSettings
  .extend({
    catalog: catalogSchema.optional(),
    namespace: text.max(255).regex(/^[^./]+(\.[^./]+)*$/, "must be names with dots between them").default("attache"),
    keepSnapshots: z.int().min(1).max(1000).default(20),
    keepDays: z.number().min(0).default(7),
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
