// Which changes a schedule or a wait is for, and the reading of those that a caller may see.
import { z } from "zod";
import type { ContextReader } from "../../context/context-reader.ts";
import type { FoundRecord } from "../../context/search/found-records.ts";
import { type Change, CUSTOM_PREFIX, isEmpty } from "../../records/changes.ts";
import type { Coverage } from "../../records/coverage.ts";
import { RECORD_KINDS } from "../../records/kinds.ts";
import { mappedRecordSchema } from "../../records/schemas.ts";
import { chunks, isObject, unique } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import { isoTime } from "../../support/time.ts";
import { joined, quoted } from "../../text/wording.ts";
import { retryAt, stillUnread, type Unread } from "./unread.ts";

const CHANGES_PER_READ = 500;
const RECORDS_PER_READ = 100;
const TRANSCRIPT = "turns";
/** The feed does not record changes to these. */
const UNTRACKED = ["id", "kind", "url", "updatedAt", "readers", "externalIds", "custom"];

const name = z.string().min(1).max(200);

function fieldsOf(kind: string): Record<string, z.ZodType> {
  const shape = mappedRecordSchema.options.find((one) => one.shape.kind.value === kind)?.shape ?? {};
  return Object.fromEntries(Object.entries<z.ZodType>(shape).filter(([field]) => !UNTRACKED.includes(field)));
}

export const changeFilterSchema = z
  .strictObject({
    kind: z.enum(RECORD_KINDS),
    type: z.enum(["created", "changed", "deleted"]).optional().describe("By default, any of the three."),
    connection: name.optional(),
    recordId: name.optional(),
    field: name.optional().describe("A common field, such as stage, or custom.NAME."),
    to: z
      .union([name, z.number(), z.boolean()])
      .optional()
      .describe("The field's new value. A new record that has it counts too."),
  })
  .superRefine(({ kind, type, field, to }, context) => {
    const refuse = (path: string, message: string): void => context.addIssue({ code: "custom", path: [path], message });
    if (field === undefined) return to === undefined ? undefined : refuse("to", "needs a field");
    if (type === "deleted" || (type === "created" && to === undefined))
      return refuse("field", `cannot change in a record that is ${type}`);
    if (field.startsWith(CUSTOM_PREFIX)) return undefined;
    const fields = fieldsOf(kind);
    if (!Object.hasOwn(fields, field)) return refuse("field", `must be one of ${Object.keys(fields).join(", ")}`);
    const problem = to === undefined ? undefined : fields[field]?.safeParse(to).error?.issues[0];
    return problem && refuse("to", `is no value of ${field}: ${problem.message}`);
  });
export type ChangeFilter = z.output<typeof changeFilterSchema>;

/** Where a reader of the feed stands. */
export interface FeedPlace {
  since: number;
  cursor?: string | undefined;
  unread?: Unread | undefined;
}

export interface Matches {
  changes: Change[];
  cursor: string;
  more: boolean;
  /** Connections in which changes were dropped before they were read. */
  behind: string[];
  /** Connections whose changes are still owed, since the caller was denied them. */
  unread: Unread;
  /** The records that were read, by `recordKeyOf`. One that is gone or hidden is left out. */
  records: Map<string, FoundRecord>;
  /** Changes that were passed over, since their records stayed denied. */
  refused: Change[];
}

function deniedIn(coverage: Coverage[]): string[] {
  return coverage.flatMap(({ connection, status }) => (status === "denied" ? connection : []));
}

export function describeChange({ kind, type, connection, recordId, field, to }: ChangeFilter): string {
  const record = joined(
    [recordId ? `the ${kind} ${quoted(recordId)}` : `any ${kind}`, connection && `in ${connection}`],
    " ",
  );
  if (field === TRANSCRIPT) return `when the transcript of ${record} arrives`;
  if (field) return `when the ${field} of ${record} ${to === undefined ? "changes" : `becomes ${quoted(String(to))}`}`;
  return `when ${record} is ${type ?? "created, changed or deleted"}`;
}

/** Refuses a filter that nothing which the caller may read could ever pass. Gives the connections that are denied. */
export async function requireReadable(reader: ContextReader, { kind, connection }: ChangeFilter): Promise<Unread> {
  const { coverage } = await reader.changes({ kind, connection, since: isoTime(Date.now()), limit: 1 });
  if (coverage.some(({ status }) => status !== "denied")) return stillUnread(deniedIn(coverage), {}, 0);
  const why = coverage.length > 0 ? coverage.map(({ detail }) => detail).join(" ") : "No connection holds any.";
  throw new AttacheError("invalid_input", `There are no ${kind} records whose changes you may read. ${why}`);
}

