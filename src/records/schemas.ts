import { z } from "zod";

const text = z.string().nullable().default(null);
const texts = z.array(z.string()).default([]);
const number = z.number().nullable().default(null);
/** `YYYY-MM-DD` when the source gives only a day, otherwise an ISO 8601 instant in UTC. */
const moment = z.union([z.iso.date(), z.iso.datetime()]);
const time = moment.nullable().default(null);
const side = z.enum(["internal", "external", "unknown"]).default("unknown");

export const moneySchema = z.object({
  /** A decimal string in major units. Never a float. */
  amount: z.string().regex(/^-?\d+(\.\d+)?$/),
  /** An upper-case ISO 4217 code, or null when the source names none. */
  currency: text,
});
const money = moneySchema.nullable().default(null);

const impliedBySchema = z.array(z.object({ entity: z.string(), file: z.string().optional() }));

/** How the source ties a record to accounts, strongest first. */
const accountLinkSchema = z.object({
  /** Ids of account records in the same connection. */
  ids: texts,
  /** Ids of account records in some other system, such as a Salesforce id on a call. */
  crmIds: texts,
  /** Registrable domains, never free-mail ones. */
  domains: texts,
  /** Those of `domains` that are known only from a person's address. A name outranks them. */
  contactDomains: z.array(z.string()).optional(),
  names: texts,
  /** Those of its accounts that no list holds and that the row does not itself name, each with its `impliedBy`. */
  implied: z.array(z.object({ id: z.string(), name: z.string(), by: impliedBySchema })).optional(),
});

// A field that is `optional` is absent from records that an earlier release stored.
const base = {
  id: z.string().min(1),
  url: text,
  createdAt: time,
  updatedAt: time,
  /** Ids that this same record has in other systems. */
  externalIds: texts,
  /** The grants that open the record, of which a person must hold one. Null when the whole workspace may read it. */
  readers: z.array(z.string()).nullable().default(null),
  /** The source's own fields that the connection's `fields` shows as they are, by the name given there. */
  custom: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])).optional(),
};
const linked = { ...base, account: accountLinkSchema.prefault({}) };

const accountSchema = z.object({
  ...base,
  kind: z.literal("account"),
  name: z.string().min(1),
  /** Former and trading names. A request that gives one is offered the account, and never taken for it unasked. */
  aliases: z.array(z.string()).optional(),
  /** For an account that no list holds: the entities whose rows name it. It is hidden from whoever may read none. */
  impliedBy: impliedBySchema.optional(),
  /** Registrable domains, never free-mail ones. */
  domains: texts,
  /** Those of `domains` that are known only from a billing or contact address, which may be another company's. */
  contactDomains: z.array(z.string()).optional(),
  industry: text,
  employees: number,
  annualRevenue: money,
  founded: number,
  location: text,
  owner: text,
  description: text,
  parentId: text,
  parentName: text,
  /** Sync does not read this source's parents, so the account's subsidiaries must be asked for. */
  familyUnread: z.boolean().optional(),
  renewalDate: time,
  /** Annual recurring revenue: what the account pays us, unlike `annualRevenue`. */
  arr: moneySchema.nullable().optional(),
  /** The source's own label or score. */
  health: z.string().nullable().optional(),
  /** When the source last saw contact of any sort, including sorts that are not read as records. */
  lastContactAt: moment.nullable().optional(),
  /** The source holds emails that could not be read, so only `lastContactAt` can show that the account is silent. */
  emailsUnread: z.boolean().optional(),
});

const contactSchema = z.object({
  ...linked,
  kind: z.literal("contact"),
  name: text,
  email: text,
  title: text,
  phone: text,
});

const dealSchema = z.object({
  ...linked,
  kind: z.literal("deal"),
  name: text,
  /** The source's readable label. */
  stage: text,
  /** An `unknown` deal has a stage that was not understood, and counts as none of the other three. */
  status: z.enum(["open", "won", "lost", "unknown"]),
  amount: money,
  closeDate: time,
  owner: text,
  product: text,
  /** The source's label, such as "Renewal". */
  type: text,
  nextStep: text,
  /** The customer's people on the deal, with the source's label for each one's role. */
  contactRoles: z.array(z.object({ name: text, role: text, primary: z.boolean().default(false) })).optional(),
});

const turnSchema = z.object({ speaker: text, side, startMs: number, endMs: number, topic: text, text: z.string() });

const callSchema = z.object({
  ...linked,
  kind: z.literal("call"),
  title: text,
  startedAt: time,
  durationSeconds: number,
  /** Those who attended or spoke, and not those who were only invited. */
  participants: z.array(z.object({ name: text, email: text, title: text, side })).default([]),
  summary: text,
  /** The action items that the recorder listed, in its own words. */
  actionItems: z.array(z.object({ text: z.string(), startMs: number })).optional(),
  /** The recorder's trackers that fired, with each place where one did. */
  trackers: z.array(z.object({ name: z.string(), phrase: text, startMs: number })).optional(),
  turns: z.array(turnSchema).default([]),
});

