/*
 * records/ is the domain model: the common records that every connector maps to, and what each kind of them means.
 * Text search, hidden fields, linking and the model's prompt all read the table below, so a kind that is added to
 * schemas.ts does not compile until it has a row here.
 */
import { type CommonRecord, mappedRecordSchema, type RecordKind, type RecordOf, type Turn } from "./schemas.ts";

type FieldOf<Kind extends RecordKind> = Kind extends RecordKind ? keyof RecordOf<Kind> : never;

/** A piece of text by one author, such as a description or a comment. */
export interface Post {
  text: string | null;
  author?: string | null;
  internal?: boolean;
}

/** A kind's searchable text. The replica indexes `turns` and `posts` by place, so a change to them needs a full sync. */
interface TextSpec<Kind extends RecordKind> {
  /** With `bodyFields`, every field that the text is taken from. Hiding one of them by policy bars a text search. */
  headFields: FieldOf<Kind>[];
  /** Left out of a search hit that the model sees, since the passage stands for them. */
  bodyFields: FieldOf<Kind>[];
  /** A body field so long that the model gets it only by asking for the one record. */
  bulkField?: FieldOf<Kind>;
  /** Fields that repeat or sum up the text. They are hidden with it, and the model gets them only as it does `bulkField`. */
  derivedFields?: FieldOf<Kind>[];
  turns?(record: RecordOf<Kind>): Turn[];
  posts(record: RecordOf<Kind>): Post[];
}

/** Where a record may mention an account. The replica indexes these words, so a change needs a full sync. */
interface MentionSpec<Kind extends RecordKind> {
  /** Mentions count only in a record that has no account keys. */
  keysFirst?: boolean;
  texts(record: RecordOf<Kind>): (string | null)[];
  /** Channels or labels, which may be named for an account. */
  places?(record: RecordOf<Kind>): (string | null)[];
  topic?(record: RecordOf<Kind>): string | null;
}

interface KindSpec<Kind extends RecordKind> {
  /** The fields that the model's prompt offers for filters, besides `id` and `createdAt`. */
  promptFields: FieldOf<Kind>[];
  /** Null for a kind that text search does not cover. */
  text: TextSpec<Kind> | null;
  /** Null for a kind that is linked to accounts by its keys alone: ids, domains and names. */
  mentions: MentionSpec<Kind> | null;
  /** When the event took place, for a kind that can be logged before or after it. Default: `createdAt`. */
  happenedAt?(record: RecordOf<Kind>): string | null;
}

function headed(heading: string | null, text: string | null): string {
  return [heading, text].filter(Boolean).join("\n");
}

/** A document's title without its extension, by which "Acme.pdf" would pass for an address. */
export function titleOf({ title }: RecordOf<"document">): string {
  return (title ?? "").replace(/\.(?:pdf|docx?|xlsx?|pptx?|txt|md|csv|html?)$/i, "");
}

