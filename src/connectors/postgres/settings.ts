import { z } from "zod";
import { RECORD_KINDS } from "../../records/kinds.ts";
import { type ConnectionConfig, nameSchema } from "../../support/config/config-schema.ts";
import { type Labels, labelsSchema } from "../../support/config/label-setting.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import type { Description } from "../connection.ts";
import { type Address, parseAddress } from "./address.ts";

const MAX_QUERIES = 50;
const MAX_TIMEOUT_SECONDS = 600;
const MAX_ROWS = 10_000_000;
const MAX_ROW_BYTES = 4 * 1024 * 1024;

const querySchema = z.strictObject({
  kind: z.enum(RECORD_KINDS).describe("The kind of common record that each row is."),
  sql: z.string().trim().min(1).describe("One SELECT statement."),
  description: z.string().max(500).optional().describe("Shown to callers, unlike the SQL."),
  columns: z
    .record(z.string().min(1), z.string().min(1))
    .default({})
    .describe("The column of each field that has none of its own name. Any other name is a custom field."),
  cursor: z.string().min(1).optional().describe("A timestamp, date or number that rises whenever a row changes."),
});

const configSchema = z.strictObject({
  queries: z
    .record(nameSchema, querySchema)
    .refine((all) => Object.keys(all).length > 0, "must hold at least one query")
    .refine((all) => Object.keys(all).length <= MAX_QUERIES, `may hold ${MAX_QUERIES} queries`)
    .describe("Read-only queries, by the name of the entity that each becomes."),
  statementTimeoutSeconds: z
    .number()
    .positive()
    .max(MAX_TIMEOUT_SECONDS)
    .default(30)
    .describe("For each statement, which is each page of a sync."),
  lookbackSeconds: z.number().min(0).default(300).describe("How far before a time cursor each sync starts."),
  maxRows: z.int().positive().max(MAX_ROWS).default(1_000_000).describe("The most rows that one query may give."),
  maxRowBytes: z
    .int()
    .positive()
    .max(MAX_ROW_BYTES)
    .default(256 * 1024)
    .describe("A larger row is named, and not fetched."),
  ca: z
    .string()
    .includes("-----BEGIN CERTIFICATE-----", "must be the text of a PEM certificate, and not a path")
    .optional()
    .describe("The certificate authority to trust in place of the usual ones."),
});

const authSchema = z.strictObject({
  url: z.string("must be the database's URL").trim(),
  password: z.union([z.string(), z.number().transform(String)]).optional(),
});

export type NamedQuery = z.output<typeof querySchema> & {
  name: string;
  /** The connection's `fields` for this kind. Unlike one of `columns`, a column that is missing fails nothing. */
  fields: Record<string, string | number>;
  labels: Labels;
};

export interface PostgresSettings extends Omit<z.output<typeof configSchema>, "queries"> {
  name: string;
  address: Address;
  queries: NamedQuery[];
}

export function postgresSettings(name: string, connection: ConnectionConfig): PostgresSettings {
  const invalid = (fault: string): AttacheError => new AttacheError("invalid_config", `Connection "${name}" ${fault}.`);
  if (connection.baseUrl) throw invalid("takes its address in auth.url, and no baseUrl");
  if (connection.writes) throw invalid("only reads, so it cannot have writes");
  const auth = parseOrThrow(authSchema, connection.auth, `The auth of connection "${name}"`, "invalid_config");
  const config = parseOrThrow(configSchema, connection.config, `The config of connection "${name}"`, "invalid_config");
  const { fields = {} } = connection;
  const labels = labelsSchema.parse(connection.labels ?? {});
  const idle = Object.keys(fields).find((kind) => !Object.values(config.queries).some((one) => one.kind === kind));
  if (idle !== undefined) throw invalid(`has fields.${idle}, and no query of that kind`);
  return {
    ...config,
    name,
    address: parseAddress(auth.url, auth.password),
    queries: Object.entries(config.queries).map(([entity, query]) => ({
      ...query,
      name: entity,
      fields: fields[query.kind] ?? {},
      labels,
    })),
  };
}

/** Describes the connector itself, whatever database it is given. */
export function describePostgresConnector(): Description {
  const fields = [
    { name: "url", secret: true, required: true },
    { name: "password", secret: true, required: false },
  ];
  return {
    connector: "postgres",
    title: "PostgreSQL",
    description: "Product usage, or any other common record, from named queries on your own database.",
    job: "other",
    supportLevel: "beta",
    access: {
      summary: "Runs the configured queries in read-only transactions, for the whole workspace. Writes nothing.",
      scopes: [],
      writeScopes: [],
    },
    auth: [{ name: "url", type: "basic", fields }],
    config: z.toJSONSchema(configSchema, { io: "input" }),
    whyReadOnly: "It runs only read-only queries.",
    entities: [],
  };
}
