// Takes erased people out of what a workspace has already stored. Doing it twice changes nothing.
import type { ErasedPeople } from "../../access/erasure/erased-people.ts";
import { redactRecord } from "../../connections/erasure/redact-record.ts";
import type { Storage } from "../../storage/database.ts";
import type { Db } from "../../storage/tables.ts";
import { eachPaced } from "../../support/async.ts";
import { eraseHistory } from "../changes/write-feed.ts";
import { deleteReadings } from "../findings/delete-readings.ts";
import type { RecordRef } from "../linking/company.ts";
import { deleteRows, prepare, writeRecords } from "../replica/record-rows.ts";
import type { SourceRow } from "../replica/sources.ts";
import { releaseHeld } from "../replica/succession.ts";
import { Lease } from "../sync/lease.ts";
import { noteCitations } from "./citations.ts";
import {
  eraseCorrections,
  eraseDismissals,
  eraseGrants,
  eraseLooseReadings,
  redactHistory,
  redactKeptNotes,
  redactSyncNotes,
} from "./derived-rows.ts";
import { type HeldRecord, heldRecords } from "./stored-records.ts";

export interface ReplicaErasure {
  contacts: number;
  records: number;
  changes: number;
  findings: number;
  grants: number;
  corrections: number;
  namesakes: number;
}

function sourcesOf(db: Db, workspace: string): Promise<SourceRow[]> {
  const sources = db.selectFrom("context_sources").selectAll().where("workspace", "=", workspace);
  return sources.orderBy("id").execute();
}

/** The names that the workspace's contacts and calls give for an address. */
export async function namesOf(storage: Storage, workspace: string, email: string): Promise<string[]> {
  const names = new Set<string>();
  for (const source of await sourcesOf(storage.db, workspace)) {
    for await (const batch of heldRecords(storage, source, ["contact", "call"])) {
      const persons = batch.flatMap(({ record }): { name: string | null; email: string | null }[] =>
        record.kind === "call" ? record.participants : record.kind === "contact" ? [record] : [],
      );
      for (const person of persons) {
        // Some sources give the address again where they know no name.
        if (person.name && !person.name.includes("@") && person.email?.toLowerCase() === email) names.add(person.name);
      }
    }
  }
  return [...names];
}

async function rewrite(lease: Lease, people: ErasedPeople, batch: HeldRecord[], tally: ReplicaErasure): Promise<void> {
  const { id: source, workspace } = lease.source;
  const changed: (HeldRecord & { next: ReturnType<typeof redactRecord> })[] = [];
  await eachPaced(batch, (held) => {
    const next = redactRecord(people, held.record);
    if (next.found === "namesake") tally.namesakes++;
    if (next.record !== held.record) changed.push({ ...held, next });
  });
  if (changed.length === 0) return;
  await lease.write(async (tx) => {
    const theirs: RecordRef[] = [];
    const dropped: RecordRef[] = [];
    const ids = changed.map(({ id }) => id);
    tally.findings += await deleteReadings(tx, lease.sql, ids);
    await deleteRows(tx, lease.sql, ids);
    for (const { stream, pass, recordId, record, next } of changed) {
      const { connection, entity, kind, id } = record;
      if (next.found === "contact" || next.found === "words") {
        tally.changes += await eraseHistory(tx, lease.sql, stream, [recordId]);
        theirs.push({ connection, entity, id });
      }
      if (next.record) tally.records++;
      else dropped.push({ connection, entity, id });
      // The change feed is not told, since nothing happened at the source.
      const place = { id: stream, workspace, source, kind, pass };
      if (next.record) await writeRecords(tx, lease.sql, place, [prepare(next.record)], null);
    }
    // Once this commits, nothing else shows that these records were theirs.
    await noteCitations(tx, workspace, theirs);
    await eraseDismissals(
      tx,
      workspace,
      people,
      changed.map(({ record, next }) => [record, next.record]),
    );
    tally.contacts += dropped.length;
    if (dropped.length > 0) tally.corrections += await eraseCorrections(tx, workspace, people, dropped);
  });
}

/** @param people The workspace's whole list, so that a record comes out as the next sync would write it. */
export async function eraseFromReplica(
  storage: Storage,
  workspace: string,
  people: ErasedPeople,
  stopping: AbortSignal,
): Promise<ReplicaErasure> {
  const tally = { contacts: 0, records: 0, changes: 0, findings: 0, grants: 0, corrections: 0, namesakes: 0 };
  for (const { id, identity, connection } of await sourcesOf(storage.db, workspace)) {
    // A sync that is under way may hold a page from before they were listed. It resumes from its cursor afterwards.
    const lease = identity === null ? null : await Lease.seize(storage, id, stopping);
    if (!lease) {
      // A replaced replica still holds them, so it goes now, and hands no history on.
      await releaseHeld(storage.db, { workspace, connection });
      continue;
    }
    try {
      for await (const batch of heldRecords(storage, lease.source)) {
        lease.signal.throwIfAborted();
        await rewrite(lease, people, batch, tally);
      }
      tally.changes += await redactHistory(lease, people);
      tally.findings += await eraseLooseReadings(lease);
      tally.grants += await eraseGrants(lease, people);
      await redactSyncNotes(lease, people);
      await redactKeptNotes(lease, people);
    } finally {
      await lease.release();
    }
  }
  tally.corrections += await eraseCorrections(storage.db, workspace, people, []);
  await eraseDismissals(storage.db, workspace, people, []);
  return tally;
}

/** Has every connection read in full again, which brings back a person whose erasure was lifted. */
export async function readAgain(tx: Db, workspace: string): Promise<void> {
  // Taking the lease away stops a sync that would save its cursor over this.
  const due = { due_at: 0, grants_due_at: 0, lease_owner: null, lease_until: 0 };
  await tx.updateTable("context_sources").set(due).where("workspace", "=", workspace).execute();
  await tx.updateTable("context_streams").set({ cursor: null }).where("workspace", "=", workspace).execute();
  await tx.deleteFrom("context_notes").where("workspace", "=", workspace).execute();
}
