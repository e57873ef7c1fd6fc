// The rows beside records that can name a person: history, findings, grants, what syncs said, and link corrections.
import { isDeepStrictEqual } from "node:util";
import { sql } from "kysely";
import type { ErasedPeople } from "../../access/erasure/erased-people.ts";
import { redactedJson } from "../../connections/erasure/redact-values.ts";
import { isConversation } from "../../findings/utterances.ts";
import type { FieldChange } from "../../records/changes.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import type { Db } from "../../storage/tables.ts";
import { giveWay } from "../../support/async.ts";
import { mayHold } from "../changes/last-values.ts";
import { deleteDismissal, dismissalKey, listDismissals, wordsOf } from "../findings/dismissals.ts";
import { type RecordRef, recordKey } from "../linking/company.ts";
import { listCorrections, saveCorrection } from "../linking/corrections.ts";
import type { Lease } from "../sync/lease.ts";

const ROWS_PER_PAGE = 500;

function aliasedGrants(people: ErasedPeople, json: string): string {
  return JSON.stringify((JSON.parse(json) as string[]).map((grant) => people.aliasedGrant(grant)));
}

/** Takes the values out of one record's entries. A contact's old phone number names nobody, and is still theirs. */
async function blankHistory(lease: Lease, record: { stream: number; record_id: string }): Promise<void> {
  await lease.write(async (tx) => {
    const entries = tx.selectFrom("context_changes").select(["source", "seq", "fields"]);
    for (const { fields, ...key } of await entries.where((eb) => eb.and(record)).execute()) {
      const named = (JSON.parse(fields) as FieldChange[]).map(({ field }) => ({ field }));
      const entry = tx.updateTable("context_changes").where((eb) => eb.and(key));
      await entry.set({ fields: JSON.stringify(named) }).execute();
    }
  });
}

/** Redacts the entries of the change feed that name them, and gives their number. */
export async function redactHistory(lease: Lease, people: ErasedPeople): Promise<number> {
  const { id: source } = lease.source;
  const entries = lease.db
    .selectFrom("context_changes")
    .select(["seq", "stream", "record_id", "fields", "readers", "last_values"]);
  const page = entries.where("source", "=", source).orderBy("seq").limit(ROWS_PER_PAGE);
  let total = 0;
  for (let after: number | undefined = 0; after !== undefined; await giveWay()) {
    const rows: Awaited<ReturnType<typeof page.execute>> = await page.where("seq", ">", after).execute();
    // A record that is out of sight is not held, so only its last values show that it is theirs.
    const theirs = rows.filter(({ last_values: last }) => last !== null && redactedJson(people, last) !== last);
    for (const { stream, record_id } of theirs) await blankHistory(lease, { stream, record_id });
    const fresh = theirs.length > 0 ? await page.where("seq", ">", after).execute() : rows;
    const changed = fresh.flatMap(({ seq, stream: _stream, ...row }) => {
      const { record_id, fields, readers, last_values } = row;
      const next = {
        record_id: people.aliased(record_id),
        fields: redactedJson(people, fields),
        readers: readers && aliasedGrants(people, readers),
        // Redacted, the values would differ from those of the record when it returns.
        last_values: last_values === null || mayHold(last_values, people) ? null : last_values,
      };
      return isDeepStrictEqual(next, row) ? [] : [{ seq, next }];
    });
    if (changed.length > 0) {
      await lease.write(async (tx) => {
        for (const { seq, next } of changed)
          await tx
            .updateTable("context_changes")
            .set(next)
            .where((eb) => eb.and({ source, seq }))
            .execute();
      });
    }
    total += changed.length;
    after = rows.at(-1)?.seq;
  }
  return total;
}

/** Deletes the findings of conversations that were read live, since their words are not here to be checked. */
export async function eraseLooseReadings(lease: Lease): Promise<number> {
  const some = sql`delete from context_readings where (source, entity, record_id, digest) in (
    select source, entity, record_id, digest from context_readings
    where source = ${lease.source.id} and record is null limit ${ROWS_PER_PAGE}) returning source`;
  for (let total = 0; ; ) {
    const { length } = (await lease.write((tx) => some.execute(tx))).rows;
    total += length;
    if (length < ROWS_PER_PAGE) return total;
  }
}

