// connectors/ speaks to vendors, folders of files and MCP servers. The layers above see each as a `Connection`.

import type { AccountLink, CommonRecord, RecordKind, RecordOf } from "../records/schemas.ts";
import type { Row } from "../support/collections.ts";
import type { RemoteAgent } from "./a2a/agent.ts";
import type { SourceField } from "./own-fields/setting.ts";
import type { Webhook } from "./webhooks/schema.ts";

export type Action = "list" | "get" | "search" | "create" | "update" | "delete" | "download";
export type Params = Record<string, unknown>;

export interface CallOptions {
  signal?: AbortSignal | undefined;
  /** Background work leaves a reserve of the vendor's quota to interactive work, which is the default. */
  priority?: "interactive" | "background";
  /** For `execute`: entities that the caller may not read. An account that only their rows name is left out. */
  hiddenEntities?: string[];
  /** For a connection that `readsWebsites`: the sites of the account concerned, which the caller may read. */
  websites?: string[] | undefined;
  /** Marks a reading of permissions, which may spend what is held back for it, and adds up its cost. */
  permissions?: { spent: number };
  /** For sync's reads of given records, whose 5xx says nothing of the vendor's health. `again` is not retried. */
  ofRecords?: "first" | "again";
  /** The read only shows that the connection works, so its first rows will do. */
  isCheck?: boolean;
  /** For a write to a vendor that takes one: repeating the call with the same key applies it once. */
  idempotencyKey?: string | undefined;
}

/** The site of an account that the whole workspace may read, and what ties a page to that account. */
export interface AccountSite {
  home: string;
  /** The account's name, by which a quote is chosen. It is not stored with the pages. */
  name: string;
  account: Partial<AccountLink>;
  /** The index terms of the account. Its stored pages are for those who may read an account that has one. */
  readers: string[];
}

export interface HeldPage {
  id: string;
  fetchedAt: string;
}

export interface ChangeOptions extends CallOptions {
  /** For a connection that `readsWebsites`: every site whose pages may be stored, and every page that is. */
  sites?: { open: AccountSite[]; held: HeldPage[] } | undefined;
  /** Looks up records that the replica already holds, which a pass may give back unchanged. */
  stored?: (ids: string[]) => Promise<CommonRecord[]>;
  /** Takes the place of the connector's own time between full passes. */
  fullEverySeconds?: number | undefined;
}

export interface AccountOptions extends CallOptions {
  /** For a connection that `readsWebsites`: the stored pages that may be the account's. */
  synced?: CommonRecord[] | undefined;
  /** Only these entities' records are needed. A connection may give others too. */
  entities?: string[] | undefined;
}

/** The key of the grants that every person holds. In those, `{email}` and `{domain}` stand for that person's own. */
export const ANY_PERSON = "*";

/** In place of a person: what a hook could not read, in words for operators. Any entry makes every result partial. */
export const GRANT_GAPS = "(gaps)";
/** In place of a person: advice for someone whom the vendor does not know, and who may therefore be missing records. */
export const UNKNOWN_PERSON = "(unknown)";
/** Opens each gap about sharing, and is all of it that callers are told. */
export const SHARING_UNREAD = "The sharing of some records could not be read, so they may be withheld.";

/** What a vendor's grants hook may read. */
export interface GrantsSource {
  /** The connection's `config`, with defaults filled in. */
  config: Row;
  /** Every row of `entity.action`, internal ones included. Throws rather than give only some. */
  readAll(from: string, params?: Params): Promise<Row[]>;
  /** Like `readAll`, but a list that the vendor refuses is empty, and so grants nothing. Other failures still throw. */
  readUnlessRefused(from: string, params?: Params): Promise<Row[]>;
}

/**
 * The answer to one action: its records, and the cursor of the next page.
 * @example
 * ```ts
 * import type { ExecuteResult } from "attache-agent";
 * const isLastPage = ({ meta }: ExecuteResult) => meta.cursor === null;
 * ```
 */
export interface ExecuteResult {
  /** An array for `list` and `search`, otherwise one record. */
  data: unknown;
  /** `cursor` is opaque. Pass it back as `params.cursor` for the next page; it is null on the last. */
  meta: { cursor: string | null; [detail: string]: unknown };
}

export interface EntityDescription {
  name: string;
  description?: string;
  /** The kind of common record that the entity maps to. */
  kind: RecordKind | null;
  /** For an entity with no kind: a row is for everyone, or for the readers of the record whose id is in `field`. */
  visibleTo?: "everyone" | { readersOf: string; field: string };
  /** Entities that hold the same matter, so that what keeps a caller from one of them keeps them from this one too. */
  inherits?: string[];
  /** The JSON Schema of each action's parameters. */
  actions: Partial<Record<Action, { params: object }>>;
  /** Actions that policy keeps from this caller, and that `actions` leaves out. */
  deniedActions?: string[];
  [detail: string]: unknown;
}

