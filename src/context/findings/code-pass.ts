import { sql } from "kysely";
import { loadCodeReader } from "../../findings/code/load-reader.ts";
import { readWithCode } from "../../findings/code/read-with-code.ts";
import { CONVERSATION_KINDS, isConversation } from "../../findings/utterances.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { DIALECT_SQL } from "../../storage/dialect-sql.ts";
import type { Db } from "../../storage/tables.ts";
import { giveWay } from "../../support/async.ts";
import { idRange } from "../replica/record-rows.ts";
import type { SourceRow } from "../replica/sources.ts";
import { deleteReadings } from "./delete-readings.ts";
import { codeIdentity, type FindingsParts, readersIdentity } from "./readers.ts";
import {
  hasWords,
  isCurrent,
  KEY_COLUMNS,
  type ReadingChange,
  rowsOfRecords,
  unreadBy,
  type Wording,
  wordingOf,
} from "./reading-rows.ts";

const MAX_ROWS_SCANNED = 1000;
/** About 30 emails, or two calls. */
const MAX_BATCH_WEIGHT = 200;

interface Batch {
  /** The last id that the batch covers. */
  to: number;
  ids: number[];
}

interface Read {
  id: number;
  wording: Wording;
  change: ReadingChange;
  /** The record had other words when it was last read. */
  isReworded: boolean;
}

/** The id up to which a source's records have been read. A changed record gets a new, higher id. */
export function readTo(source: SourceRow, parts: FindingsParts): number {
  return source.read_by === readersIdentity(parts) ? source.read_to : idRange(source.id)[0] - 1;
}

function lastId({ id, ids_used }: SourceRow): number {
  return idRange(id)[0] + ids_used - 1;
}

export function isCaughtUp(source: SourceRow, parts: FindingsParts): boolean {
  return readTo(source, parts) >= lastId(source);
}

async function nextBatch(source: SourceRow, parts: FindingsParts): Promise<Batch> {
  const rows = await parts.storage.db
    .selectFrom("context_records")
    .select(["id", "kind", "weight"])
    .where("id", ">", readTo(source, parts))
    .where("id", "<=", lastId(source))
    .orderBy("id")
    .limit(MAX_ROWS_SCANNED)
    .execute();
  const ids: number[] = [];
  let total = 0;
  for (const [at, { id, kind, weight }] of rows.entries()) {
    if (CONVERSATION_KINDS.includes(kind)) {
      ids.push(id);
      total += weight;
    }
    if (total >= MAX_BATCH_WEIGHT || at === MAX_ROWS_SCANNED - 1) return { to: id, ids };
  }
  return { to: lastId(source), ids };
}

/** Null if code fails on the conversation, which must not hold up the others. */
function codeReading({ record, workspace }: Wording, { config, log }: FindingsParts): string | null {
  try {
    return JSON.stringify(readWithCode(record, config.research.competitors));
  } catch (err) {
    log.error({ err, workspace, connection: record.connection, id: record.id }, "could not read a conversation");
    return null;
  }
}

async function readAll(source: SourceRow, ids: number[], parts: FindingsParts): Promise<Read[]> {
  const { storage, config, model } = parts;
  if (ids.length === 0) return [];
  const bodies = await storage.db
    .selectFrom("context_bodies")
    .select(["record", "body"])
    .where("record", "in", ids)
    .execute();
  const conversations = bodies.flatMap(({ record: id, body }) => {
    const record = JSON.parse(body) as CommonRecord;
    return isConversation(record) ? [{ id, wording: wordingOf(record, source.id, source.workspace) }] : [];
  });
  const keys = conversations.map(({ wording }) => wording.key);
  const rowsOf = await rowsOfRecords(storage.db, DIALECT_SQL[storage.dialect], keys);
  const reads: Read[] = [];
  for (const { id, wording } of conversations.filter((one) => hasWords(one.wording))) {
    await loadCodeReader();
    await giveWay();
    const rows = rowsOf(wording.key);
    const row = rows.find(({ digest }) => digest === wording.key.digest);
    const code_reader = codeIdentity(config, wording.sides);
    const change = {
      record: id,
      ...(row?.code_reader !== code_reader && { code_reader, code_reading: codeReading(wording, parts) }),
      ...(model && row?.model_reader && !isCurrent(row, model.identity, wording) && unreadBy(model.identity, wording)),
    };
    reads.push({ id, wording, change, isReworded: rows.some((other) => other !== row && other.code_reader !== null) });
  }
  return reads;
}

async function save(tx: Db, reads: Read[]): Promise<void> {
  for (const { wording } of reads.filter(({ isReworded }) => isReworded)) {
    const { digest, ...record } = wording.key;
    await tx
      .deleteFrom("context_readings")
      .where((eb) => eb.and(record))
      .where("digest", "<>", digest)
      .execute();
  }
  // Rows that change the same columns share a statement.
  const used_at = Date.now();
  for (const [columns, alike] of Map.groupBy(reads, ({ change }) => Object.keys(change).join())) {
    const given = Object.fromEntries(columns.split(",").map((column) => [column, sql.ref(`excluded.${column}`)]));
    await tx
      .insertInto("context_readings")
      .values(
        alike.map(({ wording: { key, workspace, at }, change }) => ({ ...change, ...key, workspace, at, used_at })),
      )
      .onConflict((conflict) => conflict.columns(KEY_COLUMNS).doUpdateSet(given))
      .execute();
  }
}

/** Has code read the next few conversations that a source's sync wrote. */
export async function readNextBatch(source: SourceRow, parts: FindingsParts): Promise<void> {
  const { db, dialect } = parts.storage;
  const { to, ids } = await nextBatch(source, parts);
  const reads = await readAll(source, ids, parts);
  await db.transaction().execute(async (tx) => {
    // The update finds nothing if another node did this batch. It locks the row, as each write of a sync does.
    const moved = await tx
      .updateTable("context_sources")
      .set({ read_by: readersIdentity(parts), read_to: to })
      .where("id", "=", source.id)
      .where("read_to", "=", source.read_to)
      .where(sql`coalesce(read_by, '')`, "=", source.read_by ?? "")
      .returning("id")
      .executeTakeFirst();
    if (!moved || ids.length === 0) return;
    const left = await tx.selectFrom("context_records").select("id").where("id", "in", ids).execute();
    await save(
      tx,
      reads.filter((read) => left.some(({ id }) => id === read.id)),
    );
    const wordless = ids.filter((id) => !reads.some((read) => read.id === id));
    if (wordless.length > 0) await deleteReadings(tx, DIALECT_SQL[dialect], wordless);
  });
  await giveWay();
}