const ticketSchema = z.object({
  ...linked,
  kind: z.literal("ticket"),
  /** The number that people use, where it is not the id. */
  number: z.string().nullable().optional(),
  subject: text,
  description: text,
  /** The source's readable label. */
  status: text,
  /** Null when the source does not say. */
  open: z.boolean().nullable().default(null),
  priority: z.enum(["urgent", "high", "normal", "low"]).nullable().default(null),
  requester: text,
  comments: z.array(z.object({ author: text, createdAt: time, internal: z.boolean(), text: z.string() })).default([]),
});

/** A piece of engineering work. Never a pull request. */
const issueSchema = z.object({
  ...linked,
  kind: z.literal("issue"),
  /** The name that people use, such as "ENG-12". */
  key: text,
  title: text,
  description: text,
  /** The source's readable label. */
  status: text,
  /** Work that is `dropped` was closed without being done. */
  state: z.enum(["open", "done", "dropped"]).nullable().default(null),
  priority: z.enum(["urgent", "high", "normal", "low"]).nullable().default(null),
  assignee: text,
  labels: texts,
  dueDate: time,
  closedAt: time,
  comments: z.array(z.object({ author: text, createdAt: time, text: z.string() })).default([]),
});

const invoiceSchema = z.object({
  ...linked,
  kind: z.literal("invoice"),
  number: text,
  status: z.enum(["draft", "open", "paid", "void", "uncollectible"]).nullable().default(null),
  amount: money,
  amountDue: money,
  dueDate: time,
  paidAt: time,
  /** How many automatic attempts to collect an unpaid invoice have failed. */
  failedAttempts: z.number().nullable().optional(),
});

const subscriptionSchema = z.object({
  ...linked,
  kind: z.literal("subscription"),
  plan: text,
  status: z.enum(["active", "trialing", "past_due", "paused", "ended", "unknown"]),
  /** The price of one billing interval. */
  amount: money,
  /** In words, such as "month" or "3 months". */
  interval: text,
  renewsAt: time,
  /** When it is set to end or, once `ended`, when it did. */
  cancelsAt: time,
});

/** How much of the product an account used in one period, by one measure. */
const usageSchema = z.object({
  ...linked,
  kind: z.literal("usage"),
  /** The source's name for what was measured, such as "seats" or "api_calls". */
  metric: text,
  /** The day of the reading or, where `grain` is known, the first day of the period. */
  period: z.iso.date().nullable().default(null),
  /** The length of the period. Null when the source does not say, and only the spacing of the periods can tell. */
  grain: z.enum(["day", "week", "month", "quarter", "year"]).nullable().default(null),
  value: number,
  /** How much the account's plan allows, in the unit of `value`. */
  entitlement: number,
});

/** Something written or logged about an account: a CRM note or activity. */
const messageSchema = z.object({
  ...linked,
  kind: z.literal("message"),
  type: z.enum(["note", "email", "meeting", "call", "task"]),
  subject: text,
  /** Plain text, without markup. */
  text,
  author: text,
  /** The time of the activity or, for a task, its due date. */
  at: time,
  done: z.boolean().nullable().default(null),
  /** Why a meeting or call did not take place, or an email did not arrive. Such a record is not contact. */
  outcome: z.enum(["no_show", "canceled", "rescheduled", "not_reached"]).nullable().optional(),
  /** Whether the author is one of ours or the customer's, where the source says. */
  side: z.enum(["internal", "external"]).nullable().optional(),
});

/** A message in the team's chat, with its thread. Unlike a `message`, it is not contact with the customer. */
const chatSchema = z.object({
  ...linked,
  kind: z.literal("chat"),
  channel: text,
  /** The channel's topic and purpose. */
  channelTopic: text,
  author: text,
  /** Plain text, without markup. */
  text,
  /** Oldest first. */
  replies: z.array(z.object({ author: text, createdAt: time, text: z.string() })).default([]),
});

const documentSchema = z.object({
  ...linked,
  kind: z.literal("document"),
  title: text,
  /** In words, such as "page" or "spreadsheet". */
  type: text,
  /** Plain text. Null when it has none that can be read. */
  text,
  /** The last person to change the document. */
  author: text,
});

/** A record as a connector's mapping produces it, before its provenance is added. */
export const mappedRecordSchema = z.discriminatedUnion("kind", [
  accountSchema,
  contactSchema,
  dealSchema,
  callSchema,
  ticketSchema,
  issueSchema,
  invoiceSchema,
  subscriptionSchema,
  usageSchema,
  messageSchema,
  chatSchema,
  documentSchema,
]);

export interface Provenance {
  connection: string;
  entity: string;
  fetchedAt: string;
  /** The record as the source gave it. */
  raw: Record<string, unknown>;
  /** The common fields that policy keeps from this reader. They are blank, whatever the source holds. */
  hidden?: string[];
}

export type Money = z.output<typeof moneySchema>;
export type Turn = z.output<typeof turnSchema>;
export type AccountLink = z.output<typeof accountLinkSchema>;
export type CommonRecord = z.output<typeof mappedRecordSchema> & Provenance;
export type RecordKind = CommonRecord["kind"];
export type RecordOf<Kind extends RecordKind> = Extract<CommonRecord, { kind: Kind }>;
