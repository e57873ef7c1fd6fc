import { hash } from "node:crypto";
import Big from "big.js";
import { z } from "zod";
import { type Row, textOf } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import type { ChangePage } from "../connection.ts";
import type { QueryReader } from "./query-reader.ts";
import { recordPages } from "./record-pages.ts";
import { NUMBER_TYPES, TIME_TYPES } from "./session.ts";
import type { NamedQuery, PostgresSettings } from "./settings.ts";

/*
 * A transaction that is still open during a pass can later commit rows below the highest cursor value which that pass
 * saw. So that value is only `pending`, and passes start from it once one has run after all such transactions ended.
 */
const positionSchema = z.object({
  /** A digest of what decides the rows. A position from other settings is no use. */
  of: z.string(),
  /** Where the next pass starts. Null asks for every row. */
  from: z.string().nullable(),
  /** Transactions below `xmax` may have been open when `mark` was seen. */
  pending: z.object({ mark: z.string(), xmax: z.string() }).nullable(),
});
type Position = z.output<typeof positionSchema>;

const SNAPSHOT = `select txid_snapshot_xmin(s), txid_snapshot_xmax(s), now() from txid_current_snapshot() s`;

/** Whether the query's cursor column holds times, rather than numbers. Throws if it holds neither. */
export function cursorIsTime({ columns }: QueryReader, { cursor }: NamedQuery): boolean {
  const type = columns.find(({ name }) => name === cursor)?.dataTypeID;
  if (type === undefined || NUMBER_TYPES.includes(type)) return false;
  if (TIME_TYPES.includes(type)) return true;
  throw new AttacheError("invalid_config", `its cursor "${cursor}" must be a timestamp, a date or an exact number`);
}

/** Times are compared as ISO text, which keeps their microseconds. Without the Z, a whole second sorts first. */
function isAbove(value: string, other: string, isTime: boolean): boolean {
  return isTime ? value.replace("Z", "") > other.replace("Z", "") : new Big(value).gt(other);
}

function advanced(position: Position, mark: string | null, xmin: string, xmax: string): Position {
  const { of, from, pending } = position;
  if (xmin === xmax) return { of, from: mark ?? from, pending: null };
  if (pending && BigInt(xmin) < BigInt(pending.xmax)) return position;
  return { of, from: pending ? pending.mark : from, pending: mark === null ? null : { mark, xmax } };
}

/** One pass, in one snapshot. Only its last page moves the cursor, so a pass that is cut off starts again. */
export async function* changePages(
  reader: QueryReader,
  query: NamedQuery,
  settings: PostgresSettings,
  cursor: string | null,
): AsyncGenerator<ChangePage> {
  const { host, port, database, user, options } = settings.address;
  const of = hash("sha256", JSON.stringify([settings.queries, host, port, database, user, options])).slice(0, 16);
  const fresh: Position = { of, from: null, pending: null };
  const stored = cursor?.startsWith("{") ? positionSchema.safeParse(JSON.parse(cursor)).data : undefined;
  const position = stored?.of === of ? stored : fresh;
  const isTime = cursorIsTime(reader, query);
  const [xmin, xmax, now] = (await reader.session.run(SNAPSHOT)).rows[0] as [string, string, string];
  let mark: string | null = null;
  const wants = (row: Row): boolean => {
    const value = query.cursor && textOf(row[query.cursor]);
    // A row dated in the future, or at infinity, must not carry the cursor past changes that are yet to be made.
    if (!value || !/^-?\d/.test(value) || (isTime && isAbove(value, now, true))) return true;
    if (mark === null || isAbove(value, mark, isTime)) mark = value;
    return true;
  };
  const since = position.from === null ? undefined : { mark: position.from, isTime };
  let startsFullPass = since === undefined;
  let wasCut = false;
  for await (const { isCut, ...page } of recordPages(reader, query, settings, { since, wants })) {
    yield { ...page, cursor: JSON.stringify(position), startsFullPass, listsAll: !isCut };
    startsFullPass = false;
    wasCut ||= isCut;
  }
  const next = wasCut ? fresh : advanced(position, mark, xmin, xmax);
  yield { records: [], removed: [], gaps: [], cursor: JSON.stringify(next), startsFullPass };
}