export interface Description {
  connector: string;
  entities: EntityDescription[];
  /** Why no setting can make the connection take writes, in words fit for the caller. */
  whyReadOnly?: string | undefined;
  [detail: string]: unknown;
}

/** For the check of a connection that starts Chromium and signs in. A step that fails ends it sooner, and is named. */
export const MAX_BROWSER_CHECK_MS = 240_000;

export interface CheckResult {
  /** `unknown` means that the check could not tell, as when the vendor is down. */
  status: "ok" | "failed" | "unknown";
  detail: string;
  /** Settings that need mending although the connection works. `detail` says them too. */
  warnings?: string[];
}

export interface AccountQuery {
  name?: string | undefined;
  domain?: string | undefined;
  id?: string | undefined;
  /** Asks instead for the accounts whose parent has one of these ids in the connection, or one of `parentNames`. */
  parentIds?: string[] | undefined;
  parentNames?: string[] | undefined;
}

/** What is known of one account, for finding its records in a connection. */
export interface AccountKeys {
  /** The account's ids in the connection that is asked. */
  ids: string[];
  /** The account's ids in every connection. */
  crmIds: string[];
  domains: string[];
  names: string[];
}

/** A company whose name is near the account's, and whose records were left out. */
export interface LookAlike {
  name: string;
  gap: string;
}

export interface RecordSet<Item = CommonRecord> {
  records: Item[];
  /** What could not be read, in words fit for the caller. Any entry makes the result partial. */
  gaps: string[];
  /** The entries of `gaps` that fall away when another connection knows that company as an account of its own. */
  lookAlikes?: LookAlike[];
}

export interface ListedTable {
  name: string;
  /** Null when it could not be read. */
  rows: number | null;
  /** It stops in the middle of its last row. */
  isTorn: boolean;
}

export interface ChangePage extends RecordSet {
  /** Ids of records that were deleted or made private. */
  removed: string[];
  /** Resumes after this page, whether in the middle of a pass or at its end. */
  cursor: string;
  /** Set on the first page of a pass that lists every record: what such a pass leaves out is gone. */
  startsFullPass: boolean;
  /** Set when `gaps` do not mean that the vendor left records out of its list. */
  listsAll?: boolean;
  /** With `listsAll`: the faults, such as a file that failed, by which records that exist may be missing even so. */
  unread?: string[];
  /** The tables that a full pass reads. Records that vanish along with one of them may come back with it. */
  tables?: ListedTable[];
  /** The records of this page that come from a torn row, each with the name of its table. */
  torn?: { table: string; id: string }[];
  /** How the gaps of earlier pages begin that no longer hold. */
  mended?: string[];
  /** For the job's report alone: what could not be read, and was left as it is stored. */
  warnings?: string[];
}

/** Records that were read by id, as a sync would store them. */
export interface Reread extends RecordSet {
  /** Ids of records that the vendor says are deleted, merged or private. */
  removed: string[];
  /** Those that may be read if they are tried again. */
  failed: { id: string; why: string }[];
  /** Only a sync can tell what became of some of them. */
  needsSync: boolean;
}

export interface SourceListener {
  changed(): Promise<unknown>;
  /** Some changes will not be told of. */
  failed(error: unknown): void;
}

export interface CheckedWrite {
  params: Params;
  /** Whether the vendor takes an idempotency key. */
  idempotent: boolean;
  /** The grant that opens the write's target, such as a channel, to a reader. */
  grant?: string;
  /** No policy waives its approval. */
  alwaysAsks?: boolean;
}

/** What can answer for a source at the moment. */
export type Standing =
  /** The connection itself, without a long wait. */
  | { state: "live" }
  /** Its replica, which is known to be current. */
  | { state: "copied" }
  /** Nothing current, since it is being written. */
  | { state: "changing" }
  /** Nothing current until `done`. `share` runs from 0 to 1, and a quick load takes a few seconds in all. */
  | { state: "loading"; version: string; share: number; since: number; isQuick: boolean; done: Promise<unknown> };

/** What a source may read of its own replica. */
export interface KeptCopy {
  /** The cursor of each entity that is not in the middle of a full pass. */
  cursors(): Promise<Map<string, string>>;
  /** Those of the notes with these keys that exist. */
  notes(keys: string[]): Promise<Map<string, string>>;
}

export interface NoteWriter {
  /** Removes every note, beginning with the one that vouches for the others. */
  clear(first: string): Promise<void>;
  write(notes: [key: string, text: string][]): Promise<void>;
}

