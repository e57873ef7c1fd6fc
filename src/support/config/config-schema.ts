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
  everySeconds: seconds
    .default(900)
    .describe("The time between syncs, which read only what changed where the vendor can say."),
  fullEverySeconds: seconds
    .optional()
    .describe(
      "The time between full passes, which also find unreported deletions. By default the connector's, usually a day.",
    ),
});

const permissionsSchema = z
  .strictObject({
    everySeconds: seconds.default(900).describe("How often who holds which rights is read again."),
    maxAgeSeconds: seconds
      .default(7200)
      .describe("Once the last good reading is this old, everyone is denied until one succeeds."),
  })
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
  connector: z
    .string()
    .min(1)
    .describe("A name in the catalog or, in the configuration file, the path of a connector file."),
  baseUrl: httpUrl.optional().describe("Replaces the connector's host, and its path too if it has one."),
  auth: z.record(z.string(), z.unknown()).default({}).describe("The connector's credentials."),
  config: z.record(z.string(), z.unknown()).default({}).describe("The connector's own settings."),
  fields: fieldsSchema.optional().describe("By kind of record, the source's field for each common or custom field."),
  labels: writtenLabelsSchema.optional().describe("What your stages, statuses and priorities mean."),
  access: z
    .enum(["source", "workspace"])
    .default("source")
    .describe("workspace ignores the source's per-person permissions. Private records still never appear."),
  restrict: z
    .strictObject({
      to: people.optional().describe("Only these people may read the connection."),
      entities: z.record(z.string(), people).optional().describe("Only these people may read each entity."),
    })
    .optional()
    .describe("Narrows who may read, on top of access. A key that acts for nobody is in no list."),
  permissions: permissionsSchema.optional().describe("The reading of the source's per-person permissions."),
  writes: z
    .union([z.boolean(), z.array(z.string().regex(/^\S+\.(create|update|delete)$/))], {
      error: "must be true, false or a list such as [notes.create, deals.update]",
    })
    .optional()
    .describe("The writes that are on, such as notes.create, or true for all. By default, none."),
  sync: z
    .union([z.boolean(), syncSchema])
    .optional()
    .describe("false deletes the replica: research then reads live, and search and SQL get nothing."),
  webhook: webhookSettingsSchema.optional().describe("Takes the vendor's deliveries."),
});

const tasksSchema = z.strictObject({
  retryWindowSeconds: z
    .number()
    .min(0)
    .default(600)
    .describe("Within this, the same caller, messageId and content give the same task. 0 turns that off."),
  maxRunSeconds: seconds.default(900).describe("A run that takes longer fails. Each answer starts a new run."),
  maxWaitSeconds: seconds.default(7 * 86_400).describe("A task that gets no answer for this long fails."),
  retentionSeconds: seconds.default(30 * 86_400).describe("An ended task is deleted after this, once it owes no push."),
  maxAttempts: count
    .default(5)
    .describe("A task fails once this many runs in a row have died with no new step or chunk."),
  concurrency: count.default(20_000).describe("Runs at once in one process. Past it, callers take turns."),
  reportInStatus: z.boolean().default(true).describe("Whether a report's closing message repeats its Markdown."),
});

const limitsSchema = z.strictObject({
  bodyBytes: count.default(10 * 1024 * 1024).describe("A request's body. Past it, HTTP 413."),
  parts: count.default(1000).describe("Parts in a message."),
  nesting: count.max(1000).default(64).describe("Levels in data or metadata."),
  openStreams: count.default(10_000).describe("For each caller. Past it, HTTP 429."),
  requestsPerSecond: count.default(20_000).describe("For each caller. Past it, HTTP 429."),
  runningTasks: count.default(10_000).describe("A caller's submitted or working tasks. Past it, HTTP 429."),
});

const streamsSchema = z.strictObject({
  keepAliveSeconds: seconds.default(15).describe("How often an open stream gets a keep-alive."),
  stallSeconds: seconds.default(30).describe("How long a reader may leave a stream unread before it is cut off."),
});

const researchSchema = z.strictObject({
  deadlineSeconds: seconds
    .max(3600)
    .default(20)
    .describe("For each search for an account, and for reading the sources."),
  competitors: z.array(z.string().trim().min(1).max(100)).max(500).default([]).describe("Your competitors' names."),
});

const findingsSchema = z.strictObject({
  model: z
    .enum(["on-demand", "all", "never"])
    .default("on-demand")
    .describe(
      "What the model reads: an account's recent conversations when a report needs them, all in the background, or none.",
    ),
  dailyTokens: count.default(5_000_000).describe("For each workspace in a UTC day, apart from model.budget."),
  waitSeconds: seconds.max(3600).default(45).describe("How long a report waits for the model to read."),
});

