import { randomUUID } from "node:crypto";
import { type Selectable, sql, type Updateable } from "kysely";
import { type Conversation, type Utterance, utterancesOf } from "../../findings/utterances.ts";
import type { DialectSql } from "../../storage/dialect-sql.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import { unique } from "../../support/collections.ts";
import { storableKey } from "../replica/storable.ts";
import { digestOf } from "./readers.ts";

/** How long a reading of words that no replica holds is kept after its last use. Nothing reports their deletion. */
const MAX_UNUSED_MS = 7 * 86_400_000;

/** Stands for a connection that was removed after its records were read. Only code reads those, and nothing is kept. */
export const NO_SOURCE = 0;

export type ReadingRow = Selectable<Tables["context_readings"]>;
export type ReadingChange = Updateable<Tables["context_readings"]>;
export type ReadingKey = Pick<ReadingRow, "source" | "entity" | "record_id" | "digest">;
export const KEY_COLUMNS = ["source", "entity", "record_id", "digest"] as const;

/** A conversation's words, as the replica or one caller has them. */
export interface Wording {
  record: Conversation;
  workspace: string;
  key: ReadingKey;
  utterances: Utterance[];
  /** A letter for each utterance's side. Sides are no part of the digest, since reports settle unknown ones later. */
  sides: string;
  at: number;
}

/** All that it takes to find a wording's stored reading. */
export type WordingKey = Pick<Wording, "key" | "sides">;

export function wordingOf(record: Conversation, source: number, workspace: string): Wording {
  const utterances = utterancesOf(record);
  const digest = digestOf(utterances.map(({ speaker, at, form, text }) => [speaker, at, form, text]));
  return {
    record,
    workspace,
    key: { source, entity: record.entity, record_id: storableKey(record.id), digest },
    utterances,
    sides: utterances.map(({ side }) => side[0]).join(""),
    at: utterances.reduce((last, { at }) => Math.max(last, Date.parse(at ?? "") || 0), 0),
  };
}

export function hasWords({ utterances }: Wording): boolean {
  return utterances.some(({ text }) => text.trim() !== "");
}

/** Whether a row's model state is this reader's, and no speaker has since been moved to the other side. */
export function isCurrent(row: ReadingRow, reader: string, { sides }: WordingKey): boolean {
  const agrees = (side: string, at: number): boolean => side === sides[at] || side === "u" || sides[at] === "u";
  return row.model_reader === reader && row.sides.split("").every(agrees);
}

/** The model state of a conversation that `reader` has yet to read. The new claim fences off a read that is under way. */
export function unreadBy(reader: string, { sides }: Wording): ReadingChange {
  const unfailed = { failures: 0, strikes: 0, error: null, retry_at: 0 };
  return {
    ...unfailed,
    model_reader: reader,
    sides,
    state: "unread",
    pieces: "[]",
    claim: randomUUID(),
    claimed_until: 0,
  };
}

/** Finds, for any of `keys`, the rows of its record, whatever their digests. */
export async function rowsOfRecords(
  db: Db,
  dialect: DialectSql,
  keys: ReadingKey[],
): Promise<(key: ReadingKey) => ReadingRow[]> {
  const recordOf = ({ source, entity, record_id }: ReadingKey): string => JSON.stringify([source, entity, record_id]);
  const rows: ReadingRow[][] = [];
  for (const [source, ofSource] of Map.groupBy(keys, (key) => key.source)) {
    for (const [entity, some] of Map.groupBy(ofSource, (key) => key.entity)) {
      const ids = dialect.oneOf(sql`record_id`, unique(some.map(({ record_id }) => record_id)));
      const query = sql<ReadingRow>`select * from context_readings where source = ${source} and entity = ${entity} and ${ids}`;
      rows.push((await query.execute(db)).rows);
    }
  }
  const byRecord = Map.groupBy(rows.flat(), recordOf);
  return (key) => byRecord.get(recordOf(key)) ?? [];
}

/** Deletes the readings of words that were read live, once they are long unused or a later sync lacks their record. */
export async function deleteStrays(db: Db): Promise<void> {
  await sql`delete from context_readings where record is null and claimed_until < ${Date.now()} and (
    (code_reader is null and used_at < ${Date.now() - MAX_UNUSED_MS})
    or exists (select 1 from context_streams s
      where s.source = context_readings.source and s.entity = context_readings.entity
        and s.synced_at > context_readings.used_at
        and not exists (select 1 from context_records r where r.workspace = s.workspace and r.kind = s.kind
          and r.record_id = context_readings.record_id and r.stream = s.id)))`.execute(db);
}

/** Gives the model another chance at the conversations of a source that it failed on. */
export async function forgiveFailures(db: Db, source: number): Promise<void> {
  await db
    .updateTable("context_readings")
    .set({ state: "unread", failures: 0, strikes: 0, error: null, retry_at: 0 })
    .where("source", "=", source)
    .where("state", "in", ["retrying", "failed"])
    .execute();
}
