// Reads the records behind a total under the reader's own rights, and for a past time puts them back as they were.
import type { ContextReader } from "../../context/context-reader.ts";
import type { Change } from "../../records/changes.ts";
import { type Coverage, isGap } from "../../records/coverage.ts";
import type { Member } from "../../records/record-set.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { mapConcurrently } from "../../support/async.ts";
import { joined } from "../../text/wording.ts";
import { mergedCoverage } from "../dossier/scan.ts";
import { asTheyWere, keyInFeed, keyOfChange } from "./past.ts";

const CONCURRENCY = 4;
const MAX_FEED_PAGES = 20;
const FEED_PAGE = 1000;

export interface Opened {
  records: CommonRecord[];
  /** How many are gone, hidden from the reader or could not be read. Only the last shows in `coverage`. */
  missing: number;
  coverage: Coverage[];
}

/** One connection's records at `asOf`, with what a reader must know of how true they are to that time. */
async function putBack(
  reader: ContextReader,
  { connection, records }: { connection: string; records: CommonRecord[] },
  asOf: string,
  signal: AbortSignal,
): Promise<{ records: CommonRecord[]; remark: string }> {
  const keys = new Set(records.map(keyInFeed));
  const changes: Change[] = [];
  for (let pages = 1, cursor: string | undefined; ; pages++) {
    const page = await reader.changes({ connection, since: asOf, cursor, limit: FEED_PAGE }, { signal });
    changes.push(...page.changes.filter((change) => keys.has(keyOfChange(change))));
    cursor = page.cursor;
    if (page.more && pages >= MAX_FEED_PAGES)
      return { records, remark: "Too much has changed since then to undo, so its records are as they are now." };
    if (page.more) continue;
    const begins = Object.fromEntries(records.map(({ entity }) => [entity, page.begins[connection]?.[entity] ?? null]));
    // A record may have been read live, with changes that a feed which is behind has yet to hear of.
    const behind = page.coverage.find(isGap);
    const gap = behind
      ? `Its history is ${behind.status}, so later changes may not all be undone. ${behind.detail}`
      : null;
    const past = asTheyWere(records, { begins, changes, gap }, asOf, false);
    return { records: [...past.records, ...past.later], remark: past.remark };
  }
}

export async function openTotal(
  reader: ContextReader,
  members: Member[],
  asOf: string | undefined,
  signal: AbortSignal,
): Promise<Opened> {
  const read = await mapConcurrently(members, CONCURRENCY, (member) => reader.get(member, { signal }));
  const now: CommonRecord[] = read.flatMap(({ record }) => record ?? []);
  const missing = members.length - now.length;
  const coverage = mergedCoverage(read.map((one) => one.coverage));
  if (asOf === undefined) return { records: now, missing, coverage };
  const records: CommonRecord[] = [];
  for (const entry of coverage) {
    const own = now.filter(({ connection }) => connection === entry.connection);
    if (own.length === 0) continue;
    const { records: then, remark } = await putBack(reader, { ...entry, records: own }, asOf, signal);
    records.push(...then);
    entry.detail = joined([entry.detail, remark], " ");
  }
  return { records, missing, coverage };
}
