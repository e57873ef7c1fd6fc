import { z } from "zod";
import { catalogSchema } from "../catalog-schema.ts";
import { oidcSchema, originSchema, policySchema } from "./access-schema.ts";
import { connectSchema } from "./connect-schema.ts";
import { destinationSchema } from "./destination-setting.ts";
import { writtenLabelsSchema } from "./label-setting.ts";
import { modelSchema } from "./model-schema.ts";
import { webhookSettingsSchema } from "./webhook-setting.ts";

const MAX_LISTED = 100;

const seconds = z.number().positive();
const count = z.int().positive();
const port = z.int().min(0).max(65_535);
const httpUrl = z.url({ protocol: /^https?$/, error: "must be an http or https URL" });

export const nameSchema = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,63}$/, "must be up to 64 letters, digits, dots, dashes or underscores");

const proxySchema = z.union([z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6()], {
  error: "must be an IP address or a range such as 10.0.0.0/8",
});

const people = z.array(z.email().toLowerCase());

const syncSchema = z.strictObject({
  everySeconds: seconds.default(900),
  fullEverySeconds: seconds.optional(),
});

const permissionsSchema = z
  .strictObject({ everySeconds: seconds.default(900), maxAgeSeconds: seconds.default(7200) })
  .refine((value) => value.maxAgeSeconds >= value.everySeconds, "maxAgeSeconds must be at least everySeconds");

const SOURCE_FIELD = "must be the name or id of a field in the source";
/** By record kind, the source's field for each name. Kinds and names are checked when the connection is opened. */
const fieldsSchema = z.record(
  z.string(),
  z.record(
    z.string(),
    z.union([z.string().trim().min(1, SOURCE_FIELD).max(200), z.int().positive()], SOURCE_FIELD),
    "must give the source's field for each name, such as { renewalDate: Renewal_Date__c }",
  ),
);

export const connectionSchema = z.strictObject({
  connector: z.string().min(1),
  baseUrl: httpUrl.optional(),
  auth: z.record(z.string(), z.unknown()).default({}),
  config: z.record(z.string(), z.unknown()).default({}),
  fields: fieldsSchema.optional(),
  labels: writtenLabelsSchema.optional(),
  access: z.enum(["source", "workspace"]).default("source"),
  restrict: z.strictObject({ to: people.optional(), entities: z.record(z.string(), people).optional() }).optional(),
  permissions: permissionsSchema.optional(),
  writes: z
    .union([z.boolean(), z.array(z.string().regex(/^\S+\.(create|update|delete)$/))], {
      error: "must be true, false or a list such as [notes.create, deals.update]",
    })
    .optional(),
  sync: z.union([z.boolean(), syncSchema]).optional(),
  webhook: webhookSettingsSchema.optional(),
});

const tasksSchema = z.strictObject({
  retryWindowSeconds: z.number().min(0).default(600),
  maxRunSeconds: seconds.default(900),
  maxWaitSeconds: seconds.default(7 * 86_400),
  retentionSeconds: seconds.default(30 * 86_400),
  maxAttempts: count.default(5),
  concurrency: count.default(20_000),
  reportInStatus: z.boolean().default(true),
});

const limitsSchema = z.strictObject({
  bodyBytes: count.default(10 * 1024 * 1024),
  parts: count.default(1000),
  nesting: count.max(1000).default(64),
  openStreams: count.default(10_000),
  requestsPerSecond: count.default(20_000),
  runningTasks: count.default(10_000),
});

const streamsSchema = z.strictObject({
  keepAliveSeconds: seconds.default(15),
  stallSeconds: seconds.default(30),
});

const researchSchema = z.strictObject({
  deadlineSeconds: seconds.max(3600).default(20),
  competitors: z.array(z.string().trim().min(1).max(100)).max(500).default([]),
});

const findingsSchema = z.strictObject({
  model: z.enum(["on-demand", "all", "never"]).default("on-demand"),
  dailyTokens: count.default(5_000_000),
  waitSeconds: seconds.max(3600).default(45),
});

const sandboxSchema = z.strictObject({
  seconds: seconds.max(300).default(10),
  memoryMb: count.min(16).max(1024).default(128),
  outputBytes: count.max(4_000_000).default(1_000_000),
  calls: count.max(10_000).default(500),
  concurrency: count.max(256).default(8),
});

const tracingSchema = z.strictObject({
  endpoint: httpUrl.optional(),
  headers: z.record(z.string(), z.string()).optional(),
  sampleRatio: z.number().min(0).max(1).optional(),
});

export const configSchema = z.strictObject({
  host: z.string().min(1).default("127.0.0.1"),
  port: port.default(4100),
  grpc: z.strictObject({ port, publicAddress: z.string().min(1).optional() }).optional(),
  auth: z.enum(["keys", "none"]).default("keys"),
  oidc: oidcSchema.optional(),
  policy: policySchema.default([]),
  connect: connectSchema.prefault({}),
  workspaceFiles: z.string().min(1).optional(),
  publicUrl: httpUrl.optional(),
  trustedProxies: z.array(proxySchema).max(MAX_LISTED).default([]),
  cors: z.strictObject({ origins: z.array(originSchema).max(MAX_LISTED).default([]) }).prefault({}),
  database: z
    .string()
    .regex(/^postgres(ql)?:\/\//, "must be a postgres:// URL; leave it out to use SQLite")
    .optional(),
  role: z.enum(["api", "worker", "both"]).default("both"),
  logLevel: z.enum(["debug", "info", "warn", "error", "silent"]).default("info"),
  skills: z.array(z.string().min(1)).default([]),
  defaultSkill: z.string().min(1).optional(),
  tasks: tasksSchema.prefault({}),
  limits: limitsSchema.prefault({}),
  streams: streamsSchema.prefault({}),
  outbound: z
    .strictObject({ allow: z.array(z.string().min(1)).default([]), public: z.boolean().default(true) })
    .prefault({}),
  model: modelSchema.optional(),
  tracing: tracingSchema.optional(),
  research: researchSchema.prefault({}),
  findings: findingsSchema.prefault({}),
  sandbox: sandboxSchema.prefault({}),
  history: z.strictObject({ retentionSeconds: seconds.default(365 * 86_400) }).prefault({}),
  catalog: catalogSchema.default([]),
  connections: z.record(nameSchema, connectionSchema).default({}),
  destinations: z.record(nameSchema, destinationSchema).default({}),
});

export const DEFAULT_MODEL = modelSchema.parse({});
export const DEFAULT_SYNC = syncSchema.parse({});
export const DEFAULT_PERMISSIONS = permissionsSchema.parse({});

export type ConfigInput = z.input<typeof configSchema>;
export type ConnectionConfig = z.output<typeof connectionSchema>;
export type ModelSettings = z.output<typeof modelSchema>;
export type ResearchSettings = z.output<typeof researchSchema>;
export type Config = z.output<typeof configSchema> & {
  /** Where relative paths in the configuration start. */
  baseDir: string;
  /** OPENAI_API_KEY is set, and is not sent because the model's endpoint is not OpenAI's. */
  openAiKeyWithheld?: true;
};