const sandboxSchema = z.strictObject({
  seconds: seconds.max(300).default(10).describe("One program's time."),
  memoryMb: count.min(16).max(1024).default(128).describe("One program's memory."),
  outputBytes: count.max(4_000_000).default(1_000_000).describe("One program's result and printed output."),
  calls: count.max(10_000).default(500).describe("One program's reads and queries."),
  concurrency: count.max(256).default(8).describe("Programs at once on a node."),
});

const tracingSchema = z.strictObject({
  endpoint: httpUrl.optional().describe("An OTLP collector. /v1/traces is added."),
  headers: z.record(z.string(), z.string()).optional().describe("Sent to the collector."),
  sampleRatio: z
    .number()
    .min(0)
    .max(1)
    .optional()
    .describe("The share that is traced of tasks whose caller sent no traceparent. By default, all."),
});

export const configSchema = z.strictObject({
  host: z.string().min(1).default("127.0.0.1").describe("Where HTTP listens. TLS belongs to a proxy in front."),
  port: port.default(4100).describe("0 lets the system choose."),
  grpc: z
    .strictObject({
      port: port.describe("Its port."),
      publicAddress: z
        .string()
        .min(1)
        .optional()
        .describe("The host:port that the card gives. By default, the public host and that port."),
    })
    .optional()
    .describe("Serves gRPC, without TLS."),
  auth: z.enum(["keys", "none"]).default("keys").describe("none is refused unless host is loopback."),
  oidc: oidcSchema.optional().describe("Takes JWTs from your own provider."),
  policy: policySchema.default([]).describe("Rules that bind every workspace."),
  connect: connectSchema.prefault({}).describe("The connect page."),
  workspaceFiles: z
    .string()
    .min(1)
    .optional()
    .describe(
      "A folder with a subfolder for each workspace, which that workspace's connections and destinations may name.",
    ),
  publicUrl: httpUrl
    .optional()
    .describe("The address that the card and links give. By default, the listening address."),
  trustedProxies: z
    .array(proxySchema)
    .max(MAX_LISTED)
    .default([])
    .describe("Addresses and CIDR ranges whose forwarded headers are believed."),
  cors: z
    .strictObject({
      origins: z
        .array(originSchema)
        .max(MAX_LISTED)
        .default([])
        .describe("Exact origins whose pages may call A2A, MCP and the API."),
    })
    .prefault({})
    .describe("Calls from a browser."),
  database: z
    .string()
    .regex(/^postgres(ql)?:\/\//, "must be a postgres:// URL; leave it out to use SQLite")
    .optional()
    .describe("A postgres:// URL. Servers that share one form a cluster. By default, SQLite in the data folder."),
  role: z.enum(["api", "worker", "both"]).default("both").describe("A node's part in a cluster."),
  logLevel: z
    .enum(["debug", "info", "warn", "error", "silent"])
    .default("info")
    .describe("Logs are JSON lines on standard error."),
  skills: z.array(z.string().min(1)).default([]).describe("Folders of skill folders, beside the built-in ones."),
  defaultSkill: z.string().min(1).optional().describe("Takes every message that names no skill."),
  tasks: tasksSchema.prefault({}).describe("Tasks' time limits, retries and retention."),
  limits: limitsSchema.prefault({}).describe("Limits on callers. A refusal names the setting."),
  streams: streamsSchema.prefault({}).describe("Open streams."),
  outbound: z
    .strictObject({
      allow: z
        .array(z.string().min(1))
        .default([])
        .describe(
          "Host names, addresses and CIDR ranges that callers and workspaces may name although they are private.",
        ),
      public: z
        .boolean()
        .default(true)
        .describe("With false, no part of the server looks up or dials a host that is not in allow."),
    })
    .prefault({})
    .describe("Which addresses may be reached. Those in this file are the operator's own, and may be private."),
  model: modelSchema.optional().describe("The model. OPENAI_API_KEY alone turns it on."),
  tracing: tracingSchema.optional().describe("OpenTelemetry traces. The OTEL_ variables work too, and this wins."),
  research: researchSchema.prefault({}).describe("Briefs and other reports."),
  findings: findingsSchema.prefault({}).describe("The reading of conversations by a model."),
  sandbox: sandboxSchema.prefault({}).describe("Limits on programs."),
  history: z
    .strictObject({
      retentionSeconds: seconds.default(365 * 86_400).describe("Older entries are removed after each sync."),
    })
    .prefault({})
    .describe("The change feed."),
  catalog: catalogSchema
    .default([])
    .describe(
      "Connector files that workspaces may use, and the state of built-in ones. A path alone is a published file.",
    ),
  connections: z
    .record(nameSchema, connectionSchema)
    .default({})
    .describe("By name. They belong to the workspace default."),
  destinations: z
    .record(nameSchema, destinationSchema)
    .default({})
    .describe("By name. They belong to the workspace default."),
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