/** Deletes their grants, takes their address out of other people's, and gives the number of both. */
export async function eraseGrants(lease: Lease, people: ErasedPeople): Promise<number> {
  const { id: source } = lease.source;
  const holders = lease.db.selectFrom("context_grants").select(["email", "grants"]).where("source", "=", source);
  const page = holders.orderBy("email").limit(ROWS_PER_PAGE);
  let total = 0;
  for (let after: string | undefined = ""; after !== undefined; await giveWay()) {
    const rows: Awaited<ReturnType<typeof page.execute>> = await page.where("email", ">", after).execute();
    for (const { email, grants } of rows.filter((row) => people.hasAddress(`${row.email} ${row.grants}`))) {
      await lease.write(async (tx) => {
        // The grants are compared too, so that those which a later reading has revoked are not written back.
        const row = { source, email, grants };
        const change = people.hasAddress(email)
          ? tx.deleteFrom("context_grants").where((eb) => eb.and(row))
          : tx
              .updateTable("context_grants")
              .set({ grants: aliasedGrants(people, grants) })
              .where((eb) => eb.and(row));
        await change.execute();
      });
      total++;
    }
    after = rows.at(-1)?.email;
  }
  return total;
}

/** Redacts what a large folder keeps beside its replica, where problems quote cells. */
export async function redactKeptNotes(lease: Lease, people: ErasedPeople): Promise<void> {
  const { id: source } = lease.source;
  const page = lease.db
    .selectFrom("context_notes")
    .selectAll()
    .where("source", "=", source)
    .orderBy("name")
    .limit(ROWS_PER_PAGE);
  for (let after: string | undefined = ""; after !== undefined; await giveWay()) {
    const rows: Awaited<ReturnType<typeof page.execute>> = await page.where("name", ">", after).execute();
    for (const row of rows.filter(({ name, body }) => people.areIn([name, JSON.parse(body)]))) {
      const next = { ...row, name: people.aliased(row.name), body: redactedJson(people, row.body) };
      await lease.write(async (tx) => {
        await tx
          .deleteFrom("context_notes")
          .where("source", "=", source)
          .where("name", "in", [row.name, next.name])
          .execute();
        await tx.insertInto("context_notes").values(next).execute();
      });
    }
    after = rows.at(-1)?.name;
  }
}

/** Redacts the gaps and errors that a source's syncs have left. */
export function redactSyncNotes(lease: Lease, people: ErasedPeople): Promise<void> {
  const { id: source } = lease.source;
  const text = (given: string | null): string | null => given && people.redacted(given);
  return lease.write(async (tx) => {
    for (const { error, grants_error } of await tx
      .selectFrom("context_sources")
      .selectAll()
      .where("id", "=", source)
      .execute()) {
      const errors = { error: text(error), grants_error: text(grants_error) };
      await tx.updateTable("context_sources").set(errors).where("id", "=", source).execute();
    }
    for (const stream of await tx.selectFrom("context_streams").selectAll().where("source", "=", source).execute()) {
      const gaps = { gaps: redactedJson(people, stream.gaps), pass_gaps: redactedJson(people, stream.pass_gaps) };
      await tx
        .updateTable("context_streams")
        .set({ ...gaps, error: text(stream.error) })
        .where("id", "=", stream.id)
        .execute();
    }
    const jobs = tx.selectFrom("context_jobs").select("id").where("source", "=", source);
    const attempts = await tx.selectFrom("context_attempts").selectAll().where("job", "in", jobs).execute();
    for (const { job, number, error } of attempts.filter((attempt) => people.areIn(attempt.error)))
      await tx
        .updateTable("context_attempts")
        .set({ error: text(error) })
        .where((eb) => eb.and({ job, number }))
        .execute();
  });
}

/**
 * Deletes the dismissals whose record's id names them, and those whose words were rewritten, since a digest of the old
 * words could confirm a guess at them.
 * @param rewritten Records as they now are, or null for those that are gone.
 */
export async function eraseDismissals(
  db: Db,
  workspace: string,
  people: ErasedPeople,
  rewritten: [RecordRef, CommonRecord | null | undefined][],
): Promise<void> {
  const now = new Map(rewritten.map(([was, record]) => [dismissalKey(was), record]));
  for (const dismissal of await listDismissals(db, workspace)) {
    const key = recordKey(dismissal.record);
    const record = now.get(key);
    const stands = !now.has(key) || (record && isConversation(record) && wordsOf(dismissal, record));
    if (!stands || people.areIn([dismissal.record.id])) await deleteDismissal(db, workspace, dismissal.id);
  }
}

/** Takes back the corrections whose ids name them, or that are about their contact records. */
export async function eraseCorrections(
  db: Db,
  workspace: string,
  people: ErasedPeople,
  dropped: RecordRef[],
): Promise<number> {
  const gone = new Set(dropped.map(recordKey));
  const all = await listCorrections(db, workspace);
  const theirs = all.filter(
    ({ record, account }) => gone.has(recordKey(record)) || people.areIn([record.id, account.id]),
  );
  for (const correction of theirs) await saveCorrection(db, workspace, { ...correction, linked: null });
  return theirs.length;
}
