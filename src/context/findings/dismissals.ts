// A dismissal names a place in a conversation and not a stored finding, so it also holds when another reader reads it.
import { hash } from "node:crypto";
import { type Selectable, sql } from "kysely";
import type { Reading } from "../../findings/reading.ts";
import { type Conversation, type Utterance, utterancesOf } from "../../findings/utterances.ts";
import { normaliseName } from "../../records/company-name.ts";
import type { Finding, FindingType } from "../../records/findings.ts";
import type { Storage } from "../../storage/database.ts";
import { DIALECT_SQL } from "../../storage/dialect-sql.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import { unique } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import { isoTime } from "../../support/time.ts";
import { type RecordRef, recordKey } from "../linking/company.ts";
import { storableKey } from "../replica/storable.ts";
import { digestOf } from "./readers.ts";

/** The most dismissals that a workspace may have, since a query of findings or signals loads them all. */
const MAX_DISMISSALS = 5000;

export interface Dismissal {
  id: string;
  record: RecordRef;
  type: FindingType | null;
  name: string | null;
  spans: [utterance: string, start: number, end: number][];
  createdAt: string;
}

/** What is dismissed. Without a type or a name, it is every finding in the words. */
export interface DismissedWords {
  quote: string;
  type?: FindingType | undefined;
  competitor?: string | undefined;
}

function fromRow(row: Selectable<Tables["finding_dismissals"]>): Dismissal {
  return {
    id: row.id,
    record: { connection: row.connection, entity: row.entity, id: row.record_id },
    type: row.type as FindingType | null,
    name: row.name,
    spans: JSON.parse(row.spans) as Dismissal["spans"],
    createdAt: isoTime(row.created_at),
  };
}

/** The key of a record in `byRecord`. */
export function dismissalKey({ connection, entity, id }: RecordRef): string {
  return recordKey({ connection, entity, id: storableKey(id) });
}

export function byRecord(dismissals: Dismissal[]): Map<string, Dismissal[]> {
  return Map.groupBy(dismissals, ({ record }) => recordKey(record));
}

export async function listDismissals(db: Db, workspace: string): Promise<Dismissal[]> {
  const all = db.selectFrom("finding_dismissals").selectAll().where("workspace", "=", workspace);
  return (await all.orderBy("id").execute()).map(fromRow);
}

/** Each record's dismissals, in the records' order. */
export async function dismissalsOf(storage: Storage, workspace: string, records: RecordRef[]): Promise<Dismissal[][]> {
  if (records.length === 0) return [];
  const ids = DIALECT_SQL[storage.dialect].oneOf(sql`record_id`, unique(records.map(({ id }) => storableKey(id))));
  const own = storage.db.selectFrom("finding_dismissals").selectAll().where("workspace", "=", workspace);
  const found = byRecord((await own.where(sql<boolean>`${ids}`).execute()).map(fromRow));
  return records.map((record) => found.get(dismissalKey(record)) ?? []);
}

/** Dismissing the same words again changes nothing, and gives the first dismissal. */
export async function saveDismissal(
  db: Db,
  workspace: string,
  record: Conversation,
  { quote, type, competitor }: DismissedWords,
): Promise<Dismissal> {
  const spans = utterancesOf(record).flatMap(({ text }): Dismissal["spans"] => {
    const start = text.indexOf(quote);
    return start < 0 ? [] : [[digestOf(text), start, start + quote.length]];
  });
  if (spans.length === 0)
    throw new AttacheError("invalid_input", "The record does not hold this quote. Give a finding's exact words.");
  const place = {
    connection: record.connection,
    entity: record.entity,
    record_id: storableKey(record.id),
    type: type ?? null,
    name: competitor === undefined ? null : digestOf(normaliseName(competitor)),
    spans: JSON.stringify(spans),
  };
  const id = hash("sha256", JSON.stringify(place), "hex").slice(0, 24);
  return db.transaction().execute(async (tx) => {
    const row = { workspace, id, ...place, created_at: Date.now() };
    await tx
      .insertInto("finding_dismissals")
      .values(row)
      .onConflict((clash) => clash.doNothing())
      .execute();
    const own = tx.selectFrom("finding_dismissals").where("workspace", "=", workspace);
    const { total } = await own.select((eb) => eb.fn.countAll<number>().as("total")).executeTakeFirstOrThrow();
    if (total > MAX_DISMISSALS) {
      const limit = `A workspace may have ${MAX_DISMISSALS} dismissed findings.`;
      throw new AttacheError("limit_exceeded", `${limit} Restore those of old conversations.`);
    }
    return fromRow(await own.selectAll().where("id", "=", id).executeTakeFirstOrThrow());
  });
}

export async function deleteDismissal(db: Db, workspace: string, id: string): Promise<Dismissal | undefined> {
  const one = db.deleteFrom("finding_dismissals").where((eb) => eb.and({ workspace, id }));
  const row = await one.returningAll().executeTakeFirst();
  return row && fromRow(row);
}

function covers({ type, name, spans }: Dismissal, finding: Finding, text: string): boolean {
  if (type !== null && type !== finding.type) return false;
  if (name !== null && (finding.name === null || name !== digestOf(normaliseName(finding.name)))) return false;
  const [digest, from] = [digestOf(text), text.indexOf(finding.quote)];
  return spans.some(([of, start, end]) => of === digest && from < end && start < from + finding.quote.length);
}

/** A conversation's reading without the findings that were dismissed in it. */
export function withoutDismissed(reading: Reading, utterances: Utterance[], dismissals: Dismissal[] = []): Reading {
  if (dismissals.length === 0) return reading;
  const stands = (finding: Finding): boolean => {
    const text = utterances[finding.utterance]?.text;
    return text === undefined || !dismissals.some((one) => covers(one, finding, text));
  };
  return { ...reading, findings: reading.findings.filter(stands) };
}

/** The dismissed words, read from the record as one caller has it. Undefined if they were edited, or are hidden. */
export function wordsOf({ spans }: Dismissal, record: Conversation): Utterance | undefined {
  for (const utterance of utterancesOf(record)) {
    const digest = digestOf(utterance.text);
    const span = spans.find(([of]) => of === digest);
    if (span) return { ...utterance, text: utterance.text.slice(span[1], span[2]) };
  }
  return undefined;
}