/** A source that can take long to load. It keeps notes beside its replica, which then answers in its place. */
export interface BulkSource {
  useCopy(copy: KeptCopy): void;
  /** Starts a load if one is needed. */
  standing(): Promise<Standing>;
  /** Brings the notes into line with the replica, after a sync. */
  keepNotes(writer: NoteWriter): Promise<void>;
  /** The gaps that `accountRecords` would give with these records of the replica. Null when there are no notes. */
  accountGaps(account: AccountKeys, records: CommonRecord[]): Promise<Omit<RecordSet, "records"> | null>;
  /** The gaps that `findAccounts` would give, by whether an account fitted exactly. Null when there are no notes. */
  searchGaps(found: boolean): Promise<string[] | null>;
}

/** One configured vendor, folder or MCP server. A connection knows no callers: its holder applies `readers`. */
export interface Connection {
  readonly name: string;
  readonly connector: string;
  /** Reads cost no quota and show changes at once, so accounts are read live, past the replica. Default: false. */
  readonly readsAreFree?: boolean;
  /** For a source whose reads are free only once it has loaded. */
  readonly bulk?: BulkSource;
  /**
   * Whether any entity can map to common records. Declared rather than described, so that a connection with only
   * tools leaves no gap in a brief while it is down. Default: true.
   */
  readonly holdsRecords?: boolean;
  /**
   * It reads an account's own sites, and must be told which they are. Changes to pages enter no feed.
   * A pass reads only some sites, so it names each page that is gone.
   */
  readonly readsWebsites?: boolean;
  /** Its sync must be handed accounts' sites. */
  readonly syncsSites?: boolean;
  /** Whether it needs Chromium. */
  readonly usesBrowser?: boolean;
  /** Whether `changes` makes a full pass by itself when one is due. */
  readonly timesFullPasses?: boolean;
  /** Whether `config.sharing: true` would give it per-person permissions, which it now lacks. */
  readonly sharingIsOff?: boolean;
  /** How many requests its vendor takes in a day, if there is a limit. */
  readonly dailyQuota?: number | undefined;
  /** Set when the connection is another agent, to which tasks can be delegated. */
  readonly agent?: RemoteAgent | undefined;
  describe(): Promise<Description>;
  /** Every entity that the connection may come to have, where `describe` gives only those that it has now. */
  possibleEntities?(): EntityDescription[];
  /** The fields that the source has for an entity, or none if it does not say. Unlike `describe`, it may ask the vendor. */
  sourceFields?(entity: string, options?: CallOptions): Promise<SourceField[]>;
  /** The fields that its own settings take from the source, apart from `fields`. Policy may hide one by either name. */
  mappedFields?(entity: string): { path: string; source: string }[];
  check(entity?: string, options?: CallOptions): Promise<CheckResult>;
  execute(entity: string, action: Action, params?: Params, options?: CallOptions): Promise<ExecuteResult>;
  /** Checks a write as `execute` would, and sends nothing. A connection that cannot be written lacks this method. */
  checkWrite?(entity: string, action: Action, params: Params): CheckedWrite;
  /** Accounts that may fit a query. Too many do no harm, since the caller ranks them. */
  findAccounts(query: AccountQuery, options?: CallOptions): Promise<RecordSet<RecordOf<"account">>>;
  /** Every record of one account, its own account records included. Throws when nothing could be read. */
  accountRecords(account: AccountKeys, options?: AccountOptions): Promise<RecordSet>;
  /** The one common record with that id, or none. Null when the entity cannot be read by id. */
  record?(entity: string, id: string, options?: CallOptions): Promise<RecordSet | null>;
  /** One pass over what changed in an entity that has a `kind`. A null cursor asks for a full pass. */
  changes(entity: string, cursor: string | null, options?: ChangeOptions): AsyncIterable<ChangePage>;
  /** The vendor's own webhooks. Without them, the connection takes the generic hook. */
  readonly webhook?: Webhook | undefined;
  /** Reads records that a webhook named. Null when the entity cannot be read by id. */
  reread?(entity: string, ids: string[], options: CallOptions): Promise<Reread | null>;
  /** Tells of the source's changes, until the function that it gives is called. */
  watch?(listener: SourceListener): () => void;
  /** For a vendor with per-person permissions: the grants that each person holds, by lower-case email. */
  grants?(options?: CallOptions): Promise<Map<string, string[]>>;
  /** For a vendor that is asked about each record: which of `grants` the person whom `grants()` gave as `person` holds. */
  readonly grantsAmong?: (person: string[], grants: string[], options: CallOptions) => Promise<string[]>;
  /** Saves what is still only in memory. Call it before the database closes. */
  close?(): Promise<void>;
}