const KINDS = {
  account: {
    promptFields: ["name", "domains", "industry", "employees", "owner", "renewalDate", "arr", "health"],
    text: null,
    mentions: null,
  },
  contact: { promptFields: ["name", "email", "title"], text: null, mentions: null },
  deal: {
    promptFields: ["name", "stage", "status", "amount", "closeDate", "owner", "product", "type"],
    text: null,
    mentions: null,
  },
  call: {
    promptFields: ["title", "startedAt", "durationSeconds"],
    text: {
      headFields: ["title", "summary"],
      bodyFields: ["turns"],
      bulkField: "turns",
      derivedFields: ["actionItems", "trackers"],
      turns: ({ turns }) => turns,
      posts: ({ summary }) => [{ text: summary }],
    },
    mentions: null,
    happenedAt: ({ startedAt }) => startedAt,
  },
  ticket: {
    promptFields: ["subject", "open", "priority", "requester"],
    text: {
      headFields: ["subject"],
      bodyFields: ["description", "comments"],
      posts: ({ subject, description, requester, comments }) => [
        { text: headed(subject, description), author: requester },
        ...comments,
      ],
    },
    mentions: null,
  },
  issue: {
    promptFields: ["key", "title", "state", "priority", "assignee"],
    text: {
      headFields: ["title"],
      bodyFields: ["description", "comments"],
      posts: ({ title, description, comments }) => [{ text: headed(title, description) }, ...comments],
    },
    mentions: {
      // An issue that is filed under one customer is not another's for naming it.
      keysFirst: true,
      texts: ({ title, description, comments }) => [title, description, ...comments.map(({ text }) => text)],
      places: ({ labels }) => labels,
    },
  },
  invoice: { promptFields: ["number", "status", "amount", "amountDue", "dueDate"], text: null, mentions: null },
  subscription: { promptFields: ["plan", "status", "amount", "renewsAt", "cancelsAt"], text: null, mentions: null },
  usage: {
    promptFields: ["metric", "period", "grain", "value", "entitlement"],
    text: null,
    mentions: null,
    happenedAt: ({ period }) => period,
  },
  message: {
    promptFields: ["type", "subject", "author", "at", "done"],
    text: {
      headFields: ["subject"],
      bodyFields: ["text"],
      posts: ({ subject, text, author }) => [{ text: headed(subject, text), author }],
    },
    mentions: null,
    happenedAt: ({ type, at }) => (type === "task" ? null : at),
  },
  chat: {
    promptFields: ["channel", "author"],
    text: { headFields: [], bodyFields: ["text", "replies"], posts: (chat) => [chat, ...chat.replies] },
    mentions: {
      texts: (chat) => [chat, ...chat.replies].map(({ text }) => text),
      places: ({ channel }) => [channel],
      topic: ({ channelTopic }) => channelTopic,
    },
  },
  document: {
    promptFields: ["title", "type", "author"],
    text: {
      headFields: ["title"],
      bodyFields: ["text"],
      bulkField: "text",
      posts: ({ title, text }) => [{ text: headed(title, text) }],
    },
    mentions: { texts: (document) => [titleOf(document), document.text] },
  },
} satisfies { [Kind in RecordKind]: KindSpec<Kind> };

type KindWith<Part extends "text" | "mentions"> = {
  [Kind in RecordKind]: (typeof KINDS)[Kind][Part] extends null ? never : Kind;
}[RecordKind];

/** A record that can be linked to accounts by what it says. */
export type Written = RecordOf<KindWith<"mentions">>;

/** A kind's row of the table. Its functions take only records of that kind. */
export function specOf(kind: RecordKind): KindSpec<RecordKind> {
  return KINDS[kind];
}

export const RECORD_SCHEMAS = new Map(mappedRecordSchema.options.map((schema) => [schema.shape.kind.value, schema]));
export const RECORD_KINDS = [...RECORD_SCHEMAS.keys()];
export const TEXT_KINDS = RECORD_KINDS.filter((kind): kind is KindWith<"text"> => KINDS[kind].text !== null);

/** Every field that a text search reads, of whichever kinds have it. */
export const TEXT_FIELDS: ReadonlySet<string> = new Set(
  TEXT_KINDS.flatMap((kind) => [...KINDS[kind].text.headFields, ...KINDS[kind].text.bodyFields]),
);

const WRITTEN_KINDS = new Set<string>(RECORD_KINDS.filter((kind) => KINDS[kind].mentions !== null));

/** Whether records of a kind can be linked to accounts by what they say. */
export function isWrittenKind(kind: string): boolean {
  return WRITTEN_KINDS.has(kind);
}

export function isWritten(record: CommonRecord): record is Written {
  const { mentions } = specOf(record.kind);
  if (!mentions || record.kind === "account") return false;
  const { ids, crmIds, domains, names } = record.account;
  return !mentions.keysFirst || [ids, crmIds, domains, names].every((keys) => keys.length === 0);
}

export function happenedAt(record: CommonRecord): string | null {
  return specOf(record.kind).happenedAt?.(record) ?? record.createdAt;
}
