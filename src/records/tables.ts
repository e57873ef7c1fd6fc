// The tables, declared once from the record kinds. SQL, destinations, the model's prompt and the reference are made from this.
import { FINDING_TOPICS, FINDING_TYPES } from "./findings.ts";
import type { RecordKind, RecordOf } from "./schemas.ts";

export const MONEY_DIGITS = 38;
export const MONEY_SCALE = 6;
export const DECIMAL = `DECIMAL(${MONEY_DIGITS},${MONEY_SCALE})` as const;

/** A `TIMESTAMP` is in UTC, and so is the `DATE` of an instant. */
export type ColumnType =
  "VARCHAR" | "VARCHAR[]" | "BOOLEAN" | "BIGINT" | "DOUBLE" | typeof DECIMAL | "DATE" | "TIMESTAMP";

export interface Column {
  name: string;
  type: ColumnType;
  description: string;
  /** Every value that it can have, besides null, where they are fixed. */
  values?: readonly string[];
  /** The record's field that it shows, such as `closeDate` or `custom.Region`. */
  field?: string;
  /** The part of that field: of money, or of each item in a list. */
  part?: string;
}

export interface Table {
  name: TableName;
  description: string;
  /** The kind of record that each row is. Null for a table that is worked out from records. */
  kind: RecordKind | null;
  columns: Column[];
}

export const TABLE_NAMES = [
  "accounts",
  "contacts",
  "deals",
  "calls",
  "tickets",
  "invoices",
  "subscriptions",
  "issues",
  "messages",
  "usage",
  "findings",
  "signals",
  "changes",
] as const;

export type TableName = (typeof TABLE_NAMES)[number];

type Spec = [type: ColumnType | "money" | readonly string[], description: string, part?: string];
/** Fields that say where a record is from or who may read it, or that only help to link it. */
type Unshown =
  "kind" | "raw" | "readers" | "custom" | "account" | "externalIds" | "fetchedAt" | "contactDomains" | "hidden";
type Shared = "id" | "connection" | "entity" | "url" | "createdAt" | "updatedAt";
/** A field that is added to a kind does not compile until it has a column here, or null for none. */
type Specs<Kind extends RecordKind> = Record<Exclude<keyof RecordOf<Kind>, Unshown | Shared>, Spec | null>;

const PRIORITIES = ["urgent", "high", "normal", "low"];

export function snakeCase(field: string): string {
  return field.replace(/(?<=[\p{Ll}\d])(?=\p{Lu})/gu, "_").toLowerCase();
}

function column(name: string, type: ColumnType | readonly string[], description: string): Column {
  return typeof type === "string" ? { name, type, description } : { name, type: "VARCHAR", description, values: type };
}

function columnsOf(specs: Record<string, Spec | null>): Column[] {
  return Object.entries(specs).flatMap(([field, spec]): Column[] => {
    if (!spec) return [];
    const [type, description, part] = spec;
    const name = snakeCase(field);
    if (type !== "money") return [{ ...column(name, type, description), field, ...(part && { part }) }];
    const currency = field === "amount" ? "currency" : `${name}_currency`;
    const meaning = `The ISO code for \`${name}\`. Null when the source names none.`;
    return [
      { name, type: DECIMAL, description, field, part: "amount" },
      { name: currency, type: "VARCHAR", description: meaning, field, part: "currency" },
    ];
  });
}

const CONNECTION = column("connection", "VARCHAR", "The connection that holds the record.");
const ENTITY = column("entity", "VARCHAR", "The connection's name for such records.");
const RECORD_ID = column("record_id", "VARCHAR", "The record's id in its source.");
const ACCOUNT = [
  column("account_id", "VARCHAR", "Joins `accounts.id`. Null where no account is known."),
  column("account_name", "VARCHAR", "That account's name."),
];
const ACCOUNTS = [
  ...ACCOUNT,
  column("account_ids", "VARCHAR[]", "Every account of the record, where `account_id` is only the first."),
];
const STAMPS = columnsOf({
  url: ["VARCHAR", "The record's page in its source."],
  createdAt: ["TIMESTAMP", "When the record was made."],
  updatedAt: ["TIMESTAMP", "When it was last edited."],
});

function records<Kind extends RecordKind>(kind: Kind, description: string, specs: Specs<Kind>): Omit<Table, "name"> {
  const id = column("id", "VARCHAR", "The record's id in its source. Unique with `connection` and `entity`.");
  return { kind, description, columns: [id, CONNECTION, ...ACCOUNTS, ...columnsOf(specs), ...STAMPS, ENTITY] };
}

