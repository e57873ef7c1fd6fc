import { z } from "zod";
import { RECORD_KINDS } from "../../../records/kinds.ts";
import { portalSchema } from "../../web/browser/schema.ts";
import { webhookSchema } from "../../webhooks/schema.ts";
import { actionSchema, errorRuleSchema } from "./action-schema.ts";
import { authSchemeSchema } from "./auth-schema.ts";
import { count, expression, identifier, paramsSchema, source, template } from "./parts.ts";

const rates = {
  perSecond: z.number().positive().optional().describe("Requests a second."),
  perMinute: count.optional().describe("Requests a minute."),
};

export const quotaSchema = z.strictObject({
  ...rates,
  perDay: count.optional().describe("The sum of the actions' costs in a UTC day."),
  reserve: z.number().min(0).max(1).optional().describe("The share of perDay that background work leaves alone."),
  concurrency: count.optional().describe("Requests in flight. By default, 16."),
  buckets: z.record(identifier, z.strictObject(rates)).optional().describe("Further limits, for some actions."),
});

const tableSchema = z.strictObject({
  ...source,
  given: expression.optional().describe("Rows from $config. When there are any, the read is not made."),
  rows: expression.optional().describe("The rows within each record."),
  key: expression.default("=id").describe("A row's key. $NAME(key) gives that row, and $NAME() gives all."),
  ttlSeconds: z.number().min(0).default(600).describe("How long its rows are kept."),
  maxPages: count.default(100).describe("The most pages that are read."),
  optional: z.boolean().default(false).describe("When the vendor refuses it, it is empty and that is not a gap."),
  keepOnFailure: z
    .boolean()
    .optional()
    .describe("While the vendor fails, the last rows stay in use. Not for a table that decides who may read."),
});

const joinSchema = z.strictObject({
  ...source,
  when: expression.optional().describe("Which rows need it."),
  key: expression.optional().describe("The key or keys of a record. By default, its id."),
  match: expression.optional().describe("The key of a joined row. With it, one request takes many keys."),
  batch: count
    .default(100)
    .describe("With match, how many keys one request takes, as $keys. Otherwise params has $key."),
  maxPages: count.default(20).describe("The most pages for one read."),
  required: z.boolean().default(false).describe("Without it a record is withheld."),
  essential: z
    .boolean()
    .default(false)
    .describe("Without it a record is not given, and a refusal fails the sync pass or the lookup step."),
  keep: z
    .strictObject({
      fields: z.array(identifier).min(1).describe("The fields that stay."),
      when: expression.describe("$turn is false in it while quick is saving requests on this row."),
    })
    .optional()
    .describe(
      "In a sync, when this holds for a row and its $stored record, these fields stay and the read is not made.",
    ),
  optional: z.boolean().optional().describe("A refusal is no gap. The join is then empty, or null if it is forbidden."),
  keepSeconds: count.optional().describe("How long each key's rows are kept in memory, for a costly read."),
});

const deletionsSchema = z.strictObject({
  ...source,
  id: expression.default("=id").describe("The deleted record's id."),
  updatedAt: expression.optional().describe("With it, these rows too move the next pass's $since forward."),
});

const logSchema = z.strictObject({
  ...source,
  updatedAt: expression.describe("The time of an entry, which $since filters by."),
  reread: expression.optional().describe("The id of an entry's record, which is then read through the entity's get."),
});

const movedSchema = z.strictObject({
  ...source,
  updatedAt: expression.describe("The time of a parent, which $since filters by."),
  when: expression.describe("True for a parent whose children are read again."),
  children: z
    .strictObject({ ...source, id: expression.describe("A child's id.") })
    .describe("Lists the children of the parent $item."),
});

const changesSchema = z.strictObject({
  from: source.from
    .optional()
    .describe("The read. By default, list. Use $startedAt and not $now(), so that every page has the same query."),
  params: source.params,
  each: identifier.optional().describe("A table. The read is made for each of its rows, as $item."),
  updatedAt: expression.optional().describe("The time that $since filters by. Without it every pass is full."),
  order: z.enum(["updatedAt", "id"]).optional().describe("What the results ascend by."),
  overlapSeconds: z.number().min(0).default(300).describe("How far before the newest time seen the next pass starts."),
  fullEverySeconds: count
    .default(86_400)
    .describe("How often a pass is full anyway, to find deletions that nothing reports."),
  removed: z
    .union([deletionsSchema, z.array(deletionsSchema)])
    .optional()
    .describe("The vendor's list of deletions since $since. If one is refused or cut short, the pass becomes full."),
  watch: z
    .strictObject({
      ...source,
      when: expression.describe("True for a mapped record that is to be watched."),
      perPass: count.optional().describe("A pass reads only this many: those that were read longest ago."),
      each: identifier.optional().describe("A table. Watched records that no read for its rows lists are read by id."),
      where: expression.optional().describe("True for a mapped record that is worth storing again."),
      moved: movedSchema
        .optional()
        .describe("Parents changed since $since, whose children are read as watched ones are."),
    })
    .optional()
    .describe("Records that each incremental pass reads again, by the list $keys, however old they are."),
  reuse: expression.optional().describe("True for a row whose stored record will do, if the row has not changed."),
  recheck: z
    .strictObject({ ...source, latest: count.optional().describe("How many records, if fewer than 500.") })
    .optional()
    .describe("Lists the records $keys. Each incremental pass removes the latest that have gone or become private."),
  related: z
    .strictObject({
      ...source,
      id: expression.describe("The id of the record that a row belongs to."),
      updatedAt: expression.describe("The time of a row, which $since filters by."),
      reread: z.strictObject(source).describe("Lists the records $keys."),
    })
    .optional()
    .describe("Lists joined rows that changed after $since. Each incremental pass reads their records again."),
  quick: z
    .strictObject({
      aboveRows: count.describe("How many rows make a pass large."),
      withinSeconds: count.describe("A full pass counts only rows as recent as this."),
      forSeconds: count.describe("How long $quick lasts. An older row then has its $turn in one full pass of 14."),
    })
    .optional()
    .describe(
      "After a pass that listed more recent rows than this, the passes of the next forSeconds have $quick set.",
    ),
  log: logSchema.optional().describe("What incremental passes read instead."),
});

