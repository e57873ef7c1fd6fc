import { z } from "zod";
import type { Db } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { storable } from "../replica/storable.ts";
import type { Correction } from "./company.ts";

/** The most link corrections that a workspace may have, since every read loads them all. */
const MAX_CORRECTIONS = 2000;

const text = z
  .string()
  .min(1)
  .max(300)
  .refine((value) => storable(value) === value, "holds a character that cannot be stored");

export const correctionSchema = z.strictObject({
  record: z.strictObject({ connection: text, entity: text, id: text }),
  account: z.strictObject({ connection: text, id: text }),
  /** Whether the record belongs with the account. Null takes an earlier correction back. */
  linked: z.boolean().nullable(),
});

export async function listCorrections(db: Db, workspace: string): Promise<Correction[]> {
  const rows = await db.selectFrom("context_corrections").selectAll().where("workspace", "=", workspace).execute();
  return rows.map((row) => ({
    record: { connection: row.connection, entity: row.entity, id: row.record_id },
    account: { connection: row.account_connection, id: row.account_id },
    linked: row.linked === 1,
  }));
}

export async function saveCorrection(
  db: Db,
  workspace: string,
  { record, account, linked }: z.output<typeof correctionSchema>,
): Promise<void> {
  const key = {
    workspace,
    connection: record.connection,
    entity: record.entity,
    record_id: record.id,
    account_connection: account.connection,
    account_id: account.id,
  };
  await db.transaction().execute(async (tx) => {
    await tx
      .deleteFrom("context_corrections")
      .where((eb) => eb.and(key))
      .execute();
    if (linked === null) return;
    if ((await listCorrections(tx, workspace)).length >= MAX_CORRECTIONS) {
      const remedy = "Fix the records at their source, and take their corrections back.";
      throw new AttacheError("limit_exceeded", `A workspace may have ${MAX_CORRECTIONS} link corrections. ${remedy}`);
    }
    await tx
      .insertInto("context_corrections")
      .values({ ...key, linked: Number(linked) })
      .execute();
  });
}