const ACCOUNT_FIELDS: Specs<"account"> = {
  name: ["VARCHAR", "The company's name."],
  aliases: ["VARCHAR[]", "Former and trading names."],
  domains: ["VARCHAR[]", "Its web domains."],
  industry: ["VARCHAR", "The source's label."],
  employees: ["BIGINT", "How many people it employs."],
  annualRevenue: ["money", "The company's own revenue, not what it pays us."],
  founded: ["BIGINT", "The year."],
  location: ["VARCHAR", "Where it is based."],
  owner: ["VARCHAR", "Our person in charge of it."],
  description: ["VARCHAR", "What it does."],
  parentId: ["VARCHAR", "Its parent company, which joins `accounts.id`."],
  parentName: ["VARCHAR", "That company's name."],
  renewalDate: ["DATE", "When its contract renews, as the account's record says."],
  arr: ["money", "Annual recurring revenue: what it pays us."],
  health: ["VARCHAR", "The source's label or score."],
  lastContactAt: ["TIMESTAMP", "The last contact, where the account's record gives it."],
  impliedBy: null,
  familyUnread: null,
  emailsUnread: null,
};

const DECLARED: Record<TableName, Omit<Table, "name">> = {
  accounts: {
    kind: "account",
    description:
      "One row for each company, linked across connections. A field comes from the first record that has it.",
    columns: [
      column("id", "VARCHAR", "The company, as `CONNECTION:ID` of its leading record. Other tables' `account_id`."),
      column("connection", "VARCHAR", "The connection of its leading record."),
      column("account_id", "VARCHAR", "The same as `id`."),
      column("account_name", "VARCHAR", "The same as `name`."),
      ...columnsOf(ACCOUNT_FIELDS),
      ...STAMPS,
      column("connections", "VARCHAR[]", "Every connection that has a record of the company."),
      ENTITY,
      column("record_id", "VARCHAR", "Its leading record's id in the source."),
    ],
  },
  contacts: records("contact", "The customers' people.", {
    name: ["VARCHAR", "The person's name."],
    email: ["VARCHAR", "Their address."],
    title: ["VARCHAR", "Their job."],
    phone: ["VARCHAR", "Their number."],
  }),
  deals: records("deal", "Sales opportunities. One that two connections hold is here once.", {
    name: ["VARCHAR", "The deal's name."],
    stage: ["VARCHAR", "The source's label."],
    status: [["open", "won", "lost", "unknown"], "What the stage means. `unknown` is none of the other three."],
    amount: ["money", "The deal's value."],
    closeDate: ["DATE", "When it closed, or is expected to."],
    owner: ["VARCHAR", "Our person on the deal."],
    product: ["VARCHAR", "What is sold."],
    type: ["VARCHAR", "The source's label, such as Renewal."],
    nextStep: ["VARCHAR", "The next step, as written."],
    contactRoles: ["VARCHAR[]", "The names of the customer's people on the deal.", "name"],
  }),
  calls: records("call", "Recorded calls, without their transcripts.", {
    title: ["VARCHAR", "The call's title."],
    startedAt: ["TIMESTAMP", "When it began."],
    durationSeconds: ["DOUBLE", "Its length."],
    participants: ["VARCHAR[]", "Those who attended, by name or else by address.", "name"],
    summary: ["VARCHAR", "The recorder's summary."],
    actionItems: ["VARCHAR[]", "The recorder's action items.", "text"],
    trackers: ["VARCHAR[]", "The recorder's trackers, once for each time that one fired.", "name"],
    turns: null,
  }),
  tickets: records("ticket", "Support tickets, without their comments.", {
    number: ["VARCHAR", "The number that people use, where it is not the id."],
    subject: ["VARCHAR", "The ticket's subject."],
    description: ["VARCHAR", "Its first message."],
    status: ["VARCHAR", "The source's label. Use `open` to tell whether it is solved."],
    open: ["BOOLEAN", "Whether it is unsolved. Null when that is not known."],
    priority: [PRIORITIES, "How pressing it is."],
    requester: ["VARCHAR", "Who raised it."],
    comments: null,
  }),
  invoices: records("invoice", "Invoices sent to customers.", {
    number: ["VARCHAR", "The invoice's number."],
    status: [["draft", "open", "paid", "void", "uncollectible"], "`open` is sent and unpaid."],
    amount: ["money", "Its total."],
    amountDue: ["money", "What is still to be paid. Null where the source does not say."],
    dueDate: ["DATE", "When payment is due."],
    paidAt: ["TIMESTAMP", "When it was paid."],
    failedAttempts: ["BIGINT", "Failed attempts to collect it."],
  }),
  subscriptions: records("subscription", "Recurring plans in a billing system.", {
    plan: ["VARCHAR", "The plan's name."],
    status: [["active", "trialing", "past_due", "paused", "ended", "unknown"], "Where it stands."],
    amount: ["money", "The price of one `interval`."],
    interval: ["VARCHAR", "In words, such as month or 3 months."],
    renewsAt: ["TIMESTAMP", "When it next renews."],
    cancelsAt: ["TIMESTAMP", "When it is set to end, or did."],
  }),
  issues: records("issue", "Engineering work, without its comments.", {
    key: ["VARCHAR", "The name that people use, such as ENG-12."],
    title: ["VARCHAR", "The issue's title."],
    description: ["VARCHAR", "Its text."],
    status: ["VARCHAR", "The source's label."],
    state: [["open", "done", "dropped"], "What the status means."],
    priority: [PRIORITIES, "How pressing it is."],
    assignee: ["VARCHAR", "Who has it."],
    labels: ["VARCHAR[]", "Its labels."],
    dueDate: ["DATE", "When it is due."],
    closedAt: ["TIMESTAMP", "When it was closed."],
    comments: null,
  }),
  messages: records("message", "Notes, emails and activities logged about an account.", {
    type: [["note", "email", "meeting", "call", "task"], "What was logged."],
    subject: ["VARCHAR", "Its subject."],
    text: ["VARCHAR", "Its plain text."],
    author: ["VARCHAR", "Who wrote it."],
    at: ["TIMESTAMP", 'When it took place, or when a task is due. Write it as "at", in quotes.'],
    done: ["BOOLEAN", "Whether a task is done."],
    outcome: [["no_show", "canceled", "rescheduled", "not_reached"], "Why it did not take place, if it did not."],
    side: [["internal", "external"], "Whether the author is ours or the customer's."],
  }),
  usage: records("usage", "How much of the product an account used in one period, by one measure.", {
    metric: ["VARCHAR", "What was measured, such as seats."],
    period: ["DATE", "The day of the reading, or the first of its period."],
    grain: [["day", "week", "month", "quarter", "year"], "The period's length, where the source says."],
    value: ["DOUBLE", "How much was used."],
    entitlement: ["DOUBLE", "How much the plan allows."],
  }),
  findings: {
    kind: null,
    description:
      "What was found in calls, tickets and messages, which is not every mention. Trust a label only if `asserted`.",
    columns: [
      column("id", "VARCHAR", "The finding."),
      CONNECTION,
      ...ACCOUNTS,
      column("type", FINDING_TYPES, "What was found. Null for a candidate, which is only a quote."),
      column("topic", FINDING_TOPICS, "What a blocker, objection or resolution is about."),
      column("asserted", "BOOLEAN", "False for a candidate, whose meaning is not known."),
      column("status", ["open", "overdue", "met"], "Of a blocker, objection or commitment, as a brief tracks it."),
      column("quote", "VARCHAR", "The exact words."),
      column("speaker", "VARCHAR", "Who said them."),
      column("side", ["internal", "external", "unknown"], "Whether the speaker is ours or the customer's."),
      column("at", "TIMESTAMP", 'When they were said. Write it as "at", in quotes.'),
      column("name", "VARCHAR", "The competitor that it names."),
      column("due", "DATE", "The day that a commitment or a timeline gives."),
      column("times", "BIGINT", "In how many conversations it was said."),
      column("kind", "VARCHAR", "The kind of record that holds the words."),
      ENTITY,
      RECORD_ID,
    ],
  },
  signals: {
    kind: null,
    description: "What calls for action on each account now, as briefs and deal risk find it.",
    columns: [
      column("id", "VARCHAR", "The signal."),
      ...ACCOUNT,
      column("kind", "VARCHAR", "Such as renewal-at-risk, urgent-ticket, gone-quiet or slipped-deal."),
      column("risk", "BOOLEAN", "False for a reminder."),
      column("points", "BIGINT", "What its kind adds, once, to the risk score of each open deal of the account."),
      column("deal_points", "BIGINT", "What a setback, such as a cut amount, adds to the score of its own deal alone."),
      column("headline", "VARCHAR", "The signal in a few words."),
      column("text", "VARCHAR", "The particulars."),
      column("action", "VARCHAR", "What to do."),
      column("connection", "VARCHAR", "The connection of the first record that it rests on."),
      ENTITY,
      RECORD_ID,
    ],
  },
  changes: {
    kind: null,
    description: "History: a row for each field that changed, and for each record that came or went.",
    columns: [
      column("id", "VARCHAR", "The change."),
      CONNECTION,
      ...ACCOUNTS,
      column("kind", "VARCHAR", "The kind of record, such as deal."),
      RECORD_ID,
      column(
        "type",
        ["created", "changed", "deleted", "lost", "found"],
        "`lost` is out of sight, and `found` is back.",
      ),
      column("field", "VARCHAR", "The column that changed, such as close_date. Null unless `type` is `changed`."),
      column("old_value", "VARCHAR", "Its value before, as text. Null for none, and for long text."),
      column("new_value", "VARCHAR", "Its value after."),
      column("old_currency", "VARCHAR", "For money, the currency of `old_value`."),
      column("new_currency", "VARCHAR", "For money, the currency of `new_value`."),
      column("changed_at", "TIMESTAMP", "The source's time for the change, or else `seen_at`."),
      column("seen_at", "TIMESTAMP", "When a sync saw it."),
      ENTITY,
    ],
  },
};

/** Each table with the columns that it always has. A workspace's custom fields come after them. */
export const TABLES = Object.fromEntries(TABLE_NAMES.map((name) => [name, { name, ...DECLARED[name] }])) as Record<
  TableName,
  Table
>;

export function isTableName(name: string): name is TableName {
  return Object.hasOwn(TABLES, name);
}

/** Ends the checkpoint of an appended load that has every record, so that a reader can start from it. */
export const WHOLE_LOAD = "_all";