const sourceFieldsSchema = z.strictObject({
  value: expression.optional().describe("The value of $field in a row. By default, its own key or dotted path."),
  currency: expression.optional().describe("The currency of a row's amounts. By default, that of its mapped ones."),
  list: z
    .strictObject({
      ...source,
      name: expression.default("=name").describe("What $field and $extraFields call the field."),
      label: expression.optional().describe("What people call it. A connection may name it so too."),
      type: expression.optional().describe("The field's type in the source."),
      custom: expression.optional().describe("True for a field that the company added."),
      others: z
        .array(z.string())
        .optional()
        .describe("A row's own keys, which exist although the list leaves them out."),
    })
    .optional()
    .describe("Reads the source's description of each field."),
});

const entitySchema = z.strictObject({
  description: z.string().optional().describe("Shown to callers and the model."),
  kind: z.enum(RECORD_KINDS).optional().describe("The kind of common record that each row is. It needs map."),
  rows: expression.optional().describe("For lookups and sync: the rows within each row that is read."),
  id: expression.default("=id").describe("The row's id."),
  actions: z
    .partialRecord(z.enum(["list", "get", "search", "create", "update", "delete", "download"]), actionSchema)
    .describe("For a second endpoint of one sort, add another entity."),
  check: z.strictObject(source).optional().describe("A cheap read that proves access to it."),
  gap: expression.optional().describe("Words for what every read of it lacks, from tables. A check says them too."),
  inherits: z
    .array(identifier)
    .optional()
    .describe("Entities that hold the same matter. A `restrict`, `deny` or `hide` on one of them covers this one too."),
  private: expression.optional().describe("True for a record that nobody is given."),
  sharingUnread: z
    .array(
      z.strictObject({
        when: expression.describe("True for such a record."),
        unless: expression.optional().describe("True where its readers are whole after all."),
        why: z.string().describe("The gap, for operators."),
      }),
    )
    .optional()
    .describe("Mapped records whose `readers` may lack someone. Any makes a gap. Only `unless` can use tables."),
  visibleTo: z
    .union([
      z.literal("everyone"),
      z.strictObject({
        readersOf: identifier.describe("The entity whose record decides."),
        field: z.string().describe("The row's field with that record's id."),
      }),
    ])
    .optional()
    .describe("For an entity with no kind, under per-person permissions: who gets a row. The default is nobody."),
  removed: expression.optional().describe("True for a record that research and sync treat as gone."),
  replaces: expression.optional().describe("The ids of records that were merged into this one, and so are gone."),
  optional: z.boolean().optional().describe("When the vendor refuses the entity, sync finds none, and does not fail."),
  joins: z
    .record(identifier, joinSchema)
    .default({})
    .describe("Further reads for each page, in order. Each gives a row the list $NAME."),
  map: template
    .optional()
    .describe(
      "The fields of the common record. Its readers are the grants that may read it: null for everyone, and no value for nobody.",
    ),
  sourceFields: sourceFieldsSchema.optional().describe("How to read the fields that a connection's `fields` names."),
  labelled: z
    .partialRecord(z.enum(["priority", "stage", "status", "type"]), expression)
    .optional()
    .describe("The source's own labels, to which a connection's `labels` gives meanings."),
  changes: changesSchema.prefault({}).describe("How sync finds what changed. Without it, each sync lists everything."),
});

