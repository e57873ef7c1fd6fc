// What is kept beside the replica of a large folder, so that it can be served without reading the files again.
import type { CommonRecord } from "../../../records/schemas.ts";
import { Multimap } from "../../../support/collections.ts";
import type { AccountKeys, CheckResult, Description, KeptCopy, RecordSet } from "../../connection.ts";
import type { OwnField, SourceField } from "../../own-fields/setting.ts";
import { type Dataset, problemKey } from "../dataset/dataset.ts";
import { checkDataset, describeDataset, fieldsOf } from "../dataset/describe-dataset.ts";
import { accountsAmong, gapsOfAccount, searchGaps } from "../dataset/lookups.ts";
import { ENTITIES, type Entity } from "../entities.ts";
import { AccountGaps, beginning, type SavedBearing, type Stranger } from "../gaps/account-gaps.ts";

const BATCH_NOTES = 500;
/** The request thread searches these notes for each brief. A folder with more is served by its own thread. */
const MAX_SEARCHED_CHARACTERS = 2_000_000;

/** It is written after the other notes, and says which files they and the records are of. */
export interface Head {
  version: string;
  fingerprint: string;
  /** False when the notes cannot give every gap. */
  isWhole: boolean;
  hasRecordProblems: boolean;
}

interface FileGaps {
  entities: Record<Entity, { gaps: string[] }>;
  bearings: SavedBearing[];
}

/** The notes of which there is one. The others are "record KEY", "doubts ACCOUNT" and "strangers BEGINNING". */
interface Notes {
  head: Head;
  /** The only note of a small folder: the files that its records are of. */
  synced: Pick<Head, "version" | "fingerprint">;
  description: Description;
  checks: Record<Entity | "all", CheckResult>;
  fields: Record<string, SourceField[]>;
  searchGaps: { found: string[]; notFound: string[] };
  fileGaps: FileGaps;
}

function byEntity<Value>(valueOf: (entity: Entity) => Value): Record<Entity, Value> {
  return Object.fromEntries(ENTITIES.map((entity) => [entity, valueOf(entity)])) as Record<Entity, Value>;
}

export function notesOf(
  dataset: Dataset,
  fields: OwnField[],
): { batches: [string, string][][]; facts: Omit<Head, "version"> } {
  const { bearings, strangers } = dataset.accountGaps.saved();
  const fileGaps = { entities: byEntity((entity) => ({ gaps: dataset.entities[entity].gaps })), bearings };
  const isWhole = JSON.stringify(fileGaps).length <= MAX_SEARCHED_CHARACTERS;
  const single: Partial<Notes> = {
    description: describeDataset(dataset),
    checks: { ...byEntity((entity) => checkDataset(dataset, entity)), all: checkDataset(dataset, undefined) },
    fields: byEntity((entity) => fieldsOf(dataset, entity, fields)),
    searchGaps: { found: searchGaps(dataset, true), notFound: searchGaps(dataset, false) },
    ...(isWhole && { fileGaps }),
  };
  const under = (prefix: string, notes: Map<string, unknown>): [string, unknown][] =>
    isWhole ? [...notes].map(([key, value]) => [`${prefix} ${key}`, value]) : [];
  const entries = [
    ...Object.entries(single),
    ...under("record", dataset.problemsByRecord),
    ...under("doubts", dataset.doubtsByAccount),
    ...under("strangers", strangers),
  ].map(([key, value]): [string, string] => [key, JSON.stringify(value)]);
  const batches = Array.from({ length: Math.ceil(entries.length / BATCH_NOTES) }, (_, at) =>
    entries.slice(at * BATCH_NOTES, (at + 1) * BATCH_NOTES),
  );
  const hasRecordProblems = dataset.problemsByRecord.size > 0;
  return { batches, facts: { fingerprint: dataset.fingerprint, isWhole, hasRecordProblems } };
}

export async function noteIn<Key extends keyof Notes>(copy: KeptCopy, key: Key): Promise<Notes[Key] | undefined> {
  return (await notesUnder<Notes[Key]>(copy, "", [key])).get(key);
}

async function notesUnder<Value>(copy: KeptCopy, prefix: string, keys: string[]): Promise<Map<string, Value>> {
  const found = await copy.notes(keys.map((key) => prefix + key));
  return new Map([...found].map(([key, text]) => [key.slice(prefix.length), JSON.parse(text) as Value]));
}

/** The gaps that `accountRecords` would give with these records. Null when the notes cannot tell. */
export async function keptGapsOfAccount(
  copy: KeptCopy,
  keys: AccountKeys,
  records: CommonRecord[],
): Promise<Omit<RecordSet, "records"> | null> {
  const [head, fileGaps] = await Promise.all([noteIn(copy, "head"), noteIn(copy, "fileGaps")]);
  if (!head || !fileGaps) return null;
  const accounts = accountsAmong(records).filter(({ id }) => keys.ids.includes(id));
  const names = [...keys.names, ...accounts.map(({ name }) => name)];
  const [problemsByRecord, doubts, strangers] = await Promise.all([
    notesUnder<string[]>(copy, "record ", head.hasRecordProblems ? records.map(problemKey) : []),
    notesUnder<string[]>(copy, "doubts ", keys.ids),
    notesUnder<Stranger[]>(copy, "strangers ", names.map(beginning)),
  ]);
  const accountGaps = new AccountGaps({ bearings: fileGaps.bearings, strangers });
  const known = { entities: fileGaps.entities, problemsByRecord, doubtsByAccount: new Multimap(doubts), accountGaps };
  return gapsOfAccount(known, keys, { accounts, records, doubts: [] });
}