export function recordKeyOf({ connection, entity, recordId }: Change): string {
  return JSON.stringify([connection, entity, recordId]);
}

/** The records of some changes as they are now, and the connections that would not give theirs. */
async function recordsOf(
  reader: ContextReader,
  changes: Change[],
): Promise<Pick<Matches, "records"> & { denied: string[] }> {
  const denied: string[] = [];
  const found = new Map<string, FoundRecord>();
  for (const own of Map.groupBy(changes, ({ connection, entity }) => `${connection} ${entity}`).values()) {
    const [{ connection, entity }] = own as [Change];
    for (const id of chunks(unique(own.map(({ recordId }) => recordId)), RECORDS_PER_READ)) {
      const { records, coverage } = await reader.search({
        connection,
        entity,
        query: { filter: { in: { id } } },
        limit: id.length,
      });
      denied.push(...deniedIn(coverage));
      for (const record of records) found.set(JSON.stringify([connection, entity, record.id]), record);
    }
  }
  return { records: found, denied };
}

function isValue(value: unknown, wanted: ChangeFilter["to"]): boolean {
  return typeof value === "string" ? value.toLowerCase() === String(wanted).toLowerCase() : value === wanted;
}

function valueIn(record: FoundRecord | undefined, field: string): unknown {
  const holder: unknown = field.startsWith(CUSTOM_PREFIX) ? record?.custom : record;
  return isObject(holder) ? holder[field.replace(CUSTOM_PREFIX, "")] : undefined;
}

/** Whether a change passes the filter, or undefined when only its record can tell. */
function passes({ type, recordId, field, to }: ChangeFilter, change: Change): boolean | undefined {
  // A record that is lost or found by a fault has not changed at its source.
  if (change.type === "lost" || change.type === "found") return false;
  if ((type ?? change.type) !== change.type || (recordId ?? change.recordId) !== change.recordId) return false;
  if (field === undefined) return true;
  if (change.type === "created") return to === undefined && field !== TRANSCRIPT ? false : undefined;
  const changed = change.fields.find((one) => one.field === field);
  if (!changed) return false;
  if (field === TRANSCRIPT) return undefined;
  return to === undefined || isValue(changed.new, to);
}

function passesWith(record: FoundRecord | undefined, { field = "", to }: ChangeFilter, change: Change): boolean {
  const value = valueIn(record, field);
  if (field !== TRANSCRIPT) return isValue(value, to);
  // A transcript arrives with its call or after it. One that only grows, or is corrected, has arrived before.
  const added = change.fields.find((one) => one.field === field)?.added;
  return Array.isArray(value) && !isEmpty(value) && (change.type === "created" || added === value.length);
}

/**
 * The next changes that pass the filter, as the reader's caller may see them. A baseline has none.
 * @param withRecords Reads the record of every such change, and not only those that the filter needs.
 */
export async function readMatches(
  reader: ContextReader,
  filter: ChangeFilter,
  place: FeedPlace,
  withRecords = false,
): Promise<Matches> {
  const { kind, connection } = filter;
  const request = { kind, since: isoTime(place.since), cursor: place.cursor, limit: CHANGES_PER_READ };
  const unmoved = { changes: [], cursor: place.cursor ?? "", more: false, behind: [], records: new Map(), refused: [] };
  // A connection that has been removed has no changes, until one of its name is added.
  if (connection !== undefined && !reader.connections.includes(connection)) return { ...unmoved, unread: {} };
  const { changes, cursor, more, behind, coverage } = await reader.changes({ ...request, connection });
  const needed = changes.filter((change) => {
    const verdict = passes(filter, change);
    return verdict === undefined || (verdict && withRecords);
  });
  const { records, denied } = await recordsOf(reader, needed);
  const now = Date.now();
  const unread = stillUnread([...deniedIn(coverage), ...denied], place.unread, now);
  // A record that is denied is not gone, so its page is read again.
  if (retryAt(stillUnread(denied, unread, now), now) !== undefined) return { ...unmoved, unread };
  const refused = needed.filter((change) => denied.includes(change.connection));
  const matching = changes
    .filter((change) => !refused.includes(change))
    .filter((change) => passes(filter, change) ?? passesWith(records.get(recordKeyOf(change)), filter, change));
  return { changes: matching, cursor, more, behind, unread, records, refused };
}

/** A change as a skill is told of it. It opens as a citation does, which is how erasure finds it. */
export function told({ connection, entity, recordId, kind, type, seenAt, fields }: Change): ToldChange {
  return { connection, entity, recordId, kind, type, seenAt, fields };
}
export type ToldChange = Pick<Change, "connection" | "entity" | "recordId" | "kind" | "type" | "seenAt" | "fields">;