const stepSchema = z
  .strictObject({
    ...source,
    when: expression
      .optional()
      .describe("Whether to make the read. Guard each filter, since a parameter with no value is left out."),
    optional: z.boolean().optional().describe("When the vendor refuses it, it finds nothing and that is not a gap."),
    ifFailed: identifier.optional().describe("An earlier step. This one runs only when that one has failed."),
    each: expression.optional().describe("The read is made for each value, as $item."),
    batch: count.optional().describe("Makes $item a list of up to this many values."),
    where: expression.optional().describe("Keeps a row. It runs before joins."),
    as: z
      .union([identifier, z.literal(false)])
      .optional()
      .describe("The entity that maps the rows, or false when only later steps use them."),
    link: z
      .partialRecord(z.enum(["ids", "crmIds", "domains", "names"]), expression)
      .optional()
      .describe("Keys to add to each record's account."),
    maxPages: count.default(10).describe("For each read. Stopping there is a gap."),
    scan: z
      .strictObject({
        keepSeconds: z.number().min(0).max(60).default(0).describe("Also reuses a scan that ended this recently."),
      })
      .optional()
      .describe("For a read that is the same for every account: lookups share its pages, and joins run once."),
  })
  .meta({ id: "step" });

export const definitionSchema = z.strictObject({
  name: z
    .string()
    .regex(/^[a-z][a-z0-9-]*$/, "must be lower-case letters, digits or dashes")
    .describe("Its name in the catalog."),
  title: z.string().optional().describe("Shown to people."),
  version: z
    .string()
    .regex(/^\d+\.\d+\.\d+$/, "must look like 1.0.0")
    .describe("Such as 1.0.0."),
  description: z.string().describe("Shown in the catalog."),
  job: z
    .enum(["crm", "calls", "support", "billing", "chat", "engineering", "documents", "other"])
    .default("other")
    .describe("What the system is for. A catalog groups by it."),
  supportLevel: z
    .enum(["stable", "beta", "custom"])
    .default("custom")
    .describe("Stable has run against a live account. Beta is tested, but not against one."),
  access: z
    .strictObject({
      summary: z.string().describe("What it reads and writes, in plain words."),
      scopes: z.array(z.string()).default([]).describe("The least that reading needs."),
      writeScopes: z.array(z.string()).default([]).describe("The least that writing needs."),
    })
    .describe("What it needs from the vendor."),
  shared: z.unknown().optional().describe("A place for YAML anchors. It has no other effect."),
  baseUrl: z
    .string()
    .regex(/^(https?:\/\/\S+|\{\w+\}(\/\S*)?)$/, "must be an http or https URL")
    .optional()
    .describe("It may hold {name} config values. Without it, a connection must give its own."),
  formerPaths: z
    .record(z.string().startsWith("/"), z.string().startsWith("/"))
    .default({})
    .describe("Starts of paths, each with its form in an earlier API version, for a server that knows only that."),
  config: paramsSchema.default({}).describe("What a connection's config takes. quota and http are reserved."),
  auth: z
    .record(identifier, authSchemeSchema)
    .default({})
    .describe(
      "Schemes. A connection gets the complete one that uses most of its fields, or the one that its auth.scheme names.",
    ),
  headers: template.optional().describe("Sent with every request."),
  idempotencyHeader: z
    .string()
    .optional()
    .describe("The header in which the vendor takes a key. With it, writes are retried."),
  quota: quotaSchema.default({}).describe("The vendor's limits."),
  errors: z
    .array(errorRuleSchema)
    .default([])
    .describe("The first rule that fits decides: the action's, then these, then the HTTP status."),
  errorMessage: expression.optional().describe("Where the vendor's message is, when it is in no usual field."),
  check: z.strictObject(source).optional().describe("A cheap read that proves the credentials."),
  browser: portalSchema.optional().describe("For actions with `browse`: how to sign in, and what pages may reach."),
  grants: z.string().optional().describe("The name of a code hook that says who holds which grants."),
  grantsOptIn: z
    .boolean()
    .optional()
    .describe("`grants` and `readers` apply only to a connection that sets the boolean `sharing` of `config`."),
  tables: z
    .record(identifier, tableSchema)
    .default({})
    .describe("Small lists that are read once and kept, such as owners."),
  entities: z.record(identifier, entitySchema).describe("By name."),
  refused: z
    .array(
      z.strictObject({
        entity: z.string().describe("Its entity."),
        action: z.string().describe("Its action."),
        request: z.string().describe("Its method and path."),
        reason: z.string().describe("What a call to it is told."),
      }),
    )
    .optional()
    .describe("The vendor's operations that this connector does not run, and why."),
  webhook: webhookSchema.optional().describe("How the vendor's deliveries are verified, and which records they name."),
  findAccounts: z
    .record(identifier, stepSchema)
    .default({})
    .describe("Steps that get { name, domain, id }. Those named byParent… get { parentIds }, and find subsidiaries."),
  accountRecords: z
    .record(identifier, stepSchema)
    .default({})
    .describe(
      "Steps that get { ids, crmIds, domains, names }. They run at once, but one that mentions $earlier waits for that step.",
    ),
});

export type Definition = z.output<typeof definitionSchema>;
export type Entity = z.output<typeof entitySchema>;
export type Join = z.output<typeof joinSchema>;
export type Step = z.output<typeof stepSchema>;
export type Table = z.output<typeof tableSchema>;
export type Quota = z.output<typeof quotaSchema>;

export function definitionJsonSchema(): object {
  return z.toJSONSchema(definitionSchema, { io: "input", target: "draft-7" });
}
